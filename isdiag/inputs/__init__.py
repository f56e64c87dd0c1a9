"""Arrays, files and sampler objects in; a validated `WeightedSample` out."""

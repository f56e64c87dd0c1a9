"""How often the verdict on a whole sample is right."""

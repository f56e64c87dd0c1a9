"""Numbers only: NumPy and SciPy in, figures out. No thresholds, no words, no I/O."""

"""Numbers of the target with their errors and verdicts: means, quantiles, spreads and formulas."""

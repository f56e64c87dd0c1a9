"""A confidence interval that allows for a noisy variance and a skewed estimator."""

from __future__ import annotations

from .. import limits
from .units import Units


def half_widths(level: float, units: Units) -> tuple[float, float]:
    """How many standard errors the interval extends below and above the estimate.

    Student's t takes Satterthwaite's degrees of freedom for the estimated variance. The long side
    is then stretched; the short side is never shortened.
    """
    from scipy import special

    n, skewness = units.count, max(min(units.skewness, 1.0), -1.0)
    freedom = max(min(2 / max(1 / units.variance_count - 1 / n, 1e-300), n - 1, units.freedom), 1.0)
    t, z = float(special.stdtrit(freedom, 0.5 + level / 2)), float(special.ndtri(0.5 + level / 2))
    stretch = limits.SKEW_FACTOR * skewness * (2 * z * z + 1) / 6
    below, above = (
        units.widening * t + max(side * stretch, side * units.bend * t * t, 0.0) for side in (-1, 1)
    )
    return below, above

"""How a nested-sampling run begins and ends: the figures that tell a whole run from a cut one.

The evidence counts prior volume from the first row on. If rows before that one are lost, the rest
seems to fill the whole prior, and the evidence comes out too high.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from ..weights.describe import normalized

_LOG_ZERO = -1e29  # samplers write this, or less, for the contour of the whole prior
_FIRST_ROWS, _LEAST_ROWS = 12, 50
_POWERS = np.linspace(0, 1.2, 13)[:, None]


def has_lost_deaths(log_likelihood: Floats, births: Floats) -> bool:
    """Each new point is born where another died, so a birth below all rows shows a lost row."""
    below = np.maximum(births[births < log_likelihood.min()], _LOG_ZERO)
    return bool(below.size and below.min() < below.max())


def has_nothing_below(log_weights: Floats, log_likelihood: Floats) -> bool:
    """Whether the weights follow the trapezium rule, and the first has no lower neighbour.

    Under that rule each weight holds the likelihood of the row before, even if that row is lost.
    """
    weights, heights = log_weights[:_FIRST_ROWS], log_likelihood[:_FIRST_ROWS]
    if weights.size < _FIRST_ROWS or not np.isfinite([weights, heights]).all():
        return False
    bends = np.abs(np.diff(weights - np.logaddexp(heights, np.append(-np.inf, heights[:-1])), 2))
    rounding = 3 * bends[1:].max() + 1e-12
    # The gap to a lost row is exponential, and exceeds four times its mean in 2% of cases.
    would_show = math.exp(-4 * np.diff(heights).mean()) > rounding
    return bool(bends[0] < rounding < 1e-4 and would_show)


def starts_at_the_prior(log_likelihood: Floats, shares: Floats) -> bool:
    """Whether the first rows are the lowest draws of a prior, rather than what a cut has left.

    The rows rise in likelihood, and each has a share of the prior volume. With a volume u before
    them, the gaps between a sample's lowest likelihoods fall as a power of u. After a cut of the
    volume c, they fall as that power of u + c. The best fit with c = 0 is held against the best
    with a c that would shift log Z by about its own error, or by three times that.
    """
    cut = 2 * math.sqrt(shares[0])
    size = min(round(6 * cut / max(shares[0], 1e-12)), log_likelihood.size // 2)
    with np.errstate(all="ignore"):
        slopes = np.diff(log_likelihood[: size + 1]) / shares[:size]
    usable = np.isfinite(slopes) & (slopes > 0) & (log_likelihood[:size] > _LOG_ZERO)
    if usable.sum() < _LEAST_ROWS:
        return False
    slopes, volumes = slopes[usable], np.cumsum(shares[:size][usable])

    def fit(lost: float) -> float:
        """Each gap is exponential, with a mean that falls as the power."""
        logs = _POWERS * np.log(volumes + lost)
        means = (slopes / slopes.max() * np.exp(logs)).mean(axis=1)
        return float((logs.sum(axis=1) - slopes.size * np.log(means)).max())

    return fit(0.0) - max(fit(cut), fit(3 * cut)) > limits.NESTED_WHOLE_MARGIN


def share_before(weights: Floats, live: float) -> float:
    """The share of the posterior before the first row, if the weights kept their rate of growth."""
    size = max(min(round(live / 2), weights.size // 4), 1)
    first, second = float(weights[:size].sum()), float(weights[size : 2 * size].sum())
    lost = first * first / max(second - first, second / 10) if second > 0 else first
    return lost / (lost + float(weights.sum()))


LAST = 5
STEPS = 20


class Ending(NamedTuple):
    last_share: float  # of the weight, in the LAST draws of highest likelihood
    last_height: float  # their mean weight, relative to the largest weight
    missing_share: float | None  # at least this much of the posterior was never reached


def steady_shrinkage(log_shells: Floats) -> float:
    """The rate at which these elements of prior volume fall, if it is steady; else 0."""
    steps = -np.diff(log_shells)
    return float(steps.mean()) if steps.min() > 1e-6 and steps.max() < 1.5 * steps.min() else 0.0


def _shrinkage(log_weights: Floats, log_likelihood: Floats) -> float:
    """The steady rate at which the prior volume still falls at the end, or 0.

    Weight over likelihood is an element of prior volume. It shrinks by 1/nlive with each dead
    point, and stops shrinking once the final live points are added. Samplers use the rectangle or
    the trapezium rule, so both are tried.
    """
    with np.errstate(invalid="ignore"):
        for height in (log_likelihood[1:], np.logaddexp(log_likelihood[1:], log_likelihood[:-1])):
            if rate := steady_shrinkage(log_weights[1:] - height):
                return rate
    return 0.0


def ending(log_weights: Floats, log_likelihood: Floats | None) -> Ending:
    """Without likelihoods the draws are taken to be in the sampler's order."""
    if log_likelihood is not None:
        order = np.argsort(log_likelihood, kind="stable")
        log_weights, log_likelihood = log_weights[order], log_likelihood[order]
    weights = normalized(log_weights)
    missing = None
    if log_likelihood is not None and weights.size > STEPS:
        rate = _shrinkage(log_weights[-STEPS:], log_likelihood[-STEPS:])
        missing = float(weights[-1] / (weights[-1] + rate)) if rate else 0.0
    last = weights[-LAST:]
    return Ending(float(last.sum()), float(last.mean() / weights.max()), missing)

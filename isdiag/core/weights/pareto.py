"""The generalised Pareto distribution: fit, quantiles and what its shape k implies.

The conventions are those of R's loo (Vehtari et al. 2024, JMLR 25(72)).
"""

from __future__ import annotations

import math

import numpy as np

from ..numerics import BLOCK, Z95, Floats

MIN_TAIL = 5
MIN_DRAWS = 21  # the first n at which n / 5 rounds up to MIN_TAIL
_PRIOR_WEIGHT, _PRIOR_K = 10, 0.5
_FACTORS = 16  # that share one logarithm
_PIECE = 64 * _FACTORS  # exceedances of one row that are handled at once
_NEAR_ZERO = 1e-3  # a mean logarithm below which 1 + x has rounded away digits that matter


def tail_length(n: int, r_eff: float = 1.0) -> int:
    """M = ceil(min(n / 5, 3 sqrt(n / r_eff))), at least 5."""
    return max(math.ceil(min(n / 5, 3 * math.sqrt(n / r_eff))), MIN_TAIL)


def quartile_index(length: int) -> int:
    return int(length / 4 + 0.5) - 1


def _log_sums(slopes: Floats, x: Floats) -> Floats:
    """The sum of log(1 + slope * x) over each row of ``x``, for each of that row's slopes.

    Logarithms are slow, so one is taken of a product of several factors. Where that overflows or
    loses digits, the sum is taken again term by term.
    """
    count, length = x.shape
    padded = np.zeros((count, length + -length % _FACTORS))
    padded[:, :length] = x
    factors = np.einsum("ik,ij->ikj", padded, slopes)
    factors += 1
    products = factors.reshape(count, _FACTORS, -1).prod(axis=1)
    sums = np.log(products).reshape(count, -1, slopes.shape[1]).sum(axis=1)
    i, j = np.nonzero(~np.isfinite(sums) | (np.abs(sums) < _NEAR_ZERO * length))
    if i.size:
        sums[i, j] = np.log1p(slopes[i, j, None] * x[i]).sum(axis=1)
    return sums


def fit(exceedances: Floats) -> tuple[Floats, Floats]:
    """Zhang and Stephens' estimate of (k, scale) for each ascending row; NaN where it fails."""
    count, length = exceedances.shape
    points = 30 + math.isqrt(length)
    grid = (1 - np.sqrt(points / (np.arange(points) + 0.5))) / 3
    with np.errstate(all="ignore"):
        theta = 1 / exceedances[:, -1:] + grid / exceedances[:, quartile_index(length), None]
        shapes = np.zeros((count, points))
        down = max(8 * BLOCK // (length * points), 1)
        for i in range(0, count, down):
            rows = slice(i, i + down)
            for j in range(0, length, _PIECE):
                shapes[rows] += _log_sums(-theta[rows], exceedances[rows, j : j + _PIECE])
        shapes /= length
        profile = length * (np.log(-theta / shapes) - shapes - 1)
        profile[np.isnan(profile)] = -np.inf  # 0 / 0 where a grid point is exactly zero
        posterior = np.exp(profile - profile.max(axis=1, keepdims=True))
        best = (posterior * theta).sum(axis=1) / posterior.sum(axis=1)
        k = np.log1p(-best[:, None] * exceedances).sum(axis=1) / length
        return (length * k + _PRIOR_WEIGHT * _PRIOR_K) / (length + _PRIOR_WEIGHT), -k / best


def quantiles(k: float, scale: float, length: int) -> Floats:
    """The fitted distribution's quantiles at (i - 1/2) / length."""
    log_survival = np.log1p(-(np.arange(length) + 0.5) / length)
    with np.errstate(over="ignore"):
        return scale * (np.expm1(-k * log_survival) / k if k else -log_survival)


def k_interval(k: float, length: int, r_eff: float = 1.0) -> tuple[float, float]:
    """A 95% interval for k.

    The standard deviation is (1 + k) / sqrt(M), so the interval is symmetric in log(1 + k). It is
    built around the estimate before the prior pulls it towards 0.5, then made to include ``k``.
    """
    free = (k * (length + _PRIOR_WEIGHT) - _PRIOR_WEIGHT * _PRIOR_K) / length
    margin = min(Z95 / math.sqrt(length * min(r_eff, 1.0)), 5.0)
    # For bounded tails the deviation stops falling, and below k = -1 it grows again.
    below = max(-(1 + free) * math.expm1(-margin), margin * min(free, -1.0) ** 2)
    above = max((1 + free) * math.expm1(margin), margin * max(-free, 1.1))
    return min(free - below, k), max(free + above, k)


def min_sample_size(k: float) -> float:
    """10^(1 / (1 - max(0, k))); infinite from k = 1."""
    return 10 ** (1 / (1 - max(k, 0.0))) if k < 0.996 else math.inf  # 0.996: float64 overflows


def convergence_rate(k: float, n: int) -> float:
    """The rate r at which the smoothed estimate's variance falls, as n^-r; 1 is the usual rate."""
    if k <= 0:
        return 1.0
    if k >= 1:
        return 0.0
    if abs(k - 0.5) < 1e-7:
        return 1 - 1 / math.log(n)
    power = n ** (2 * k - 1)
    return max((power * (2 * (k - 1) * n + 1 - 2 * k) + n) / ((n - 1) * (1 - power)), 0.0)

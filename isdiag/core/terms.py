"""Weighted means from the terms that are summed, in two mergeable passes.

The first pass finds the mean; the second takes the moments and tails of the centred terms z.
Every sum carries its own log scale, so a probability near 1e-300 keeps its relative precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from . import pareto
from .summary import largest
from .sums import Sums, row_sums
from .tails import PEAK_RANK, capacity_for, k_of_terms
from .types import Floats

BALANCE_RANK = 5

# Applies a function to each chunk (log weights, values), and merges the results in order.
Reducer = Callable[[Callable[[Floats, Floats], Any]], Any]


def exp(x: float) -> float:
    """`math.exp` that overflows to infinity."""
    return math.inf if x > 709.78 else math.exp(x)


def log(x: float) -> float:
    """`math.log` that takes zero."""
    return math.log(x) if x else -math.inf


def scaled_terms(log_weights: Floats, values: Floats) -> tuple[float, Floats]:
    """``(s, t)`` with ``w * values = exp(s) * t`` and the largest ``|t|`` equal to 1."""
    counted = log_weights if values.all() else np.where(values != 0, log_weights, -np.inf)
    shift = float(counted.max())
    if shift == -math.inf:
        return shift, np.zeros(values.size)
    terms = np.exp(counted - shift)
    terms *= values
    size = max(float(terms.max()), -float(terms.min()))
    terms /= size
    return shift + math.log(size), terms


def _dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i", a, b))


def _rescale(a: float, b: float) -> tuple[float, float, float]:
    """The larger of two log scales, and the factor that brings each to it."""
    scale = max(a, b)
    if scale == -math.inf:
        return scale, 1.0, 1.0
    return scale, math.exp(a - scale), math.exp(b - scale)


class Totals(NamedTuple):
    """First pass: the weights' sums, and sums of t = w h / exp(scale)."""

    weights: Sums
    scale: float
    total: float
    absolute: float
    squares: float
    hits: int
    low: float  # the range of h over the draws with non-zero weight
    high: float
    heaviest_hit: float  # the largest log weight at which h is not zero

    def merge(self, other: Totals) -> Totals:
        scale, a, b = _rescale(self.scale, other.scale)
        return Totals(
            self.weights.merge(other.weights),
            scale,
            a * self.total + b * other.total,
            a * self.absolute + b * other.absolute,
            a * a * self.squares + b * b * other.squares,
            self.hits + other.hits,
            min(self.low, other.low),
            max(self.high, other.high),
            max(self.heaviest_hit, other.heaviest_hit),
        )


def _totals(log_weights: Floats, values: Floats) -> Totals:
    weights = row_sums(log_weights[None])[0]
    seen = values[log_weights > -np.inf] if weights.n_zero else values
    with np.errstate(under="ignore", over="ignore"):
        scale, t = scaled_terms(log_weights, values)
        sums = float(t.sum()), float(np.abs(t).sum()), _dot(t, t)
    low, high = float(seen.min(initial=np.inf)), float(seen.max(initial=-np.inf))
    hits = int(np.count_nonzero(seen))
    everywhere = hits == seen.size
    heaviest = (
        weights.shift if everywhere else float(np.where(values != 0, log_weights, -np.inf).max())
    )
    return Totals(weights, scale, *sums, hits, low, high, heaviest)


class Moments(NamedTuple):
    """Second pass: power sums and extremes of the centred terms z / exp(scale)."""

    scale: float
    second: float
    third: float
    fourth: float
    weighted: float  # sum of z w / (sum of w)
    log_target_squares: float  # log of the sum of w (h - centre)^2
    highest: Floats
    lowest: Floats  # negated, so that both tails point upwards
    capacity: int

    def merge(self, other: Moments) -> Moments:
        scale, a, b = _rescale(self.scale, other.scale)
        with np.errstate(under="ignore"):
            return Moments(
                scale,
                a**2 * self.second + b**2 * other.second,
                a**3 * self.third + b**3 * other.third,
                a**4 * self.fourth + b**4 * other.fourth,
                a * self.weighted + b * other.weighted,
                float(np.logaddexp(self.log_target_squares, other.log_target_squares)),
                largest(np.concatenate([a * self.highest, b * other.highest]), self.capacity),
                largest(np.concatenate([a * self.lowest, b * other.lowest]), self.capacity),
                self.capacity,
            )


class Centring(NamedTuple):
    """How to turn draws into centred terms: w h - mean (plain), or w (h - mean)."""

    totals: Totals
    plain: bool
    mean: float

    def terms(self, log_weights: Floats, values: Floats) -> tuple[float, Floats]:
        with np.errstate(under="ignore", over="ignore"):
            if not self.plain:
                return scaled_terms(log_weights, values - self.mean)
            scale, t = scaled_terms(log_weights, values)
            common, factor, _ = _rescale(scale, self.totals.scale)
            return common, factor * t - self.totals.total / self.totals.weights.n


def _moments(centring: Centring, capacity: int, log_weights: Floats, values: Floats) -> Moments:
    scale, z = centring.terms(log_weights, values)
    with np.errstate(under="ignore", over="ignore"):
        squares = z * z
        if centring.plain:
            weighted = 0.0
            root_scale, roots = scaled_terms(log_weights / 2, values)
            log_target = 2 * root_scale + log(_dot(roots, roots))
        else:
            weighted = _dot(z, np.exp(log_weights - centring.totals.weights.log_total))
            log_target = scale + log(_dot(z, values - centring.mean))
        powers = float(squares.sum()), _dot(squares, z), _dot(squares, squares)
    tails = largest(z, capacity), largest(-z, capacity)
    return Moments(scale, *powers, weighted, log_target, *tails, capacity)


class Mean(NamedTuple):
    """A weighted mean, and the shape of the terms behind it. Errors assume independent draws."""

    centring: Centring
    log_value: float  # log |value|
    log_se: float
    log_target_variance: float  # of h under the target
    variance_count: float  # (sum z^2)^2 / sum z^4: how many terms carry the variance
    skewness: float = 0.0  # sum z^3 / (sum z^2)^1.5: the skewness of the estimator itself
    bias: float = 0.0
    pareto_k: float | None = None  # the larger of the two tails'
    peak_ratio: float = 1.0  # the largest |z| over the sixth largest of one sign
    balance: float = 0.0  # the fifth largest |z| of the lighter sign over that of the heavier

    @property
    def value(self) -> float:
        return self.centring.mean

    @property
    def totals(self) -> Totals:
        return self.centring.totals

    @property
    def ess(self) -> float:
        """(sum |w h|)^2 / sum (w h)^2."""
        return self.totals.absolute**2 / self.totals.squares if self.totals.hits else 0.0


def _tail_shape(moments: Moments, n: int) -> tuple[float | None, float, float]:
    """Pareto k, peak ratio and balance of the two tails of the terms."""
    if n < pareto.MIN_DRAWS:
        return None, 1.0, 0.0
    tails = np.sort([moments.highest, moments.lowest], axis=1)
    k = max((k for k in map(k_of_terms, tails) if k is not None), default=None)
    shoulder = float(tails[:, -PEAK_RANK].max())
    peak = float(tails[:, -1].max()) / shoulder if shoulder > 0 else math.inf
    light, heavy = sorted(tails[:, -BALANCE_RANK].tolist())
    return k, peak, light / heavy if light > 0 else 0.0


def weighted_mean(reduce: Reducer, plain: bool, r_eff: float = 1.0) -> Mean:
    """The plain or self-normalised mean of the chunks that ``reduce`` visits."""
    totals: Totals = reduce(_totals)
    n = totals.weights.n
    log_divisor = math.log(n) if plain else totals.weights.log_total
    log_value = totals.scale - log_divisor + log(abs(totals.total))
    value = math.copysign(exp(log_value), totals.total)
    if not plain:
        value = min(max(value, totals.low), totals.high)
    centring = Centring(totals, plain, value)
    m: Moments = reduce(partial(_moments, centring, capacity_for(n, r_eff)))

    log_target = m.log_target_squares - log_divisor
    if plain:  # the sum was of w h^2, so the squared mean is still to be taken off
        left = -math.expm1(min(2 * log_value - log_target, 0.0)) if totals.hits else 0.0
        log_target = log_target + math.log(left) if left > 1e-12 else math.nan
    # Plain terms lie within [-1, 1]; a spread of this size is the rounding of exp.
    rounding = max(1e-12, 16 * math.ulp(totals.scale)) if plain and totals.hits else 0.0
    if m.second <= n * rounding**2:
        log_se = -math.inf if n > 1 else math.nan
        return Mean(centring, log_value, log_se, log_target, float(n))
    second = m.second * n / (n - 1) if plain else m.second
    return Mean(
        centring,
        log_value,
        m.scale - log_divisor + 0.5 * math.log(second),
        log_target,
        m.second**2 / m.fourth,
        m.third / m.second**1.5,
        0.0 if plain else -m.weighted * exp(m.scale - log_divisor),
        *_tail_shape(m, n),
    )

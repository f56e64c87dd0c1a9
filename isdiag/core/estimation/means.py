"""Weighted means from the terms that are summed, in two mergeable passes.

The first pass finds the mean; the second takes the moments and tails of the centred terms z.
Every sum carries its own log scale, so a probability near 1e-300 keeps its relative precision.
Those scales count from the largest weight, so no constant in the log weights costs any digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..numerics import Floats, M, exp, log, rescale
from ..weights.neighbours import HEAD, longer_head
from ..weights.sums import Block, Sums
from ..weights.tails import capacity_for
from .units import Moments, Units, inner, moments_of

# With a smaller relative error, the last digits of a mean matter, and it is summed again.
_LOG_FINE = math.log(1e-11)


class Reducer(Protocol):
    """Applies a function to each block and its values of h, and merges the results in order."""

    def __call__(self, function: Callable[[Block, Floats], M], /) -> M: ...


class Totals(NamedTuple):
    """First pass: the weights' sums, and sums of t = w h / (exp(scale) times the largest w)."""

    weights: Sums
    scale: float
    total: float
    absolute: float
    squares: float
    hits: int
    low: float  # the range of h over the draws with non-zero weight
    high: float
    heaviest_hit: float  # the largest log weight at which h is not zero
    head: Floats  # the first values of h

    def merge(self, other: Totals) -> Totals:
        weights = self.weights.merge(other.weights)
        scale, a, b = rescale(*(t.scale + t.weights.shift_from(weights) for t in (self, other)))
        return Totals(
            weights,
            scale,
            a * self.total + b * other.total,
            a * self.absolute + b * other.absolute,
            a * a * self.squares + b * b * other.squares,
            self.hits + other.hits,
            min(self.low, other.low),
            max(self.high, other.high),
            max(self.heaviest_hit, other.heaviest_hit),
            longer_head(self.head, other.head),
        )


def _is_moderate(squares: float, largest_value: float) -> bool:
    """Whether terms with this sum of squares can go without `Block.times`, which is slower: no
    term that matters has underflowed, and nor will its fourth power."""
    return 1e-100 < squares < 1e100 and largest_value < 1e40


def _products(block: Block, values: Floats) -> tuple[float, Floats, float]:
    """``(s, t)`` as from `Block.times`, but without any scaling if possible; and the sum of t^2."""
    scale, t = 0.0, block.weights * values
    if not 1e-100 < (squares := inner(t, t)) < 1e100:
        scale, t = block.times(values)
        squares = inner(t, t)
    return scale, t, squares


def _totals(block: Block, values: Floats) -> Totals:
    weights = block.sums
    seen = values[block.log_weights > -np.inf] if weights.n_zero else values
    low, high = float(seen.min(initial=np.inf)), float(seen.max(initial=-np.inf))
    with np.errstate(all="ignore"):
        scale, t, squares = _products(block, values)
        sums = float(t.sum()), float(np.abs(t, out=t).sum()), squares
    hits = seen.size if low > 0 or high < 0 else int(np.count_nonzero(seen != 0))
    heaviest = weights.shift
    if hits < seen.size:
        heaviest = float(np.where(values != 0, block.log_weights, -np.inf).max())
    return Totals(weights, scale, *sums, hits, low, high, heaviest, values[:HEAD].copy())


class Centring(NamedTuple):
    """How to turn draws into centred terms: w h - mean (plain), or w (h - mean)."""

    totals: Totals
    plain: bool
    mean: float

    @property
    def log_divisor(self) -> float:
        """The log of what the sum of the terms is divided by, over the largest weight."""
        weights = self.totals.weights
        if self.plain:
            return math.log(weights.n) - weights.shift
        return log(weights.total * abs(weights.net))

    @property
    def sign(self) -> float:
        """Return the sign of the divisor, which only signed weights can make negative."""
        return 1.0 if self.plain else math.copysign(1.0, self.totals.weights.net)

    def terms(self, block: Block, values: Floats) -> tuple[float, Floats]:
        """``(s, z)``, such that the estimate's error is the sum of exp(s) z over all blocks."""
        totals = self.totals
        shift = block.sums.shift_from(totals.weights)
        with np.errstate(all="ignore"):
            if not self.plain:
                scale, z = block.times(values - self.mean)
                return scale + shift - self.log_divisor, z if self.sign > 0 else -z
            if not totals.hits:
                return -math.inf, np.zeros(values.size)
            scale, t, _ = _products(block, values)
            size = math.sqrt(totals.squares)
            z = (exp(scale + shift - totals.scale) * t - totals.total / totals.weights.n) / size
        return totals.scale + math.log(size) - self.log_divisor, z


class _Centred(NamedTuple):
    """Second pass."""

    moments: Moments
    weighted: float  # sum of z w / (sum of w), on the scale of the moments
    target_scale: float
    target_squares: float  # the mean of w (h - centre)^2, over exp(target_scale)

    def merge(self, other: _Centred) -> _Centred:
        _, a, b = rescale(self.moments.scale, other.moments.scale)
        scale, c, d = rescale(self.target_scale, other.target_scale)
        return _Centred(
            self.moments.merge(other.moments),
            a * self.weighted + b * other.weighted,
            scale,
            c * self.target_squares + d * other.target_squares,
        )


def _centred(centring: Centring, capacity: int, block: Block, values: Floats) -> _Centred:
    log_share = block.sums.shift_from(centring.totals.weights) - centring.log_divisor
    with np.errstate(all="ignore"):
        if centring.plain:
            root_scale, roots = Block(block.log_weights / 2).times(values)
            squares = inner(roots, roots if block.signs is None else roots * block.signs)
            moments = moments_of(*centring.terms(block, values), capacity, roots)
            return _Centred(moments, 0.0, 2 * root_scale + log_share, squares)
        offsets = values - centring.mean
        totals, z = centring.totals, block.weights * offsets
        if centring.sign > 0:
            weighted, squares = inner(z, block.weights) * exp(log_share), inner(z, offsets)
            moments = moments_of(log_share, z, capacity, offsets)
            if _is_moderate(moments.second, max(totals.high, -totals.low)):
                # As elsewhere, the largest term is made 1, so that blocks can be merged.
                size = float(max(moments.highest.max(), moments.lowest.max()))
                moments = moments.on_scale(log_share + math.log(size), 1 / size)
                return _Centred(moments, weighted / size, moments.scale, squares / size)
        scale, z = centring.terms(block, values)
        weighted = centring.sign * inner(z, block.weights) * exp(log_share)
        squares = inner(z, values - centring.mean)
    return _Centred(moments_of(scale, z, capacity), weighted, scale, squares)


def _unstored(centring: Centring, capacity: int, count: int) -> Moments:
    """The centred terms of draws with weight zero, which are all the same."""
    zeros = min(count, capacity)
    m = moments_of(*centring.terms(Block(np.full(zeros, -np.inf)), np.zeros(zeros)), capacity)
    times = count / zeros
    return m._replace(
        n=count, second=times * m.second, third=times * m.third, fourth=times * m.fourth
    )


class Mean(NamedTuple):
    """A weighted mean, with its error as it would be for independent draws."""

    centring: Centring
    log_value: float  # log |value|
    log_target_variance: float  # of h under the target
    bias: float
    independent: Units

    @property
    def value(self) -> float:
        return self.centring.mean

    @property
    def totals(self) -> Totals:
        return self.centring.totals

    def efficiency(self, units: Units) -> float:
        """The variance that independent draws would give, over that of these units."""
        if not (units.has_spread and self.independent.has_spread):
            return 1.0
        return exp(2 * (self.independent.log_se - units.log_se))

    def mean_ess(self, units: Units) -> float:
        """How many independent draws from the target would give the same error."""
        return exp(self.log_target_variance - 2 * units.log_se) if units.has_spread else math.inf

    @property
    def ess(self) -> float:
        """(sum |w h|)^2 / sum (w h)^2, less what signed weights lose by cancelling."""
        totals = self.totals
        return (totals.absolute * totals.weights.net) ** 2 / totals.squares if totals.hits else 0.0


def _value(totals: Totals, plain: bool) -> tuple[float, float]:
    """The mean, and the log of its size. Only a mean far from 1 in size goes through that log."""
    weights = totals.weights
    if not totals.total:
        return 0.0, -math.inf
    ratio = totals.total / (weights.n if plain else weights.total * weights.net)
    scale = totals.scale + weights.shift if plain else totals.scale
    log_value = scale + log(abs(ratio))
    value = ratio * exp(scale) if abs(scale) < 500 else math.copysign(exp(log_value), ratio)
    if not (plain or weights.n_negative):
        value = min(max(value, totals.low), totals.high)
    return value, log_value


def _rounding(totals: Totals) -> float:
    """The relative spread that the rounding of the weights alone can give to plain terms."""
    weights = totals.weights
    if weights.lowest == weights.shift and totals.low < totals.high:
        return 0.0
    return min(max(1e-12, 16 * math.ulp(totals.scale + weights.shift)), 1e-6)


def _totals_about(centre: float, block: Block, values: Floats) -> Totals:
    return _totals(block, values - centre)


def weighted_mean(reduce: Reducer, plain: bool, r_eff: float = 1.0, unstored: int = 0) -> Mean:
    """The plain or self-normalised mean of the chunks that ``reduce`` visits."""
    totals = reduce(_totals)
    totals = totals._replace(weights=totals.weights.padded(unstored))
    n, (value, log_value) = totals.weights.n, _value(totals, plain)
    centring, capacity = Centring(totals, plain, value), capacity_for(n, r_eff)
    m, weighted, target_scale, squares = reduce(partial(_centred, centring, capacity))
    if not plain and m.second and m.scale + log(m.second) / 2 < log_value + _LOG_FINE:
        value += _value(reduce(partial(_totals_about, value)), plain)[0]
        centring = Centring(totals, plain, value)
        m, weighted, target_scale, squares = reduce(partial(_centred, centring, capacity))
    log_target = target_scale + log(squares) if squares >= 0 else math.nan
    if unstored:
        m = m.merge(_unstored(centring, m.capacity, unstored))

    if plain:  # the sum was of w h^2, so the squared mean is still to be taken off
        left = -math.expm1(min(2 * log_value - log_target, 0.0)) if totals.hits else 0.0
        log_target = log_target + math.log(left) if left > 1e-12 else math.nan
    if m.second <= (_rounding(totals) ** 2 if plain else 0.0):
        exact = Units(m, -math.inf if n > 1 else math.nan)
        return Mean(centring, log_value, log_target, 0.0, exact)
    second = m.second * n / (n - 1) if plain else m.second
    units = Units(m, m.scale + 0.5 * math.log(second))
    return Mean(centring, log_value, log_target, 0.0 if plain else -weighted * exp(m.scale), units)

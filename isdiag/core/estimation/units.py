"""The error of an estimate as a sum of independent units, and the shape of those units.

Samplers differ only in what the units are: single terms, stretches of a chain, clusters or whole
runs. The standard error, the interval and the verdict's rule all read a `Units`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats, log, rescale
from ..weights import pareto
from ..weights.describe import effective_count
from ..weights.summary import largest
from ..weights.sums import extent
from ..weights.tails import capacity_for, k_of_terms

_PIECE = 8192


class Moments(NamedTuple):
    """Power sums and extremes of centred units, each divided by exp(scale)."""

    n: int
    scale: float
    second: float
    third: float
    fourth: float
    highest: Floats
    lowest: Floats  # negated, so that both tails point upwards
    capacity: int

    def on_scale(self, scale: float, factor: float) -> Moments:
        """``factor`` is exp(self.scale - scale)."""
        with np.errstate(under="ignore"):
            powers = factor**2 * self.second, factor**3 * self.third, factor**4 * self.fourth
            tails = factor * self.highest, factor * self.lowest
        return Moments(self.n, scale, *powers, *tails, self.capacity)

    def merge(self, other: Moments) -> Moments:
        scale, ours, theirs = rescale(self.scale, other.scale)
        a, b = self.on_scale(scale, ours), other.on_scale(scale, theirs)
        capacity = min(self.capacity, other.capacity)
        return Moments(
            a.n + b.n,
            scale,
            a.second + b.second,
            a.third + b.third,
            a.fourth + b.fourth,
            largest(np.concatenate([a.highest, b.highest]), capacity),
            largest(np.concatenate([a.lowest, b.lowest]), capacity),
            capacity,
        )


def inner(a: Floats, b: Floats) -> float:
    """The dot product, in pieces too short for BLAS to start threads, which would not pay."""
    if not (whole := a.size // _PIECE * _PIECE):
        return float(a @ b)
    pieces = a[:whole].reshape(-1, 1, _PIECE) @ b[:whole].reshape(-1, _PIECE, 1)
    return float(pieces.sum() + a[whole:] @ b[whole:])


def moments_of(scale: float, units: Floats, capacity: int, spare: Floats | None = None) -> Moments:
    """``spare`` is an array of the same size that may be overwritten."""
    with np.errstate(all="ignore"):
        squares = np.multiply(units, units, out=spare)
        powers = float(squares.sum()), inner(squares, units), inner(squares, squares)
    tails = largest(units, capacity), largest(np.negative(units, out=squares), capacity)
    return Moments(units.size, scale, *powers, *tails, capacity)


class Tails(NamedTuple):
    pareto_k: float | None = None  # the larger of the two tails'
    peak_ratio: float = 1.0  # the largest unit over the sixth largest of one sign
    balance: float = 0.0  # the fifth largest unit of the lighter sign over that of the heavier


@dataclass(frozen=True, eq=False)
class Units:
    moments: Moments
    log_se: float
    efficiency: float = 1.0  # below 1 where the units are known to be worth only this share
    freedom: float = math.inf  # at most this many degrees of freedom lie behind the variance
    widening: float = 1.0  # of the interval, where log_se is known to be too small
    bend: float = 0.0  # z errors reach this times z^2 further on one side: above, if positive
    single: bool = False  # each unit is one draw's term, though not as the mean has it

    @property
    def has_spread(self) -> bool:
        return self.log_se > -math.inf and self.moments.fourth > 0

    @property
    def count(self) -> float:
        return self.moments.n * self.efficiency

    @property
    def variance_count(self) -> float:
        """(sum u^2)^2 / sum u^4: how many units carry the variance."""
        m = self.moments
        return m.second**2 / m.fourth * self.efficiency if self.has_spread else self.count

    @property
    def skewness(self) -> float:
        """sum u^3 / (sum u^2)^1.5: the skewness of the estimator itself."""
        m = self.moments
        return m.third / m.second**1.5 / math.sqrt(self.efficiency) if self.has_spread else 0.0

    def times(self, log_factor: float) -> Units:
        """The units of exp(log_factor) times the estimate. Their shape stays as it is."""
        return replace(self, log_se=self.log_se + log_factor)

    @cached_property
    def tails(self) -> Tails:
        if self.moments.n < pareto.MIN_DRAWS or not self.has_spread:
            return Tails()
        both = np.sort([self.moments.highest, self.moments.lowest], axis=1)
        k = max((k for k in map(k_of_terms, both) if k is not None), default=None)
        shoulder = float(both[:, -limits.PEAK_RANK].max())
        peak = float(both[:, -1].max()) / shoulder if shoulder > 0 else math.inf
        light, heavy = sorted(both[:, -limits.BALANCE_RANK].tolist())
        return Tails(k, peak, light / heavy if light > 0 else 0.0)


def units_of(scale: float, sums: Floats) -> Units:
    """Independent, centred units exp(scale) * sums: the variance is the sum of their squares."""
    size = extent(sums) or 1.0
    moments = moments_of(scale + math.log(size), sums / size, capacity_for(sums.size, 1.0))
    return Units(moments, moments.scale + 0.5 * log(moments.second))


def centred_units(scale: float, sums: Floats, shares: Floats) -> Units:
    """Units that were centred on their own mean, in which each has the given share.

    A unit pulls that mean towards itself, so its square is too small by the factor 1 - share.
    """
    units = units_of(scale, sums)
    if not units.has_spread:
        return units
    unbiased = units_of(scale, sums / np.sqrt(np.maximum(1 - shares, 1e-6)))
    widening = math.exp(unbiased.log_se - units.log_se)
    return replace(units, freedom=effective_count(shares) - 1, widening=widening)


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

"""A mean of rows that each stand for several independent observations, as if all were written out.

A row with the count w and the term z is w observations, each with the term z / w.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, exp, log
from ..weights.sums import Block, Sums, dot, extent
from ..weights.tails import capacity_for
from .means import Mean, Reducer
from .units import Moments, Units

_MOST_FITTED = 10**8  # observations, for the length of the tail that is kept


def written_out(sums: Sums) -> Sums:
    """The sums of the observations, which all have weight 1."""
    n = round(exp(sums.log_total))
    return Sums(n, 0, n, 0.0, 0.0, float(n), unit_total=math.nan)


def _largest(values: Floats, counts: Floats, capacity: int) -> Floats:
    top = np.argsort(-values)[:capacity]
    room = np.maximum(capacity - (np.cumsum(counts[top]) - counts[top]), 0)
    return np.repeat(values[top], np.minimum(counts[top], room).astype(int))[::-1]


class _Observed(NamedTuple):
    moments: Moments
    hits: int

    def merge(self, other: _Observed) -> _Observed:
        return _Observed(self.moments.merge(other.moments), self.hits + other.hits)


def _observed(centre: float, capacity: int, block: Block, values: Floats) -> _Observed:
    counts = np.exp(block.log_weights).round()
    gaps = np.where(counts > 0, values - centre, 0.0)
    size = extent(gaps)
    u = gaps / (size or 1.0)
    with np.errstate(under="ignore"):
        squares = counts * u * u
        powers = float(squares.sum()), dot(squares, u), dot(squares, u * u)
    tails = _largest(u, counts, capacity), _largest(-u, counts, capacity)
    moments = Moments(int(counts.sum()), log(size), *powers, *tails, capacity)
    return _Observed(moments, int(counts[values != 0].sum()))


def of_observations(mean: Mean, reduce: Reducer) -> Mean:
    """``mean`` is the self-normalised mean of the rows that ``reduce`` visits."""
    if not mean.totals.weights.total:
        return mean
    weights = written_out(mean.totals.weights)
    n, capacity = weights.n, capacity_for(min(weights.n, _MOST_FITTED), 1.0)
    moments, hits = reduce(partial(_observed, mean.value, capacity))
    moments = moments._replace(scale=moments.scale - math.log(n))
    log_se = mean.independent.log_se
    if mean.independent.has_spread:
        log_se = moments.scale + 0.5 * math.log(moments.second * n / (n - 1))
    elif n > 1:
        log_se = -math.inf
    # The sum of (w h)^2 becomes that of w h^2, which is n times the mean square.
    totals = mean.totals
    square = float(np.logaddexp(mean.log_target_variance, 2 * mean.log_value)) + math.log(n)
    scale = totals.scale + totals.weights.shift  # the largest weight is now 1
    squares = exp(square - 2 * scale) if hits else 0.0
    totals = totals._replace(weights=weights, scale=scale, hits=hits, squares=squares)
    centring = mean.centring._replace(totals=totals)
    return mean._replace(centring=centring, bias=0.0, independent=Units(moments, log_se))

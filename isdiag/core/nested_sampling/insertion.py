"""Where each new point of a nested-sampling run ranks among the live points.

A sampler that draws evenly from inside its contour gives every rank the same chance (Fowlie,
Handley and Su 2020).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import FIXED_SEED, Floats, Ints

_LEAST = 30
_STRETCHES = 8


def _earlier_and_smaller(ranks: Ints) -> Ints:
    """For each entry of a permutation, how many before it are smaller. One pass for each bit."""
    counts, order = np.zeros(ranks.size, np.intp), np.arange(ranks.size)
    for bit in reversed(range(max(ranks.size - 1, 1).bit_length())):
        # `order` keeps together, in their first order, the entries that agree above this bit.
        values = ranks[order]
        high = (values >> bit) & 1
        lows = np.append(0, np.cumsum(1 - high))
        start = values >> (bit + 1) << (bit + 1)
        before = lows[:-1] - lows[start]
        counts[order] += high * before
        place = np.where(high, (1 << bit) + np.arange(ranks.size) - before, start + before)
        order[place] = order.copy()
    return counts


def ranks(log_likelihood: Floats, births: Floats) -> Floats:
    """Each new point's rank, scaled to (0, 1), in order of birth.

    Ties, as on a plateau, are broken by a fixed random sequence, so the ranks of a sound run are
    uniform and the result repeats.
    """
    random = np.random.default_rng(FIXED_SEED)
    # The first points come from the prior. One that is not above its contour was never live.
    new = births > births.min()
    kept = ~new | (log_likelihood > births)
    log_likelihood, births, new = log_likelihood[kept], births[kept], new[kept]
    by_birth = np.lexsort((random.random(births.size), births))
    log_likelihood, births, new = log_likelihood[by_birth], births[by_birth], new[by_birth]
    by_height = np.lexsort((random.random(births.size), log_likelihood))
    dead = np.searchsorted(log_likelihood[by_height], births, side="right")
    lower = _earlier_and_smaller(np.argsort(by_height)) - dead
    live = np.arange(births.size) - dead
    return (lower[new] + random.random(new.sum())) / (live[new] + 1)


class Uniformity(NamedTuple):
    p_value: float = 1.0
    mean_rank: float = 0.5  # in the part of the run that is furthest from uniform
    size: int = 0


def _p_value(ranks: Floats) -> float:
    from scipy.special import kolmogorov

    n = ranks.size
    distance = np.abs(np.sort(ranks) - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return float(kolmogorov(distance * math.sqrt(n)))


def uniformity(ranks: Floats) -> Uniformity:
    """The Kolmogorov-Smirnov test, on the whole run and on each eighth, with Bonferroni's rule."""
    if ranks.size < _LEAST:
        return Uniformity()
    tests = [(2 * _p_value(ranks), ranks)]
    if ranks.size >= _LEAST * _STRETCHES:
        tests += [(2 * _STRETCHES * _p_value(r), r) for r in np.array_split(ranks, _STRETCHES)]
    p_value, part = min(tests, key=lambda test: test[0])
    return Uniformity(min(p_value, 1.0), float(part.mean()), part.size)

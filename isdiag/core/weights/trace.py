"""ESS against the number of draws, as checkpoints that merge like the summary does."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, Ints
from .summary import WeightSummary
from .sums import Sums, row_sums

MAX_POINTS = 256


def checkpoints(n: int, count: int) -> Ints:
    """About ``count`` sample sizes from 1 to ``n``, evenly spaced in log n."""
    if n < 1:
        return np.empty(0, np.intp)
    return np.unique(np.geomspace(1, n, count).round().astype(np.intp))


class Trace(NamedTuple):
    """The sums of ever longer beginnings of a chunk. The last is that of the whole chunk."""

    prefixes: tuple[Sums, ...] = ()

    def merge(self, other: Trace) -> Trace:
        if not (self.prefixes and other.prefixes):
            return self if self.prefixes else other
        joined = self.prefixes + tuple(self.prefixes[-1].merge(p) for p in other.prefixes)
        if len(joined) > MAX_POINTS:
            sizes = [p.n for p in joined]
            keep = np.unique(np.searchsorted(sizes, checkpoints(sizes[-1], MAX_POINTS // 2)))
            joined = tuple(joined[i] for i in keep)
        return Trace(joined)

    def ess(self) -> tuple[Floats, Floats]:
        """Sample sizes, and the ESS at each (NaN while every weight is zero)."""
        sizes = np.array([p.n for p in self.prefixes], float)
        return sizes, np.array([p.ess if p.total else math.nan for p in self.prefixes])


def trace(blocks: Iterable[Floats], n: int, points: int) -> Trace:
    """The trace of ``n`` log weights, given in consecutive blocks."""
    stops = checkpoints(n, points)
    pieces, start = [], 0
    for block in blocks:
        cuts = stops[(stops > start) & (stops < start + block.size)] - start
        pieces += [row_sums(piece[None])[0] for piece in np.split(block, cuts)]
        start += block.size
    wanted = set(stops.tolist())
    return Trace(tuple(p for p in accumulate(pieces, Sums.merge) if p.n in wanted))


class Digest(NamedTuple):
    summary: WeightSummary
    trace: Trace

    def merge(self, other: Digest) -> Digest:
        return Digest(self.summary.merge(other.summary), self.trace.merge(other.trace))

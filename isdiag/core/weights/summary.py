"""The mergeable summary of log weights. Arrays, memory maps, streams and Dask all reduce to it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..numerics import Floats
from .neighbours import HEAD, LagCorrelation, longer_head, of_next_rows
from .sums import Sums, row_sums

THIN_SIZE = 8192
_SAMPLED, _SAMPLED_FROM = 17, 2048


def _contenders(rows: Floats, count: int) -> Floats:
    """A few more than the ``count`` largest of each row, padded with -inf.

    Partitioning is slow, so it is done on the maxima of small groups: ``count`` of those are
    values of the row, and so the smallest of them is a floor for the row's ``count`` largest.
    """
    groups = 2 * count
    depth = rows.shape[1] // groups
    maxima = rows[:, : depth * groups].reshape(-1, depth, groups).max(axis=1)
    above = np.flatnonzero(rows >= np.partition(maxima, count, axis=1)[:, count, None])
    sizes = np.diff(np.searchsorted(above, np.arange(len(rows) + 1) * rows.shape[1]))
    padded = np.full((len(rows), sizes.max()), -np.inf)
    padded[np.arange(padded.shape[1]) < sizes[:, None]] = rows.take(above)
    return padded


def _probably_enough(values: Floats, count: int) -> Floats:
    """The values above a floor that is guessed from a few; all of them if the guess was high."""
    rank = (count + count // 3) // _SAMPLED + 4
    some = values[::_SAMPLED].copy()
    some.partition(-rank)
    above = values.compress(values >= some[-rank])
    return above if above.size >= count else values


def largest(values: Floats, count: int) -> Floats:
    """The ``count`` largest entries along the last axis, unordered, as a new array."""
    if values.ndim == 1 and values.size >= max(8 * count, _SAMPLED_FROM):
        values = _probably_enough(values, count)
    elif values.ndim == 2 and values.shape[1] >= 32 * count:  # shorter rows partition quickly
        values = _contenders(values, count)
    if values.shape[-1] > count:
        values = np.partition(values, -count, axis=-1)[..., -count:]
    return values.copy()


def _stride_for(n: int, size: int) -> int:
    """The smallest power of two that thins ``n`` draws to at most ``size``."""
    return 1 << (max(n - 1, 0) // size).bit_length()


class WeightSummary(NamedTuple):
    """All that the diagnostics need of a chunk of log weights, in bounded memory."""

    sums: Sums
    top: Floats  # the `capacity` largest log weights, ascending
    capacity: int
    thin: Floats  # every `stride`-th log weight: the body of the distribution, for plots
    stride: int
    head: Floats  # the first log weights, to tell whether neighbours resemble each other
    known_lag_correlation: LagCorrelation | None = (
        None  # where it was found for many summaries at once
    )

    @property
    def lag_correlation(self) -> LagCorrelation:
        """Return the correlation of each log weight in the head and the next."""
        return self.known_lag_correlation or of_next_rows(self.head[None])[0]

    def shifted(self, offset: float) -> WeightSummary:
        """The summary of the same weights times exp(offset)."""
        sums = self.sums._replace(
            shift=self.sums.shift + offset, lowest=self.sums.lowest + offset, unit_total=math.nan
        )
        top, thin, head = (logs + offset for logs in (self.top, self.thin, self.head))
        return WeightSummary(sums, top, self.capacity, thin, self.stride, head)

    def padded(self, zeros: int) -> WeightSummary:
        """Return the summary with further draws of weight zero.

        `thin` goes on describing the stored ones.
        """
        return self._replace(sums=self.sums.padded(zeros)) if zeros else self

    def merge(self, other: WeightSummary) -> WeightSummary:
        """The summary of this chunk followed by ``other``."""
        sums = self.sums.merge(other.sums)
        capacity = min(self.capacity, other.capacity)
        both = np.concatenate([self.top, other.top])
        both.sort(kind="stable")  # two sorted runs: a linear merge
        stride = max(self.stride, other.stride, _stride_for(sums.n, THIN_SIZE))
        step = stride // other.stride
        phase = (-self.sums.n % stride) // other.stride
        thin = np.concatenate([self.thin[:: stride // self.stride], other.thin[phase::step]])
        head = longer_head(self.head, other.head)
        return WeightSummary(sums, both[-capacity:].copy(), capacity, thin, stride, head)


def summarize(blocks: Iterable[Floats], n: int, capacity: int) -> WeightSummary:
    """Reduce ``n`` log weights, given in consecutive blocks, in one pass."""
    sums = Sums()
    stride = _stride_for(n, THIN_SIZE)
    thin, candidates = [np.empty(0)], [np.empty(0)]
    waiting, floor, head = 0, None, np.empty(0)
    for block in blocks:
        head = longer_head(head, block)
        thin.append(block[-sums.n % stride :: stride].copy())
        part = row_sums(block[None])[0]
        above_all = part.lowest >= sums.shift and block.size - part.n_zero >= capacity
        sums = sums.merge(part)
        if above_all:  # as in sorted input: this block alone fills the top
            candidates, waiting, floor = [block], 0, part.lowest
            continue
        if floor is not None and part.shift <= floor:
            continue
        candidates.append(block if floor is None or part.lowest > floor else block[block > floor])
        waiting += candidates[-1].size
        if waiting > 2 * capacity and sums.n < n:
            candidates, waiting = [largest(np.concatenate(candidates), capacity)], 0
            floor = candidates[0].min()
    top = largest(np.concatenate(candidates), capacity)
    top.sort()
    return WeightSummary(sums, top, capacity, np.concatenate(thin), stride, head)


def summarize_rows(rows: Floats, capacity: int, thin_size: int = 256) -> list[WeightSummary]:
    """The summary of each row of a matrix, with a lighter ``thin`` since there are many."""
    tops = largest(rows, capacity)
    tops.sort(axis=1)
    stride = _stride_for(rows.shape[1], thin_size)
    thins = rows[:, ::stride].copy()
    heads = rows[:, :HEAD]
    columns = zip(row_sums(rows), tops, thins, heads, of_next_rows(heads), strict=True)
    return [
        WeightSummary(sums, top, capacity, thin, stride, head, lag_correlation)
        for sums, top, thin, head, lag_correlation in columns
    ]

"""Fit the largest weights of a summary, or say why no fit is possible."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from . import pareto
from .summary import WeightSummary

FITTED = "ok"
TOO_FEW = "too few draws"
CONSTANT = "constant"
CLIPPED = "clipped"
TIES = "ties"
FLAT = "flat"
COLLAPSED = "collapsed"


class TailFit(NamedTuple):
    """A fitted tail. ``scale`` is in units of the largest weight."""

    status: str
    length: int
    k: float | None = None
    scale: float = math.nan


def capacity_for(n: int, r_eff: float) -> int:
    """How many of the largest weights a summary must keep: the tail and the cut-off below it."""
    return pareto.tail_length(n, r_eff) + 1


def _length(summary: WeightSummary, r_eff: float) -> int:
    sums = summary.sums
    length = pareto.tail_length(sums.n, r_eff)
    if sums.n - sums.n_zero <= length:  # zero weights are no part of a tail
        length = pareto.tail_length(sums.n - sums.n_zero, r_eff)
    return min(length, summary.capacity - 1)


def _group_sizes(ascending: Floats, rounding: float) -> Floats:
    edges = np.flatnonzero(np.diff(ascending) > rounding) + 1
    return np.diff(edges, prepend=0, append=ascending.size)


def too_tied(ascending: Floats, rounding: float) -> bool:
    """Whether a cut-off and the tail above it hold too few distinct values to fit."""
    sizes = _group_sizes(ascending, rounding)
    length = ascending.size - 1
    if sizes[0] > pareto.quartile_index(length) + 1:
        return True
    return sizes.size < min(limits.TAIL_DISTINCT, max(length / 2, 4))


def _stands_apart(summary: WeightSummary, below: Floats) -> bool:
    """Whether too few weights lie just under the largest for its draws to be their cut-off tail."""
    if below.size < 2:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        near = np.count_nonzero(below > summary.sums.shift - below.std() / 4)
    return bool(summary.sums.n_at_max > limits.PILE_APART * (near + 1) * summary.stride)


def _tie_status(summary: WeightSummary, tail: Floats) -> str | None:
    """Clipping piles draws on the maximum alone; a discrete weight repeats its other values too."""
    sums, thin = summary.sums, summary.thin
    if tail[0] > sums.shift - limits.FLAT_BAND:
        # Near a smooth maximum many weights round to one value, but more still lie just below it.
        crowd = np.count_nonzero((thin > sums.shift - limits.FLAT_BAND) & (thin < sums.shift))
        if crowd * summary.stride > sums.n_at_max:
            return FLAT if too_tied(tail, sums.rounding) else None
    sizes = _group_sizes(tail, sums.rounding)
    below = np.sort(thin[(thin < sums.shift - sums.rounding) & (thin > -np.inf)])
    if sizes.size > limits.TAIL_DISTINCT:
        piled = sizes[-1] > 3 * sizes[:-1].max() and np.median(sizes) <= limits.CHANCE_REPEATS
    else:
        piled = sizes[-1] > 3 and 2 * _group_sizes(below, sums.rounding).size > below.size > 1
    if piled and not _stands_apart(summary, below):
        return CLIPPED
    common = sums.n_at_max >= pareto.MIN_DRAWS and (
        piled or np.median(sizes) > limits.CHANCE_REPEATS
    )
    return TIES if common or too_tied(tail, sums.rounding) else None


def _fit_group(summaries: list[WeightSummary], length: int) -> list[TailFit]:
    logs = np.array([s.top[-length - 1 :] for s in summaries])
    with np.errstate(under="ignore", over="ignore"):
        weights = np.exp(logs - logs[:, -1:])
        smallest_gaps = (logs[:, 1:] - logs[:, :-1]).min(axis=1).tolist()
    shapes, scales = pareto.fit(weights[:, 1:] - weights[:, :1])
    fits = []
    for i, (k, scale) in enumerate(zip(shapes.tolist(), scales.tolist(), strict=True)):
        summary = summaries[i]
        tied = smallest_gaps[i] <= summary.sums.rounding
        status = _tie_status(summary, logs[i]) if tied else None
        if status is None and not (math.isfinite(k) and 0 < scale < math.inf):
            status = COLLAPSED
        fits.append(TailFit(status, length) if status else TailFit(FITTED, length, k, scale))
    return fits


def fit_tails(summaries: Sequence[WeightSummary], r_effs: Sequence[float]) -> list[TailFit]:
    """Fit many summaries; those that share a tail length are fitted in one vectorised call."""
    fits: dict[int, TailFit] = {}
    groups = defaultdict(list)
    for i, (summary, r_eff) in enumerate(zip(summaries, r_effs, strict=True)):
        sums = summary.sums
        if sums.n - sums.n_zero < pareto.MIN_DRAWS:
            fits[i] = TailFit(TOO_FEW, 0)
        elif sums.is_constant:
            fits[i] = TailFit(CONSTANT, 0)
        else:
            groups[_length(summary, r_eff)].append(i)
    for length, members in groups.items():
        fits.update(zip(members, _fit_group([summaries[i] for i in members], length), strict=True))
    return [fits[i] for i in range(len(summaries))]


def fit_tail(summary: WeightSummary, r_eff: float = 1.0) -> TailFit:
    return fit_tails([summary], [r_eff])[0]


def k_for_length(summary: WeightSummary, length: int) -> float | None:
    """k from a tail of another length, which the summary must hold."""
    return _fit_group([summary], length)[0].k


def peak_ratio(summary: WeightSummary, rank: int = limits.PEAK_RANK) -> float:
    """The largest weight over the one of the given rank; near 1 where the weights level off."""
    gap = summary.sums.shift - float(summary.top[-rank]) if summary.top.size >= rank else math.inf
    return math.exp(gap) if gap < 700 else math.inf


def k_of_terms(ascending: Floats) -> float | None:
    """k for a cut-off and a tail of signed terms on the linear scale."""
    if too_tied(ascending, 1e-12 * max(abs(ascending[0]), abs(ascending[-1]))):
        return None
    k = float(pareto.fit((ascending[1:] - ascending[0])[None])[0][0])
    return k if math.isfinite(k) else None

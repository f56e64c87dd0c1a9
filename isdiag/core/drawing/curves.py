"""Binned and thinned views of a sample. Their size does not grow with n, and they keep the tail."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import FIXED_SEED, Floats, Ints
from ..weights import pareto
from ..weights.describe import quantiles, tempered
from ..weights.summary import WeightSummary
from ..weights.tails import TailFit
from ..weights.trace import checkpoints

BINS = 40
DECADES = 8  # below the mean weight; smaller weights share the histogram's first bin
_POINTS = 150
MOST_SORTED, _LEAST_ESS = 30_000, 30


class Histogram(NamedTuple):
    edges: Floats
    draws: Floats  # share of the draws in each bin
    weight: Floats  # share of the weight


def _support(summary: WeightSummary) -> tuple[Floats, Floats, Floats]:
    """Descending log(w / mean w), with the draws and the share of weight that each stands for."""
    sums = summary.sums
    top = summary.thin if summary.stride == 1 else summary.top
    top = np.sort(top[top > -np.inf])[::-1]
    rest = sums.n - sums.n_zero - top.size
    body = np.empty(0)
    if rest:
        thin = summary.thin
        body = np.sort(thin[(thin <= top[-1]) & (thin > -np.inf)])[::-1]
        body = body if body.size else top[-1:]
    with np.errstate(under="ignore", over="ignore"):
        logs = np.concatenate([top, body]) - sums.shift - math.log(sums.total / sums.n)
        draws = np.concatenate([np.ones(top.size), np.full(body.size, rest / max(body.size, 1))])
        shares = draws * np.exp(logs) / sums.n
    if (estimated := shares[top.size :].sum()) > 0:  # the body's total is known exactly
        shares[top.size :] *= max(1 - shares[: top.size].sum(), 0) / estimated
    return logs, draws, shares


def weight_histogram(summary: WeightSummary) -> Histogram:
    """Over log10(w / mean w). Zero weights are in no bin."""
    logs, draws, shares = _support(summary)
    decades = np.maximum(logs / math.log(10), -DECADES)
    edges = np.histogram_bin_edges(decades, BINS)
    counts = np.histogram(decades, edges, weights=draws)[0] / summary.sums.n
    return Histogram(edges, counts, np.histogram(decades, edges, weights=shares)[0])


def concentration(summary: WeightSummary) -> tuple[Floats, Floats]:
    """The share of the draws, heaviest first, and the share of the weight that they hold."""
    _, draws, shares = _support(summary)
    keep = checkpoints(draws.size, _POINTS) - 1
    x, y = np.cumsum(draws)[keep] / summary.sums.n, np.cumsum(shares)[keep]
    return np.append(x, 1.0), np.append(y, 1.0)


def tail_fit(summary: WeightSummary, fit: TailFit) -> tuple[Floats, Floats, Floats]:
    """Ranks in the tail, and the observed and fitted weights there, over the mean weight."""
    assert fit.k is not None
    sums = summary.sums
    ranks = checkpoints(fit.length, _POINTS)
    with np.errstate(under="ignore", over="ignore"):
        weights = np.exp(summary.top[-fit.length - 1 :] - sums.shift)
        fitted = weights[0] + pareto.quantiles(fit.k, fit.scale, fit.length)
        unit = sums.n / sums.total
        return ranks.astype(float), weights[-ranks] * unit, fitted[-ranks] * unit


def running_plain_mean(
    log_weights: Floats, signs: Floats, values: Floats
) -> tuple[Floats, Floats, Floats]:
    """Do as `running_mean` does, for the mean of weight times value."""
    with np.errstate(all="ignore"):
        terms = np.where(values * signs != 0, np.exp(log_weights) * signs * values, 0.0)
    terms = np.where(log_weights > -np.inf, terms, 0.0)
    return running_mean(np.ones(terms.size), terms, float(terms.mean()))


def running_mean(weights: Floats, values: Floats, mean: float) -> tuple[Floats, Floats, Floats]:
    """Sample sizes, with the self-normalised mean and its standard error after each."""
    stops = checkpoints(weights.size, _POINTS)
    starts = np.append(0, stops[:-1])
    with np.errstate(all="ignore"):
        terms = weights * np.where(weights != 0, values - mean, 0.0)
        unit = np.abs(terms).max() or 1.0
        terms /= unit
        parts = (weights, terms, weights * weights, weights * terms, terms * terms)
        w, z, ww, wz, zz = (np.cumsum(np.add.reduceat(part, starts)) for part in parts)
        offset = z / w
        se = np.sqrt(np.maximum(zz - 2 * offset * wz + offset * offset * ww, 0)) / np.abs(w)
    return stops.astype(float), mean + unit * offset, unit * se


def heaviest(weights: Floats, count: int) -> Ints:
    """The positions of the largest weights, heaviest first."""
    floor = np.sort(weights[:: max(weights.size // 8192, 1)])[-count:][0]
    rows = np.flatnonzero(weights >= floor)
    rows = rows[np.argsort(-weights[rows], kind="stable")[:count]]
    return rows[weights[rows] > 0]


def thinned(n: int, size: int) -> Ints:
    """A fair selection of rows. A fixed step could keep one of several interleaved chains."""
    if n <= size:
        return np.arange(n)
    return np.sort(np.random.default_rng(FIXED_SEED).choice(n, size, replace=False, shuffle=False))


def by_weight(weights: Floats, size: int) -> tuple[Ints, Floats]:
    """About so many rows, and weights that stand for all: every heavy row, others by lot."""
    if weights.size <= size:
        return np.arange(weights.size), weights
    sizes = np.abs(weights)
    chance = np.clip(sizes * (size / sizes.sum()), min(size / weights.size / 4, 1e-3), 1.0)
    kept = np.flatnonzero(np.random.default_rng(FIXED_SEED).random(weights.size) < chance)
    return kept, weights[kept] / chance[kept]


def span(weights: Floats, values: Floats) -> tuple[float, float] | None:
    """The range of nearly all the weight, with a margin; None for a constant.

    Where a few draws hold it all, the weights are flattened so that their surroundings show too.
    """
    rows = np.flatnonzero(weights)
    seen, held = values[rows], np.abs(weights[rows])
    least, most = float(seen.min()), float(seen.max())
    if not 1e-12 * max(abs(least), abs(most)) < most - least < math.inf:
        return None
    kept, held = by_weight(held, MOST_SORTED)
    seen = seen[kept]
    held = tempered(np.log(held), min(_LEAST_ESS, held.size / 2))
    low, high = quantiles(seen, held, [0.001, 0.999]).tolist()
    if not high - low > 1e-12 * max(abs(low), abs(high)):
        low, high = least, most
    # Beyond the draws, a margin would stand for values that may not be possible.
    return max(low - (high - low) / 4, least), min(high + (high - low) / 4, most)


def marginal(weights: Floats, values: Floats, ends: tuple[float, float]) -> Histogram:
    """Make the histogram of all the draws between these ends.

    A few whole numbers get one bin around each.
    """
    (low, high), count = ends, BINS
    if high - low < BINS and max(-low, high) < 2**40 and (values == np.round(values)).all():
        low, high = math.floor(low) - 0.5, math.ceil(high) + 0.5
        count = round(high - low)
    inside = (values >= low) & (values <= high)
    bins = np.minimum(((values[inside] - low) / (high - low) * count).astype(np.intp), count - 1)
    draws = np.bincount(bins, minlength=count) / values.size
    held = np.bincount(bins, weights[inside], count).astype(np.float64)
    return Histogram(np.linspace(low, high, count + 1), draws, held)

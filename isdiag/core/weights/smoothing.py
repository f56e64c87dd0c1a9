"""Tame the largest weights by Pareto smoothing or truncation, also for leave-one-out."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics import BLOCK, Floats
from . import pareto, tails
from .describe import log_normalized, normalized
from .summary import WeightSummary, summarize_rows
from .sums import Sums
from .tails import TailFit

Reweighting = Callable[[Floats], Floats]


def smoothed_tail(summary: WeightSummary, fit: TailFit) -> Floats:
    """The ascending log weights that replace the tail, relative to the largest raw weight."""
    assert fit.k is not None
    cutoff = math.exp(summary.top[-fit.length - 1] - summary.sums.shift)
    with np.errstate(divide="ignore", under="ignore"):
        return np.minimum(np.log(cutoff + pareto.quantiles(fit.k, fit.scale, fit.length)), 0.0)


def smooth(log_weights: Floats, summary: WeightSummary, fit: TailFit) -> Floats:
    """Smoothed, normalised log weights. Tied draws take their quantiles in order, as in loo."""
    sums = summary.sums
    total = sums.total
    with np.errstate(over="ignore", under="ignore"):
        result = log_weights - sums.shift
        if fit.k is not None:
            where = np.flatnonzero(log_weights >= summary.top[-fit.length])
            where = where[np.argsort(log_weights[where], kind="stable")][-fit.length :]
            tail = smoothed_tail(summary, fit)
            removed, added = np.exp(result[where]).sum(), np.exp(tail).sum()
            result[where] = tail
            total += added - removed
            if total < 1e-3 * sums.total:  # the difference has cancelled: sum afresh
                result -= tail[-1]
                total = np.exp(result).sum()
    result -= math.log(total)
    return result


def _replace_tail(raw: Floats, smoothed: Floats, log_weights: Floats) -> Floats:
    result = log_weights.copy()
    where = np.flatnonzero(log_weights >= raw[0])
    result[where] = smoothed[np.searchsorted(raw, log_weights[where])]
    return result


def smoothing(summary: WeightSummary, fit: TailFit) -> Reweighting:
    """Pareto smoothing as a function of each log weight alone, so it applies chunk by chunk.

    Tied draws share the mean of their quantiles; those tied with the cut-off stay as they are.
    """
    if fit.k is None:
        return np.asarray
    raw = summary.top[-fit.length :]
    above = raw > summary.top[-fit.length - 1]
    values, starts, counts = np.unique(raw[above], return_index=True, return_counts=True)
    shared = np.logaddexp.reduceat(smoothed_tail(summary, fit)[above], starts) - np.log(counts)
    return partial(_replace_tail, values, shared + summary.sums.shift)


def truncation(sums: Sums) -> Reweighting:
    """Cap each weight at sqrt(n) times the mean weight."""
    return partial(np.minimum, sums.log_mean + 0.5 * math.log(sums.n))


class LeftOut(NamedTuple):
    elpd: Floats  # each observation's log predictive density, given the others
    lpd: Floats  # ... and given all of them
    influence: Floats  # for each draw: its weighted mean has the error of the counted elpds' sum


def left_out(
    log_likelihood: Floats, log_weights: Floats, r_eff: float, counted: np.ndarray
) -> LeftOut:
    """``log_likelihood`` is (observation, draw), and ``log_weights`` are the posterior's own.

    With smoothed weights v and the likelihood L, an elpd is log p = log sum(v L), and the terms of
    its error are v (L / p - 1). The observations share their draws, so their terms are summed.
    """
    from scipy.special import logsumexp

    count, n = log_likelihood.shape
    elpd, lpd, terms = np.empty(count), np.empty(count), np.zeros(n)
    own, step = log_normalized(log_weights), max(8 * BLOCK // n, 1)
    with np.errstate(under="ignore", invalid="ignore", divide="ignore"):
        for start in range(0, count, step):
            rows = slice(start, start + step)
            logs = log_likelihood[rows]
            ratios = np.ascontiguousarray(own - logs)
            summaries = summarize_rows(ratios, tails.capacity_for(n, r_eff))
            fits = tails.fit_tails(summaries, [r_eff] * len(summaries))
            smoothed = np.array(list(map(smooth, ratios, summaries, fits)))
            elpd[rows], lpd[rows] = logsumexp(smoothed + logs, 1), logsumexp(own + logs, 1)
            terms += counted[rows] @ (np.exp(smoothed + logs - elpd[rows, None]) - np.exp(smoothed))
        shares = normalized(log_weights)
        return LeftOut(elpd, lpd, np.where(shares > 1e-300, terms / shares, 0.0))

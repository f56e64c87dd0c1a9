"""The predictive density of each observation with that one left out, by Pareto smoothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..types import BLOCK, Floats
from ..weights import smoothing, tails
from ..weights.describe import log_normalized, normalized
from ..weights.summary import summarize_rows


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
            smoothed = np.array(list(map(smoothing.smooth, ratios, summaries, fits)))
            elpd[rows], lpd[rows] = logsumexp(smoothed + logs, 1), logsumexp(own + logs, 1)
            terms += counted[rows] @ (np.exp(smoothed + logs - elpd[rows, None]) - np.exp(smoothed))
        shares = normalized(log_weights)
        return LeftOut(elpd, lpd, np.where(shares > 1e-300, terms / shares, 0.0))

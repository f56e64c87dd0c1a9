"""Which alarms the weights raise. The kind of sample decides how much each one counts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.fits.implied import ImpliedTarget
from ..core.weights import pareto, tails
from ..core.weights.summary import WeightSummary
from ..core.weights.sums import is_floor
from . import codes
from .advice import Advice
from .finding import CAUTION, NOTE, UNRELIABLE, Alarm


def _size(stats: WeightStats) -> Iterator[Alarm]:
    sums = stats.summary.sums
    ratio = stats.ratios
    if sums.ess < stats.ess_ratio * sums.n * (1 - 1e-12):
        yield codes.LOW_ESS, CAUTION if ratio else NOTE
        if ratio and stats.is_bounded and not (sums.n_negative or stats.advice.is_observed):
            yield codes.WASTEFUL_PROPOSAL, NOTE
    if (usable := stats.usable_ess) < limits.ESS_CAUTION * (1 - 1e-12):
        yield codes.SMALL_ESS, UNRELIABLE if usable < limits.ESS_UNRELIABLE else CAUTION
    if (
        sums.max_weight >= limits.DOMINANT_SHARE
        and sums.n > 1
        and tails.peak_ratio(stats.summary, 2) >= limits.DOMINANT_LEAD
    ):
        severe = sums.max_weight >= limits.DOMINANT_UNRELIABLE
        yield codes.DOMINANT_WEIGHT, UNRELIABLE if severe else CAUTION


_NO_FIT = {
    tails.TOO_FEW: (codes.TOO_FEW_DRAWS, CAUTION),
    tails.CONSTANT: (codes.EQUAL_WEIGHTS, NOTE),
    tails.FLAT: (codes.FLAT_TAIL, NOTE),
    tails.CLIPPED: (codes.CLIPPED_WEIGHTS, CAUTION),
    tails.TIES: (codes.TIED_WEIGHTS, CAUTION),
    tails.COLLAPSED: (codes.COLLAPSED_WEIGHTS, UNRELIABLE),
}


def ties_are_harmless(stats: WeightStats) -> bool:
    """Whether the largest value is well sampled, or the rare ones are too small to matter."""
    sums = stats.summary.sums
    if sums.n_at_max >= pareto.MIN_DRAWS:
        return True
    with np.errstate(under="ignore"):
        squares = np.exp(2 * (stats.summary.top[1 - pareto.MIN_DRAWS :] - sums.shift))
    return bool(squares.sum() < limits.TIES_TOP_SHARE * (sums.spread + sums.total**2 / sums.n))


def gap_below_ties(stats: WeightStats) -> float:
    """How far the largest log weight stands above the others; 0 unless it is tied and apart.

    The others must differ among themselves, since a discrete weight has gaps everywhere.
    """
    summary, sums = stats.summary, stats.summary.sums
    if sums.n_at_max < 2 or sums.is_constant:
        return 0.0
    thin, top = (
        a[(a < sums.shift - sums.rounding) & (a > -np.inf)] for a in (summary.thin, summary.top)
    )
    if thin.size < pareto.MIN_DRAWS or 5 * np.unique(thin).size < thin.size:
        return 0.0
    highest = float(max(thin.max(), top.max(initial=-np.inf)))
    gap = sums.shift - highest
    return gap if gap > limits.PLACEHOLDER_SPREADS * (highest - float(np.median(thin))) else 0.0


def _tail(stats: WeightStats) -> Iterator[Alarm]:
    fit, ratio = stats.fit, stats.ratios
    if (gap := gap_below_ties(stats)) > limits.PLACEHOLDER_GAP:
        severe = gap > limits.PLACEHOLDER_GAP_UNRELIABLE
        yield codes.PLACEHOLDER_WEIGHTS, UNRELIABLE if severe else CAUTION
        if fit.status in (tails.CLIPPED, tails.TIES):
            return
    elif is_floor(stats.summary.sums.shift):
        yield codes.PLACEHOLDER_WEIGHTS, UNRELIABLE
        if fit.status in (tails.CLIPPED, tails.TIES, tails.CONSTANT):
            return
    if fit.k is None:
        code, severity = _NO_FIT[fit.status]
        if fit.status == tails.TIES and ties_are_harmless(stats):
            severity = NOTE
        if fit.status == tails.CONSTANT and stats.summary.sums.n_negative:
            return
        if ratio or fit.status in (tails.TOO_FEW, tails.COLLAPSED):
            yield code, severity
        elif fit.status == tails.CONSTANT and not stats.equal_weights_expected:
            yield code, NOTE
        return
    if stats.k_is_high:
        severity = UNRELIABLE if fit.k > limits.K_PRACTICAL else CAUTION
        yield codes.HIGH_PARETO_K, severity if ratio else NOTE
    elif stats.implied_k_is_high:
        yield codes.HIGH_PARETO_K, CAUTION
    elif ratio and fit.k > limits.K_FINITE_VARIANCE:
        yield codes.HEAVY_TAIL, NOTE
    if (
        fit.length
        == stats.summary.capacity - 1
        < pareto.tail_length(stats.summary.sums.n, stats.r_eff)
    ):
        yield codes.TAIL_SHORTENED, NOTE


def weight_alarms(stats: WeightStats) -> list[Alarm]:
    sums = stats.summary.sums
    alarms = [*_tail(stats), *_size(stats)]
    if not stats.linear and abs(sums.unit_total - 1) < limits.SUMS_TO_ONE:
        alarms.insert(0, (codes.LOOKS_LINEAR, UNRELIABLE))
    if sums.n_negative:
        alarms.append((codes.NEGATIVE_WEIGHTS, NOTE))
        if sums.log_mean_se * limits.SUM_ERRORS > math.sqrt(min(stats.r_eff, 1.0)):
            alarms.insert(0, (codes.SUM_NEAR_ZERO, UNRELIABLE))
        elif sums.net < 0:
            alarms.insert(0, (codes.NEGATIVE_SUM, CAUTION))
    if sums.n_zero:
        alarms.append((codes.ZERO_WEIGHTS, NOTE))
    return alarms


class WeightStats(NamedTuple):
    """The numbers that the checks read, and what the kind of sample says of their meaning."""

    summary: WeightSummary
    fit: tails.TailFit
    ess_ratio: float
    r_eff: float
    ess_adjusted: float | None
    linear: bool  # the weights were given on the linear scale
    kind: str
    ratios: bool
    equal_weights_expected: bool
    advice: Advice
    implied: ImpliedTarget | None = None  # where the variables were consulted, and could tell

    @property
    def usable_ess(self) -> float:
        ess = self.summary.sums.ess
        return ess if self.ess_adjusted is None else min(ess, self.ess_adjusted)

    @property
    def k_is_high(self) -> bool:
        return self.fit.k is not None and self.fit.k > limits.k_threshold(self.summary.sums.n)

    @property
    def may_hide_a_heavy_tail(self) -> bool:
        """Tell whether k is within its limit, but could be so by luck."""
        sums, (k, length) = self.summary.sums, (self.fit.k, self.fit.length)
        if k is None or self.k_is_high or not self.ratios or sums.n_zero or sums.n_negative:
            return False
        error = (1 + limits.K_PRACTICAL) / math.sqrt(length * min(self.r_eff, 1.0))
        near = k + limits.IMPLIED_K_ERRORS * error > limits.K_PRACTICAL
        return near and sums.ess < limits.IMPLIED_ESS_RATIO * sums.n

    @property
    def implied_k_is_high(self) -> bool:
        k = None if self.implied is None else self.implied.k
        return k is not None and k > limits.K_PRACTICAL and self.may_hide_a_heavy_tail

    @property
    def seems_too_wide(self) -> bool:
        """Tell whether narrower draws would help, by the largest weights or by the variables."""
        return self.is_bounded or (self.implied is not None and self.implied.is_too_wide)

    @property
    def is_bounded(self) -> bool:
        """Whether the largest weights level off, as they do when the proposal is too wide."""
        if self.fit.status in (tails.CONSTANT, tails.FLAT):
            return True
        if self.fit.k is None:
            return False
        sums = self.summary.sums
        # Any tail's largest weights can be alike by luck. At a real bound, they are also the
        # typical weights of the draws that count, and most other draws are wasted.
        return self.fit.k < 0 or (
            tails.peak_ratio(self.summary) < limits.LEVEL_PEAK
            and sums.max_weight * sums.ess < limits.LEVEL_LEAD
            and sums.ess < limits.LEVEL_ESS_RATIO * sums.n
        )

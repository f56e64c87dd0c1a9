"""Which alarms the weights raise. The kind of sample decides how much each one counts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..core import pareto, tails
from ..core.nested import Ending
from ..core.summary import WeightSummary
from . import limits
from .finding import CAUTION, NOTE, UNRELIABLE, Alarm

# Kinds whose weights are target over proposal, so that ESS/n and the tail mean something.
RATIO_KINDS = ("independent", "mcmc", "smc")
# Kinds whose rows are in the order of a running sampler, so that any beginning is a sample too.
SEQUENTIAL_KINDS = ("independent", "mcmc", "counts")


class Facts(NamedTuple):
    """The numbers that the checks read."""

    summary: WeightSummary
    fit: tails.TailFit
    kind: str
    ess_ratio: float
    r_eff: float = 1.0
    ess_adjusted: float | None = None
    n_distinct: int | None = None
    ending: Ending | None = None
    linear: bool = False

    @property
    def usable_ess(self) -> float:
        ess = self.summary.sums.ess
        return ess if self.ess_adjusted is None else min(ess, self.ess_adjusted)

    @property
    def k_is_high(self) -> bool:
        return self.fit.k is not None and self.fit.k > limits.k_threshold(self.summary.sums.n)

    @property
    def is_bounded(self) -> bool:
        """Whether the largest weights level off, as they do when the proposal is too wide."""
        if self.fit.status in (tails.CONSTANT, tails.FLAT):
            return True
        if self.fit.k is None:
            return False
        return self.fit.k < 0 or tails.peak_ratio(self.summary) < limits.LEVEL_PEAK


def _size(facts: Facts) -> Iterator[Alarm]:
    sums = facts.summary.sums
    ratio = facts.kind in RATIO_KINDS
    if sums.ess < facts.ess_ratio * sums.n * (1 - 1e-12):
        yield "low_ess", CAUTION if ratio else NOTE
        if ratio and facts.is_bounded:
            yield "wasteful_proposal", NOTE
    if facts.usable_ess < limits.ESS_CAUTION * (1 - 1e-12):
        yield "small_ess", UNRELIABLE if facts.usable_ess < limits.ESS_UNRELIABLE else CAUTION
    if (
        sums.max_weight >= limits.DOMINANT_SHARE
        and sums.n > 1
        and tails.peak_ratio(facts.summary, 2) >= limits.DOMINANT_LEAD
    ):
        severe = sums.max_weight >= limits.DOMINANT_UNRELIABLE
        yield "dominant_weight", UNRELIABLE if severe else CAUTION


_NO_FIT = {
    tails.TOO_FEW: ("too_few_draws", CAUTION),
    tails.CONSTANT: ("equal_weights", NOTE),
    tails.FLAT: ("flat_tail", NOTE),
    tails.CLIPPED: ("clipped_weights", CAUTION),
    tails.TIES: ("tied_weights", CAUTION),
    tails.COLLAPSED: ("collapsed_weights", UNRELIABLE),
}


def _tail(facts: Facts) -> Iterator[Alarm]:
    fit, ratio = facts.fit, facts.kind in RATIO_KINDS
    if fit.k is None:
        code, severity = _NO_FIT[fit.status]
        if ratio or fit.status in (tails.TOO_FEW, tails.COLLAPSED):
            yield code, severity
        elif facts.kind != "resampled" and fit.status == tails.CONSTANT:
            yield code, NOTE
        return
    if facts.k_is_high:
        severity = UNRELIABLE if fit.k > limits.K_PRACTICAL else CAUTION
        yield "high_pareto_k", severity if ratio else NOTE
    elif ratio and fit.k > limits.K_FINITE_VARIANCE:
        yield "heavy_tail", NOTE
    if (
        fit.length
        == facts.summary.capacity - 1
        < pareto.tail_length(facts.summary.sums.n, facts.r_eff)
    ):
        yield "tail_shortened", NOTE


def _kind(facts: Facts) -> Iterator[Alarm]:
    end = facts.ending
    if end is not None:
        missing = end.missing_share
        if (
            end.last_share > limits.NESTED_LAST_SHARE
            or (missing or 0) > limits.NESTED_MISSING_SHARE
        ):
            yield "stopped_early", UNRELIABLE
        elif (
            missing is None
            and end.last_height > limits.NESTED_LAST_HEIGHT
            and not facts.summary.sums.is_constant
        ):
            yield "stopped_early", CAUTION
    if facts.kind == "smc":
        yield "smc_last_step", NOTE
    elif facts.kind == "resampled":
        yield "weights_gone", CAUTION
    elif facts.kind in ("mcmc", "counts"):
        yield "autocorrelation", CAUTION if facts.ess_adjusted is None else NOTE


def weight_alarms(facts: Facts) -> list[Alarm]:
    sums = facts.summary.sums
    alarms = [*_kind(facts), *_tail(facts), *_size(facts)]
    if not facts.linear and abs(sums.unit_total - 1) < limits.SUMS_TO_ONE:
        alarms.insert(0, ("looks_linear", UNRELIABLE))
    if sums.n_zero:
        alarms.append(("zero_weights", NOTE))
    return alarms

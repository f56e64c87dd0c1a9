"""The findings on one estimate: those on its terms, and what the whole sample implies."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..core import limits
from ..core.estimation.means import Mean
from ..core.numerics import exp
from ..core.weights.sums import Sums
from ..formatting import number
from . import codes
from .codes import Trait
from .finding import (
    CAUTION,
    NOTE,
    RELIABLE,
    UNRELIABLE,
    Finding,
    has_trait,
    verdict_of,
    worst_first,
)
from .term_rules import term_findings
from .weight_rules import WeightStats

_NO_MASS = (
    "If the target is not meant to have mass 1, use method='integral' for sum(w h) / n, or "
    "method='total' for sum(w h)."
)


def error_not_valid(reason: str, advice: str) -> Finding:
    return Finding(
        codes.ERROR_NOT_VALID,
        CAUTION,
        f"{reason}. The error bar assumes independent draws, so it is not valid here: read it as "
        "a rough scale only.",
        advice,
    )


def error_is_valid(findings: Sequence[Finding]) -> bool:
    return all(finding.code != codes.ERROR_NOT_VALID for finding in findings)


def mean_weight_is_off(sums: Sums, r_eff: float) -> bool:
    """Whether the mean weight differs from 1 by more than its own error bar allows."""
    error = sums.log_mean_se / math.sqrt(min(r_eff, 1.0))
    allowed = limits.MEAN_WEIGHT_ERRORS * error + limits.MEAN_WEIGHT_ROUNDING
    # Signed weights are no ratios of densities, and their mean is often the very quantity sought.
    return not sums.n_negative and abs(exp(-sums.log_mean) - 1) > allowed


def normalization_finding(mean: Mean, mean_weight: Mean, stats: WeightStats) -> Finding | None:
    """For a plain estimate whose mean weight is off, if the sample can tell that it is."""
    sums = mean.totals.weights
    doubts = term_findings(mean_weight, mean_weight.independent, stats)
    trusted = verdict_of(f.severity for f in doubts) == RELIABLE
    if not trusted and sums.log_mean < math.log(limits.MEAN_WEIGHT_IMPOSSIBLE):
        return None
    size = number(exp(sums.log_mean)) if abs(sums.log_mean) < 600 else f"exp({sums.log_mean:.0f})"
    seen = f"The mean weight is {size}, where normalised densities give 1"
    advice = f"Include both normalising constants, or use method='self_normalized'. {_NO_MASS}"
    constant = mean.totals.low == mean.totals.high
    if sums.log_mean > 0 and not constant:
        return Finding(
            codes.NOT_NORMALIZED,
            UNRELIABLE,
            f"{seen}. Either a density lacks its normalising constant, or the ratios are wrong.",
            "First check that both densities belong to the same draw, and that the draws really "
            f"came from the proposal: self-normalising would hide such a mistake. If so: {advice}",
        )
    if sums.log_mean > 0:
        message = f"{seen}. With a constant h, this estimates the target's normalising constant."
        return Finding(
            codes.NOT_NORMALIZED, NOTE, message, f"If that is not what you want: {advice}"
        )
    on_purpose = constant or mean.independent.log_se == -math.inf
    return Finding(
        codes.NOT_NORMALIZED,
        NOTE if on_purpose else CAUTION,
        f"{seen}. Either the proposal never goes to a part of the target, or a density lacks its "
        "normalising constant.",
        "Check that the proposal can reach every point where h times the target is not zero. If "
        "it cannot, extend it: dividing by the sum of the weights would hide the gap, not mend "
        f"it. If it can, check both constants. {_NO_MASS}",
    )


def _context(mean: Mean | None, weights: Sequence[Finding], inherited: Trait) -> Iterator[Finding]:
    plain = spared = False
    if mean is not None and mean.centring.plain:
        # A plain estimate never sees the weights at which h is zero, clipped or not.
        sums = mean.totals.weights
        plain, spared = True, mean.totals.heaviest_hit < sums.shift - sums.rounding
    for finding in weights:
        if finding.code == codes.CLIPPED_WEIGHTS and spared:
            continue
        if finding.code == codes.SUM_NEAR_ZERO and not plain:
            yield finding
        if finding.code == codes.MASKED_DRAWS or (
            has_trait(finding, inherited) and finding.severity != NOTE
        ):
            yield finding


def range_findings(log_value: float) -> list[Finding]:
    if not limits.LOG_RANGE < abs(log_value) < math.inf:
        return []
    return [
        Finding(
            codes.OUT_OF_RANGE,
            UNRELIABLE,
            f"The estimate is about 1e{log_value / math.log(10):.0f}, beyond what float64 "
            "holds, so value, se and interval are lost.",
            "Read log_value and relative_se, which keep their precision. So does arithmetic, such "
            "as numpy.log(estimate).",
        )
    ]


def rounding_findings(log_value: float, log_se: float) -> list[Finding]:
    """For a mean that is known more finely than float64 can write it."""
    if not (math.isfinite(log_value) and math.isfinite(log_se)):
        return []
    step = 10 * math.ulp(log_value) if abs(log_value) > limits.LOG_RANGE else math.ulp(1.0)
    if log_se - log_value > math.log(step):
        return []
    return [
        Finding(
            codes.ERROR_NOT_VALID,
            CAUTION,
            "This number is rounded more coarsely than its error, so the error bar is not valid.",
            "Subtract a round constant from the values of h, or from the log weights if those are "
            "large, and estimate again. For a probability near 1, estimate its complement.",
        )
    ]


def _disagreement(own: str, weights: Sequence[Finding]) -> Iterator[Finding]:
    theirs = verdict_of(f.severity for f in weights)
    if own == RELIABLE and theirs != RELIABLE:
        alarms = ", ".join(f.code for f in weights if f.severity != NOTE)
        yield Finding(
            codes.DIFFERS_FROM_WEIGHTS,
            NOTE,
            f"The weights alone are rated {theirs} ({alarms}), but this estimate sums weight times "
            "h, and those terms raise no alarm.",
            "Trust the sample for this h only; check any other integrand separately.",
        )
    elif own != RELIABLE and theirs == RELIABLE:
        yield Finding(
            codes.DIFFERS_FROM_WEIGHTS,
            NOTE,
            "The weights alone raise no alarm, but they know nothing of h or of this error bar.",
            "Go by this estimate's verdict.",
        )


def estimate_findings(
    mean: Mean | None, own: list[Finding], weights: Sequence[Finding], inherited: Trait
) -> tuple[Finding, ...]:
    """``own`` findings on the terms, joined by what the sample as a whole implies."""
    found = [*own, *_context(mean, weights, inherited)]
    return worst_first([*found, *_disagreement(verdict_of(f.severity for f in found), weights)])

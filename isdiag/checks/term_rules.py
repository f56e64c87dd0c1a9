"""The rule of docs/verdict.md: the signs of an error bar that rests on too little."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..core import limits
from ..core.estimation.means import Mean
from ..core.estimation.units import Units
from ..core.weights import pareto, tails
from ..formatting import below, count, percent, shape, unlike
from . import codes
from .finding import CAUTION, NOTE, UNRELIABLE, Finding
from .weight_rules import WeightStats


def _degenerate(mean: Mean, units: Units, stats: WeightStats) -> Finding | None:
    """Too few terms, or terms without any spread: the usual rule has nothing to read."""
    totals, plain = mean.totals, mean.centring.plain
    n = totals.weights.n - totals.weights.n_zero
    if not totals.hits:
        return Finding(
            codes.NO_HITS,
            UNRELIABLE,
            f"h is zero at all {count(n, 'draw')} with weight, so 0 ± 0 says only that the "
            "sample never reached the event. It does not say that the answer is zero.",
            stats.advice.rare_event,
        )
    if n < pareto.MIN_DRAWS:
        return Finding(
            codes.TOO_FEW_DRAWS,
            UNRELIABLE,
            f"Only {count(n, 'draw')} with weight; an error bar cannot be checked on fewer than "
            f"{pareto.MIN_DRAWS}.",
            "Take several hundred draws at least.",
        )
    if mean.independent.log_se > -math.inf or units.has_spread:
        return None
    if plain:
        return Finding(
            codes.ZERO_VARIANCE,
            NOTE,
            f"All {n:,} terms w·h are equal, as they are for the optimal proposal: the error is "
            f"zero. Regions that the proposal visits less than 3 times in {n:,} may be unseen.",
            "If h is the indicator of an almost certain event, estimate its complement instead.",
        )
    return Finding(
        codes.CONSTANT_VALUES,
        UNRELIABLE if mean.value == 1 else CAUTION,
        f"h equals {mean.value:g} at every draw with weight, so the error bar is zero. That is "
        "right only if h is constant wherever the target has mass.",
        "If the proposal covers only the event, use method='plain' with normalised densities. "
        "For an almost certain event, estimate its complement.",
    )


def _limits(mean: Mean, units: Units) -> tuple[float, float, float]:
    """Return the limits of the count, of the skewness, and of the count below which k matters."""
    if units.single or units.moments is mean.independent.moments:
        return limits.TERMS_COUNT, limits.TERMS_SKEWNESS, limits.TERMS_MANY
    # Student's t and the kind's own checks allow for there being few groups.
    skewness = max(limits.GROUP_SKEWNESS / math.sqrt(units.count), limits.GROUP_LEAST_SKEWNESS)
    return limits.GROUP_COUNT, skewness, limits.GROUP_MANY


def _signs(mean: Mean, units: Units) -> Iterator[str]:
    fewest, most_skewed, many = _limits(mean, units)
    carriers = units.variance_count
    if carriers >= many and abs(units.skewness) <= most_skewed:  # no need to fit the tails
        return
    k = units.tails.pareto_k or 0.0
    if carriers < fewest:
        yield (
            f"its error bar is worked out from the equivalent of only "
            f"{unlike(carriers, fewest, 1)} terms, where it needs {fewest:.2g}"
        )
    if units.tails.peak_ratio <= limits.LEVEL_PEAK:  # the terms look bounded
        return
    if abs(units.skewness) > most_skewed:
        pair = abs(units.skewness), most_skewed
        yield f"its skewness is {unlike(*pair)} (limit {unlike(*pair[::-1])})"
    if k > limits.TERMS_K and carriers < many:
        yield f"the terms' Pareto k is {unlike(k, limits.TERMS_K)} (limit {limits.TERMS_K})"


def _cancel(mean: Mean, units: Units, ess: float) -> bool:
    """Whether the large terms come with both signs about equally."""
    return (
        units.tails.balance > limits.BALANCE
        and ess >= (limits.BALANCE_ESS_PLAIN if mean.centring.plain else limits.BALANCE_ESS)
        and (units.tails.pareto_k or 0.0) < limits.K_FINITE_MEAN
        and units.variance_count > limits.BALANCE_COUNT
        and units.tails.peak_ratio < limits.BALANCE_PEAK
    )


def _terms(mean: Mean, units: Units, stats: WeightStats, ess: float) -> Iterator[Finding]:
    if not (signs := list(_signs(mean, units))):
        return
    seen, advice, totals = "; ".join(signs), stats.advice, mean.totals
    if _cancel(mean, units, ess):
        yield Finding(
            codes.BALANCED_TAILS,
            NOTE,
            f"A few large terms matter here: {seen}. They come with both signs about equally, so "
            "they tend to cancel and the interval usually holds.",
            "Nothing needs doing, unless you need a shorter interval.",
        )
        return
    if totals.hits < limits.ESS_CAUTION <= totals.weights.n - totals.weights.n_zero:
        step = f"h is non-zero at only {count(totals.hits, 'draw')}. {advice.rare_event}"
    elif stats.k_is_high and stats.ratios and not stats.seems_too_wide:
        step = advice.too_narrow
    else:
        step = advice.large_values
    yield Finding(
        codes.UNSTABLE_ESTIMATE,
        UNRELIABLE if len(signs) > 2 or units.variance_count < limits.TERMS_FEW else CAUTION,
        f"The estimate is a sum of terms, weight times value, and rests on a few large ones: "
        f"{seen}. Larger ones are probably still unseen, so the value may be off by more than its "
        "error bar.",
        step,
    )


def _denominator(stats: WeightStats, ess: float) -> Iterator[Finding]:
    """A self-normalised estimate is a ratio, and fails with the sum of the weights."""
    k, share = stats.fit.k, stats.summary.sums.max_weight
    growing = stats.ratios and tails.peak_ratio(stats.summary) > limits.LEVEL_PEAK
    if ess < limits.RATIO_ESS:
        seen = f"the weights' ESS is only {below(ess, limits.RATIO_ESS)} (limit {limits.RATIO_ESS})"
    elif growing and k is not None and k > limits.K_PRACTICAL:
        seen = (
            f"the weights' Pareto k is {unlike(k, limits.K_PRACTICAL)} (limit {limits.K_PRACTICAL})"
        )
    elif growing and (k is None or k > limits.K_FINITE_VARIANCE) and share > limits.RATIO_SHARE:
        tail = "that cannot be fitted" if k is None else f"with a Pareto k of {shape(k)}"
        seen = (
            f"one draw holds {percent(share)} of that sum (limit {percent(limits.RATIO_SHARE)}), "
            f"in a tail {tail}"
        )
    else:
        return
    severe = ess < limits.RATIO_ESS or (k or 0.0) > limits.K_PRACTICAL
    advice = stats.advice
    yield Finding(
        codes.UNSTABLE_WEIGHTS,
        UNRELIABLE if severe else CAUTION,
        f"This estimate is divided by the sum of the weights, and {seen}. The draws have probably "
        "missed a part of the target, which can move any estimate by more than its error bar.",
        advice.too_wide if stats.seems_too_wide else advice.too_narrow,
    )


def usable_ess(mean: Mean, units: Units) -> float:
    """Return the ESS of the weights, less what the dependence between these terms costs."""
    return mean.totals.weights.ess * min(mean.efficiency(units), 1.0)


def sum_findings(mean: Mean, units: Units, stats: WeightStats) -> list[Finding]:
    """Return the findings on the sum of the terms alone, whatever it is divided by."""
    return list(_terms(mean, units, stats, usable_ess(mean, units)))


def term_findings(mean: Mean, units: Units, stats: WeightStats) -> list[Finding]:
    if (degenerate := _degenerate(mean, units, stats)) is not None:
        return [degenerate]
    ess = usable_ess(mean, units)
    ratio = () if mean.centring.plain else _denominator(stats, ess)
    return [*ratio, *_terms(mean, units, stats, ess)]

"""What each alarm on the weights says: value, limit, consequence, and the next step."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..core import limits
from ..core.weights import pareto
from ..formatting import below, count, number, percent, shape, unlike
from .finding import Finding, Words
from .weight_rules import WeightStats, gap_below_ties, ties_are_harmless, weight_alarms

WORDING: dict[str, Callable[[WeightStats], Words]] = {}


def _words(function: Callable[[WeightStats], Words]) -> Callable[[WeightStats], Words]:
    """A finding's wording is the function that has its code as its name."""
    WORDING[function.__name__] = function
    return function


def ratio_label(ess_ratio: float) -> str:
    """The rule's limit as people write it: n/10."""
    inverse = 1 / ess_ratio if ess_ratio else math.inf
    return (
        f"n/{inverse:.0f}"
        if 2 <= inverse < 1e6 and round(inverse, 9) % 1 == 0
        else f"{ess_ratio:g} n"
    )


def _unless_aimed(f: WeightStats, step: str) -> str:
    """Put first what to do with a proposal for a rare event, which the step would spoil.

    Most ratios of normalised densities are tiny where the proposal lies in the target's tail.
    """
    sums, thin = f.summary.sums, f.summary.thin
    tiny = 2 * int((thin < limits.AIMED_LOG_WEIGHT).sum()) > thin.size
    low, high = limits.AIMED_LOG_MEAN
    if f.advice.is_proposal and tiny and low < sums.log_mean < high and abs(sums.log_total) > 1e-4:
        return (
            "If the proposal aims at a rare event h, keep it and call report.estimate(h, "
            f"method='plain'). If not: {step}"
        )
    return step


@_words
def low_ess(f: WeightStats) -> Words:
    sums = f.summary.sums
    limit = f.ess_ratio * sums.n
    seen = (
        f"The effective sample size (ESS) is {below(sums.ess, limit)} of {count(sums.n, 'draw')}, "
        f"below {ratio_label(f.ess_ratio)} = {number(limit)}"
    )
    if not f.ratios:
        return f"{seen}. That is no fault in {f.kind} output.", "Go by the absolute ESS."
    advice = f.advice
    if sums.net**2 < 0.5:
        return f"{seen}, largely because weights cancel.", "Make fewer of the weights negative."
    return (
        f"{seen}: most draws add almost nothing to an average over the target.",
        _unless_aimed(f, advice.too_wide if f.seems_too_wide else advice.too_narrow),
    )


@_words
def wasteful_proposal(f: WeightStats) -> Words:
    return (
        "The largest weights level off, so they look bounded. The draws seem too wide for the "
        "target, which wastes many of them but is not dangerous.",
        "ESS grows in step with n here: twice the draws give an ESS near "
        f"{number(2 * f.usable_ess)}.",
    )


@_words
def small_ess(f: WeightStats) -> Words:
    ess = f.usable_ess
    limit = limits.ESS_UNRELIABLE if ess < limits.ESS_UNRELIABLE else limits.ESS_CAUTION
    factor = math.ceil(limits.ESS_CAUTION / ess)
    step = f.advice.enlarge.format(factor=factor, draws=number(factor * f.summary.sums.n))
    if f.ratios and f.k_is_high and not f.seems_too_wide:  # ESS does not grow with n
        step = f.advice.too_narrow
    return (
        f"The sample is worth only {below(ess, limit)} independent draws, below {limit}: a mean is "
        f"uncertain by about {percent(ess**-0.5)} of a standard deviation.",
        step,
    )


@_words
def dominant_weight(f: WeightStats) -> Words:
    return (
        f"One draw holds {percent(f.summary.sums.max_weight)} of the weight (limit "
        f"{percent(limits.DOMINANT_SHARE)}), so every estimate leans on that single point.",
        f.advice.heavy_draw,
    )


def _more_draws(k: float, n: int) -> str:
    needed = pareto.min_sample_size(k)
    if needed > max(limits.PRACTICAL_DRAWS, n):
        return "More draws will not help with a tail this heavy."
    rounded = number(float(f"{needed:.2g}"))
    if k <= limits.K_PRACTICAL:
        return f"More draws can help too: take at least {rounded} (a lower bound)."
    if needed > 10 * n:  # a figure just above n would suggest that a few more draws will do
        return f"More draws help only slowly: at least {rounded} are needed."
    growth = 4 ** (1 / pareto.convergence_rate(k, n))
    return f"More draws help only slowly: halving the error takes {growth:.0f} times as many."


@_words
def high_pareto_k(f: WeightStats) -> Words:
    k, n = f.fit.k or 0.0, f.summary.sums.n
    if f.implied is not None and f.implied_k_is_high:
        return (
            f"Pareto k, which measures how extreme the largest weights are, is {shape(k)}, but it "
            "is probably that low by luck. The way in which the weights grow with the variables "
            f"implies a k of {unlike(f.implied.k or 0.0, limits.K_PRACTICAL)}, above the limit "
            f"{limits.K_PRACTICAL}: much larger weights are still unseen. {f.advice.cause}",
            f.advice.too_narrow,
        )
    limit = limits.k_threshold(n)
    seen = (
        f"Pareto k, which measures how extreme the largest weights are, is {unlike(k, limit)}, "
        f"above the limit {unlike(limit, k)}"
    )
    if not f.ratios:
        return (
            f"{seen}. It is no fault in {f.kind} output, whose weights are not ratios.",
            "Go by the absolute ESS.",
        )
    advice = f.advice
    if f.is_bounded:
        return (
            f"{seen}, so the ESS may be optimistic. Yet the largest weights level off: the draws "
            "seem so wide that few of them reach the target, and more draws can help.",
            advice.too_wide,
        )
    if f.seems_too_wide:
        return (
            f"{seen}, so the ESS may be optimistic. The draws are so wide that few of them reach "
            "the target.",
            advice.too_wide,
        )
    sums = f.summary.sums
    if sums.ess > limits.EVEN_ESS_RATIO * sums.n:
        return (
            f"{seen}. The weights so far are fairly even, but the largest few stand far out from "
            "the rest, so much larger ones may still be unseen.",
            "Read each estimate's own verdict. With more draws, see whether the ESS keeps its "
            "share of n.",
        )
    message = f"{seen}: a few huge weights decide the result. {advice.cause}"
    more = f" {_more_draws(k, n)}" * advice.is_proposal
    return message, _unless_aimed(f, advice.too_narrow + more)


@_words
def heavy_tail(f: WeightStats) -> Words:
    return (
        f"Pareto k is {unlike(f.fit.k or 0.0, limits.K_FINITE_VARIANCE)}, within its limit but "
        f"above {limits.K_FINITE_VARIANCE}: the weights' variance may be infinite, so errors "
        "shrink more slowly than 1/sqrt(n).",
        "Read each estimate's own verdict.",
    )


@_words
def too_few_draws(f: WeightStats) -> Words:
    sums = f.summary.sums
    return (
        f"Only {count(sums.n - sums.n_zero, 'draw')} with weight: a tail fit needs "
        f"{pareto.MIN_DRAWS}, so a heavy tail would go unseen.",
        "Take several hundred draws at least.",
    )


@_words
def equal_weights(f: WeightStats) -> Words:
    if f.summary.sums.n_zero:
        return (
            "All non-zero weights are equal, as in accept/reject sampling: ESS is the number "
            "accepted.",
            "There is no tail to fit or smooth. Use the accepted draws as they are.",
        )
    if f.kind == "mcmc":
        return (
            "All draws count equally, so there is no tail to fit, and only the chains are judged. "
            "That cannot show whether they sample the density that you want.",
            "If the draws come from an approximation, such as a variational fit, audit it with "
            "log_target= and log_proposal=.",
        )
    return (
        "All weights are equal, so ESS = n and there is no tail to fit. Draws from the target "
        "itself look like this, but so do resampled draws.",
        "If these draws were resampled, audit the weights from before that step.",
    )


@_words
def flat_tail(f: WeightStats) -> Words:
    return (
        f"The {f.fit.length:,} largest weights lie within 1% of each other and differ by little "
        "more than rounding, so no k is fitted. Weights with a smooth upper bound look like this.",
        "Nothing needs doing: bounded weights are the safe case.",
    )


@_words
def clipped_weights(f: WeightStats) -> Words:
    sums = f.summary.sums
    tied = max(sums.n_at_max, int((f.summary.top >= sums.shift - sums.rounding).sum()))
    others = (
        "the others lie well below it"
        if gap_below_ties(f)
        else "other weights reach right up to it"
    )
    return (
        f"{tied} draws are tied at the maximum weight, and {others}, as "
        "if the weights were clipped. Clipping hides the tail: no k can be fitted, the ESS is "
        "optimistic and estimates are biased. A ratio that really has a flat maximum can look the "
        "same, and is harmless.",
        "If the weights were clipped, audit them from before that step.",
    )


def on_a_floor(what: str, largest: float) -> Words:
    return (
        f"Even the largest {what} is {largest:g}. Samplers write such a number where a density is "
        "zero or could not be computed, and rounding swallows anything that is added to it. So "
        "these draws say nothing about the target.",
        "Evaluate the target at one of the draws, and find out why it fails there. If it does "
        f"have so large a constant, leave that out of each {what} before you add the other terms.",
    )


@_words
def placeholder_weights(f: WeightStats) -> Words:
    sums = f.summary.sums
    if gap_below_ties(f) <= limits.PLACEHOLDER_GAP:
        return on_a_floor("log weight", sums.shift)
    return (
        f"{sums.n_at_max:,} draws have exactly the log weight {sums.shift:g}, and all the others "
        f"lie at least {number(gap_below_ties(f))} below it (limit {limits.PLACEHOLDER_GAP:g}). "
        "That looks like a placeholder, written where a density could not be computed. These draws "
        f"hold {percent(min(sums.n_at_max * sums.max_weight, 1.0))} of the weight.",
        "Find out what happened at those draws. Compute their densities again, or give them "
        "weight zero (log weight -inf) if the target rules them out.",
    )


@_words
def tied_weights(f: WeightStats) -> Words:
    sums, distinct = f.summary.sums, len(set(f.summary.top[-f.fit.length :].tolist()))
    seen = (
        f"The {f.fit.length:,} largest weights take only {count(distinct, 'distinct value')}, so "
        "no k is fitted."
    )
    if ties_are_harmless(f):
        why = (
            f"Even the largest value occurs {sums.n_at_max:,} times"
            if sums.n_at_max >= pareto.MIN_DRAWS
            else "No rare value is large enough to matter"
        )
        return (
            f"{seen} {why}, as with strata, a discrete policy or a group with one fixed weight.",
            "Nothing needs doing, unless the weights were clipped: then audit them from before.",
        )
    return (
        f"{seen} The largest value occurs only {count(sums.n_at_max, 'time')}, so still larger "
        "ones may be unseen.",
        "Get more draws, until the largest value is common. If the weights were rounded, save "
        "more digits; if draws are repeated, give kind='smc' or 'mcmc' with the draws.",
    )


@_words
def collapsed_weights(f: WeightStats) -> Words:
    return (
        f"The {f.fit.length:,} largest weights span too many orders of magnitude for a tail fit: "
        f"the weight sits on about {number(f.summary.sums.ess)} of {f.summary.sums.n:,} draws.",
        "First check the sign and scale of the log weights. "
        + _unless_aimed(f, f.advice.too_wide if f.seems_too_wide else f.advice.too_narrow),
    )


@_words
def tail_shortened(f: WeightStats) -> Words:
    usual = pareto.tail_length(f.summary.sums.n, f.r_eff)
    return (
        f"k comes from the {f.fit.length:,} largest weights that were kept, not the usual "
        f"{usual:,}. It is a valid fit, but no longer exactly the one-shot k.",
        "Raise the monitor's max_draws to keep k exact.",
    )


@_words
def looks_linear(f: WeightStats) -> Words:
    return (
        "These log weights are all non-negative and sum to 1, so they look like linear weights. "
        "Read as logs they seem almost equal, and every figure here is too good.",
        "Pass them as weights= (--weights) instead.",
    )


@_words
def zero_weights(f: WeightStats) -> Words:
    sums = f.summary.sums
    return (
        f"{sums.n_zero} of {sums.n} weights ({percent(sums.n_zero / sums.n)}) are zero. They "
        "count in n and add nothing to any estimate.",
        "This is normal where the target rules draws out. If exp() underflowed, pass log weights.",
    )


@_words
def negative_weights(f: WeightStats) -> Words:
    sums = f.summary.sums
    return (
        f"{percent(sums.n_negative / sums.n)} of the weights are negative, and cancel others. That "
        f"leaves {percent(sums.net**2)} of the ESS of their magnitudes, so the same precision "
        f"takes {number(sums.net**-2)} times as many draws.",
        "Pareto k, the largest weight and the plots of the weights describe the magnitudes.",
    )


@_words
def sum_near_zero(f: WeightStats) -> Words:
    errors = math.sqrt(min(f.r_eff, 1.0)) / f.summary.sums.log_mean_se
    return (
        f"The positive and negative weights almost cancel: their sum lies only {errors:.1f} "
        f"standard errors from zero (limit {limits.SUM_ERRORS:g}). A mean that is divided by this "
        "sum can be wrong by any amount.",
        "Take more draws, or make fewer of them negative. If these numbers are logs, pass them as "
        "log_weights=.",
    )


@_words
def negative_sum(f: WeightStats) -> Words:
    return (
        "The weights add up to a negative number, which those of a distribution cannot.",
        "If these numbers are logs, pass them as log_weights=. Otherwise check their sign.",
    )


def weight_findings(stats: WeightStats) -> list[Finding]:
    return [Finding(code, level, *WORDING[code](stats)) for code, level in weight_alarms(stats)]

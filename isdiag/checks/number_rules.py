"""The findings that belong to one sort of number, such as a quantile, an angle or a formula."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..core import limits
from ..core.estimation.angles import Circle, Window
from ..formatting import count, listing, number, percent
from . import codes
from .finding import CAUTION, NOTE, UNRELIABLE, Finding
from .weight_rules import WeightStats


def missing_values(names: list[str], missing: int, infinite: int, share: float) -> Finding:
    """``share`` is that of the weight in the rows that are left out."""
    what = [count(missing, "missing value")] * bool(missing)
    what += [count(infinite, "infinite value")] * bool(infinite)
    return Finding(
        codes.MISSING_VALUES,
        UNRELIABLE if infinite else CAUTION,
        f"Left out: {' and '.join(what)} of {listing(names)}, in rows that hold {percent(share)} "
        "of the weight. The estimate is that of the other rows, so it is biased if the two sorts "
        "of row differ.",
        "Find out why those values are not there. To choose the rows yourself, give where=.",
    )


def empty_part(stats: WeightStats) -> Finding:
    return Finding(
        codes.EMPTY_PART,
        UNRELIABLE,
        "No draw with weight is left to estimate this from: where= holds at none, or every value "
        "is missing.",
        f"Check the condition. {stats.advice.rare_event}",
    )


def small_part(ess: float, stats: WeightStats) -> Iterator[Finding]:
    if ess < limits.PART_CAUTION * (1 - 1e-9):
        yield Finding(
            codes.SMALL_PART,
            UNRELIABLE if ess < limits.PART_UNRELIABLE else CAUTION,
            f"The draws in this part of the target are worth only {number(ess)} independent "
            f"ones (limit {limits.PART_CAUTION}). So few cannot fix an error bar.",
            f"Ask about a larger part, or draw more. {stats.advice.rare_event}",
        )


def fixed_count(n: int) -> Finding:
    return Finding(
        codes.FIXED_COUNT,
        NOTE,
        f"The error of this total takes the number of rows, {n:,}, as fixed in advance.",
        "If chance decided it, as when each member of a population is kept or not on its own, the "
        "error is larger: give the number that could have been kept as n_total=.",
    )


def no_spread(what: str, value: float, result: str, severity: str = CAUTION) -> Finding:
    """``result`` ends the sentence 'so ...'."""
    return Finding(
        codes.CONSTANT_VALUES,
        severity,
        f"{what} equals {value:g} at every draw with weight, so {result}. That is right only if "
        "it is constant wherever the target has mass.",
        "If it can take other values, the draws have missed them: draw more, or more widely.",
    )


def on_a_line() -> Finding:
    return Finding(
        codes.CONSTANT_VALUES,
        CAUTION,
        "All the draws with weight lie on one straight line, so the error bar is zero. That is "
        "right only if the target has no mass off that line.",
        "If it can have, the draws have missed it: draw more, or more widely.",
    )


def unseen_pair(errors: float, stats: WeightStats) -> Iterator[Finding]:
    """``errors`` is how far one draw at which both variables are large would move the result."""
    if errors > limits.PAIR_ERRORS:
        yield Finding(
            codes.UNSEEN_PAIR,
            CAUTION,
            "Both variables are large at few draws, and hardly ever at the same one. One more draw "
            f"at which both are would move their correlation by {number(errors)} standard errors "
            f"(limit {limits.PAIR_ERRORS:g}), so the error bar holds only if none can be.",
            f"Draw more. {stats.advice.rare_event}",
        )


def negative_variance(what: str) -> Finding:
    return Finding(
        codes.NEGATIVE_VARIANCE,
        UNRELIABLE,
        f"The negative weights outweigh the positive ones far from the mean, so {what}. The "
        "weights describe no probability distribution there.",
        "Draw more. If a background was subtracted, check that it was not too large.",
    )


def negative_mass(low: float, high: float, fall: float, at_level: bool) -> Finding:
    return Finding(
        codes.NEGATIVE_MASS,
        UNRELIABLE if at_level else CAUTION,
        f"Between {number(low)} and {number(high)} the weights add up to {percent(-fall)} of their "
        "total, which is further below zero than chance allows. They describe no probability "
        "distribution there, so a quantile has no clear meaning.",
        "Look at report.histogram. If a background was subtracted, check that it was not too "
        "large.",
    )


def beyond_draws(q: float, stats: WeightStats) -> Finding:
    if q in (0, 1):
        message = "This is the most extreme draw, and no sample can show where the target ends."
    else:
        message = (
            f"The {100 * q:.10g}% quantile may lie beyond the most extreme draw, so the sample "
            "bounds it on one side at most. It has no standard error."
        )
    return Finding(codes.BEYOND_DRAWS, UNRELIABLE, message, _further(stats))


def few_beyond(ess: float, stats: WeightStats) -> Iterator[Finding]:
    if ess < limits.TAIL_CAUTION:
        yield Finding(
            codes.FEW_BEYOND,
            UNRELIABLE if ess < limits.TAIL_UNRELIABLE else CAUTION,
            f"The draws beyond this quantile are worth only {number(ess)} independent ones "
            f"(limit {limits.TAIL_CAUTION}), so it rests on where a few of them happened to fall.",
            _further(stats),
        )


def _further(stats: WeightStats) -> str:
    aim = "Shift the proposal there, and use method='plain' with normalised densities."
    how = aim if stats.advice.is_proposal else stats.advice.rare_event
    return f"Ask for a less extreme level, or get more draws in that tail. {how}"


def of_quantile(findings: Iterable[Finding], stats: WeightStats, beyond: bool) -> Iterator[Finding]:
    """Make a quantile's findings from those on the probability beyond it, whose h the user has
    never seen."""
    for finding in findings:
        if finding.code == codes.UNSTABLE_ESTIMATE:
            if not beyond:
                yield replace(finding, advice=_further(stats))
        elif finding.code not in (codes.ZERO_VARIANCE, codes.CONSTANT_VALUES):
            yield finding


def discrete_values(value: float, share: float, settled: bool) -> Finding:
    result = (
        "The level lies well inside that step, so the quantile has no error."
        if settled
        else "The level lies near the edge of a step, so the quantile may be off by a whole step."
    )
    return Finding(
        codes.DISCRETE_VALUES,
        NOTE,
        f"The one value {value:g} holds {percent(share)} of the weight, so the distribution "
        f"function rises in steps. {result}",
        "Go by the interval. The probability of exceeding a value says more than a quantile here.",
    )


def near_pole(what: str, errors: float, reached: bool, divides: bool) -> Iterator[Finding]:
    """``errors`` is its distance from zero; ``reached`` says that its interval gets there."""
    limit = limits.POLE_ERRORS if divides else limits.EDGE_ERRORS
    if reached or errors < limit:
        yield Finding(
            codes.NEAR_ZERO,
            UNRELIABLE if reached else CAUTION,
            f"{what} is only {errors:.2g} standard errors from zero (limit {limit:g}). So close "
            "to zero the function is far from a straight line, and may have no bound, so the "
            "standard error misleads.",
            "Draw more, or report the estimates that go into it.",
        )


def bend_findings(ratio: float) -> Iterator[Finding]:
    """``ratio`` is the second-order error over the first-order one."""
    if ratio > limits.BEND_CAUTION:
        size = f"{number(ratio)} times as large" if ratio < 1e3 else "all of the error"
        yield Finding(
            codes.NOT_LINEAR,
            UNRELIABLE if ratio > limits.BEND_UNRELIABLE else CAUTION,
            "The standard error takes this number as a straight-line function of means. Within "
            f"their errors it is curved, and what that adds is {size} (limit "
            f"{limits.BEND_CAUTION} times).",
            "Report the means that go into it, or draw more. Near a peak or a trough of the "
            "function, as for the square of a mean near zero, more draws do not help.",
        )


def across_the_cut() -> Finding:
    return Finding(
        codes.NOT_LINEAR,
        CAUTION,
        "The interval of this angle passes ±π, where the angle jumps by a full turn.",
        "Read the interval around the circle, or negate both arguments to turn the jump away.",
    )


def undefined(what: str) -> Finding:
    return Finding(
        codes.UNDEFINED,
        UNRELIABLE,
        f"The result is not a finite number, or has no finite slope: {what}.",
        "Check the formula, and the findings of the estimates that go into it.",
    )


def errors_cancel(surely: bool) -> Finding:
    """``surely`` says that the formula shows it, and not just the draws."""
    if surely:
        message = "Every estimate cancels out of this formula, so the result has no error."
        return Finding(codes.ERRORS_CANCEL, NOTE, message, "Nothing needs doing.")
    return Finding(
        codes.ERRORS_CANCEL,
        CAUTION,
        "The terms of these estimates cancel at every draw, so they add no error. That is right "
        "only if they cancel wherever the target has mass.",
        "If the estimates differ in some region, the draws have missed it: draw more there.",
    )


def may_share_rows(paired: bool) -> Finding:
    """``paired`` says that taking the samples as one gave the larger error."""
    return Finding(
        codes.UNDECLARED_DEPENDENCE,
        CAUTION,
        "Two of these estimates come from samples that look the same, but whose rows are so "
        "regular that independent samples could look like that too. isdiag cannot tell which they "
        f"are, so it gives the larger error, which is that of {'one sample' if paired else 'two'}.",
        "If they are one sample, take both estimates from one report. If they are independent, "
        "put them in one table with a column that names each row's sample, and use "
        "isdiag.diagnose_many(table, by=that_column).",
    )


def _call(variable: str | None, period: float) -> str:
    h = "h" if variable is None else f"report.sample.variables[{variable!r}]"
    angle = (
        h if math.isclose(period, 2 * math.pi, rel_tol=1e-3) else f"2 * np.pi * {h} / {period:g}"
    )
    return f"a = {angle}; np.arctan2(report.estimate(np.sin(a)), report.estimate(np.cos(a)))"


def wraps_around(variable: str | None, window: Window, declared: bool, circle: Circle) -> Finding:
    name = "h" if variable is None else repr(variable)
    what = "is declared to be" if declared else "looks like"
    return Finding(
        codes.WRAPS_AROUND,
        UNRELIABLE if circle.variance_ratio < limits.WRAP_UNRELIABLE else CAUTION,
        f"{name} {what} an angle, for which {window[0]:.4g} and {window[1]:.4g} are the same "
        "direction, and its draws lie on both sides of that cut. A plain mean, sd or quantile then "
        f"depends on where the cut is. The mean direction, or circular mean, is {circle.mean:.3g}.",
        "For that mean in radians, with its error bar, use: "
        f"{_call(variable, window[1] - window[0])}",
    )

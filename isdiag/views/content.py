"""How a report and an estimate are described."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import singledispatch
from typing import TypeGuard

from ..checks.estimate_rules import error_is_valid
from ..checks.finding import (
    NOTE,
    RANK,
    RELIABLE,
    ess_is_optimistic,
    is_mismatched,
    leading,
)
from ..checks.weight_wording import ratio_label
from ..estimates.estimate import Estimate, audits_behind
from ..estimates.estimating import estimable
from ..formatting import (
    MISSING,
    count,
    listing,
    number,
    percent,
    shape,
    to_error,
    unlike,
    with_error,
)
from ..kinds.audit import Audit
from ..plot_data.focus import worst_means
from ..plot_data.variable_data import LIMITS, spread_of
from ..result import Json
from ..results.drivers import explain
from ..results.report import RepairedReport, Report
from .blocks import (
    MEANING,
    Claim,
    Figures,
    Folded,
    Headline,
    LeadingAlarm,
    Note,
    Others,
    TextBlock,
    TextTable,
    Tile,
    about,
    diagnosis,
)

MOST_VARIABLES = 8
_SPREAD = ("sd", *(f"{level:.1%}" for level in LIMITS))


def _ess_meaning(report: Report) -> str:
    aim = f" Aim above {ratio_label(report.ess_ratio)}." * report.audit.kind.ratios
    return f"How many equally weighted draws the sample is worth.{aim}"


def _k_meaning(report: Report) -> str:
    if report.pareto_k is None:
        return "It measures how extreme the largest weights are, where that can be fitted."
    if not report.audit.kind.ratios:
        return "It does not count for this kind of sample."
    if report.pareto_k > report.pareto_k_threshold:
        return "Above its limit: a few extreme weights decide the result."
    return "Within its limit: the largest weights are not too extreme."


def main_tiles(report: Report) -> list[Tile]:
    ess = f"{percent(report.ess_fraction)} of n"
    if report.ess_adjusted is not None:
        ess += f"; adjusted {number(report.ess_adjusted)}"
    if ess_is_optimistic(report.findings):
        ess += "; optimistic"
    k, limit = report.pareto_k_status, report.pareto_k_threshold
    if report.pareto_k_interval is not None:
        low, high = map(shape, report.pareto_k_interval)
        k = f"limit {unlike(limit, report.pareto_k or 0.0)}; 95% interval {low} to {high}"
    return [
        Tile("ESS", number(report.ess), ess, _ess_meaning(report)),
        Tile(
            "Weight variance",
            number(report.weight_variance),
            "at mean 1",
            "It is zero when the draws match the target.",
        ),
        Tile(
            "Pareto k",
            MISSING if report.pareto_k is None else unlike(report.pareto_k, limit),
            k,
            _k_meaning(report),
        ),
        Tile(
            "Largest weight",
            percent(report.max_weight),
            "of the total",
            "How much rests on a single draw.",
        ),
    ]


def bold_tiles(report: Report) -> list[Tile]:
    """Where the values stand out, the first must be the ESS to go by: the adjusted one, if any."""
    first, *others = main_tiles(report)
    if report.ess_adjusted is not None:
        doubt = "; optimistic" * ess_is_optimistic(report.findings)
        detail = f"{number(report.ess)} by the weights alone{doubt}"
        first = Tile("Adjusted ESS", number(report.ess_adjusted), detail, first.meaning)
    return [first, *others]


def evidence_tiles(report: Report) -> list[Tile]:
    if (evidence := report.audit.evidence) is None:
        return []
    log_value, se, label, detail, is_mean_weight = evidence
    value = f"{log_value:.2f}" if se is None else with_error(log_value, se)
    doubt = "; error optimistic" if is_mean_weight and ess_is_optimistic(report.findings) else ""
    which = f"{error_name(report.audit)}; " * (se is not None and "error" not in detail)
    return [Tile(label, value, which + detail + doubt)]


def brief_tiles(report: Report) -> list[Tile]:
    """Return what stands beside an alarm: each figure with no more than is needed to read it
    rightly."""
    (ess, variance, k, largest), error = main_tiles(report), error_name(report.audit)
    evidence = [
        tile._replace(detail=f"{error}{', optimistic' * tile.detail.endswith('optimistic')}")
        if "±" in tile.value
        else tile._replace(detail="")
        for tile in evidence_tiles(report)
    ]
    bare = (tile._replace(detail="") for tile in (variance, largest))
    return [ess, k._replace(detail=k.detail.partition(";")[0]), *bare, *evidence]


def value_text(estimate: Estimate) -> str:
    if error_is_valid(estimate.findings):
        return with_error(estimate.value, estimate.se)
    return f"{to_error(estimate.value, estimate.se)} (no valid error)"


def interval_text(estimate: Estimate) -> str:
    if not error_is_valid(estimate.findings) or any(map(math.isnan, estimate.interval)):
        return MISSING
    low, high = (to_error(end, estimate.se, estimate.value) for end in estimate.interval)
    return f"{low} to {high}"


def error_name(*audits: Audit) -> str:
    """Say which error a number from these samples has. With none, that is not known."""
    sorts = {"sampling" if audit.kind.advice.is_observed else "Monte Carlo" for audit in audits}
    return f"{sorts.pop() if len(sorts) == 1 else 'standard'} error"


def estimate_tiles(estimate: Estimate) -> list[Tile]:
    error = error_name(*audits_behind(estimate))
    how = f"{error}; {estimate.method}, {count(estimate.n, 'draw')}"
    tiles = [
        Tile("Estimate", value_text(estimate), how),
        Tile(
            f"{100 * estimate.level:g}% interval", interval_text(estimate), "from that error alone"
        ),
        Tile(
            "ESS for h", number(estimate.ess), f"Pareto k of the terms {shape(estimate.pareto_k)}"
        ),
    ]
    if estimate.verdict == RELIABLE and not math.isnan(estimate.gain):
        crude = "a simple random sample" if error == "sampling error" else "crude Monte Carlo"
        tiles.append(Tile("Gain", number(estimate.gain), f"over {crude}"))
    return tiles


def reasons(result: Estimate | Report, briefly: bool = False) -> str:
    if briefly and (lead := leading(result.findings)):
        return lead.code
    return ", ".join(finding.code for finding in result.findings if finding.severity != NOTE)


def _spread_cells(report: Report, name: str, mean: Estimate) -> list[str]:
    """Write a variable's sd and limits under the target, to the digits that their errors allow."""
    cells = []
    for found in spread_of(report, name, mean.method):
        error = found.se if 0 < found.se < math.inf else mean.se
        doubt = " ?" * (RANK[found.verdict] > RANK[mean.verdict])
        cells.append(to_error(found.value, 10 * error) + doubt)
    return cells or [MISSING] * len(_SPREAD)


def variable_rows(
    report: Report,
    most: int = MOST_VARIABLES,
    method: str = "self_normalized",
    including: str | None = None,
    briefly: bool = False,
) -> TextTable:
    """``briefly`` gives only each mean's leading reason."""
    estimates = dict(list(worst_means(report, method).items())[:most])
    if including is not None:
        estimates[including] = report.estimate(including, method=method)
    rest = len(estimable(report.audit)) - len(estimates)
    rows: list[tuple[str, ...]] = [
        (name, value_text(e), *_spread_cells(report, name, e), e.verdict, reasons(e, briefly))
        for name, e in estimates.items()
    ]
    cells = [cell for row in rows for cell in row[2:5]]
    notes = [
        "A number with ? is less sure than its mean." * any(cell[-1] == "?" for cell in cells),
        "report.summary() has the sd and the limits." * (bool(rows) and not report.audit.is_small),
        f"{count(rest, 'more variable')} in report.estimates." * bool(rest),
    ]
    return TextTable(
        ("variable", f"mean ± {error_name(report.audit)}", *_SPREAD, "verdict", "reason"),
        rows,
        " ".join(filter(None, notes)),
    )


def summary_rows(table: Json, error: str) -> TextTable:
    """Make the rows of a summary with its errors, by variable and then by column.

    What is not known is None.
    """

    def cell(value: float | None, se: float | None) -> str:
        if value is None or se is None:
            return MISSING if value is None else f"{number(value)} (no valid error)"
        return with_error(value, se)

    columns = next(iter(table.values()), ())
    errors = {"mean": "se"} | {name[:-3]: name for name in columns if name.endswith("_se")}
    rows = [
        (
            name,
            *(cell(row[value], row[se]) for value, se in errors.items()),
            number(row["ess"]),
            row["verdict"],
            row["doubtful"],
        )
        for name, row in table.items()
    ]
    footnote = f"Each ± is a {error}." if rows else "There are no variables to summarise."
    return TextTable(("variable", *errors, "ess", "verdict", "doubtful"), rows, footnote)


def driver_lines(report: Report, most: int = 3) -> list[str]:
    if not report.audit.holds_draws:
        return []
    drivers, remark = explain(report.audit)[:2]
    lines = [
        f"{driver.message} This explains {percent(round(driver.share, 2))} of the variation in the "
        "log weights."
        for driver in drivers[: 1 if remark else most]
    ]
    rest = len(drivers) - len(lines)
    more = [f"{count(rest, 'more variable')} in report.drivers."] if rest else []
    return [*filter(None, [remark]), *lines, *more]


def is_repair(report: Report) -> TypeGuard[RepairedReport]:
    """A repair that was cut short has no after."""
    return isinstance(report, RepairedReport) and report.n >= report.history[-1].n


def before_and_after(report: Report) -> TextTable:
    if not is_repair(report):
        return TextTable((), [])
    rows: list[tuple[str, ...]] = [
        (when, f"{r.n:,}", number(r.ess), shape(r.pareto_k), r.verdict)
        for when, r in (("before", report.before), ("after", report))
    ]
    cost = f"It took {count(report.rounds, 'round')} and {count(report.evaluations, 'evaluation')}."
    aim = report.aimed_at
    cost += f" The estimate of h is {value_text(aim)} ({aim.verdict})." if aim else ""
    return TextTable(("repair", "draws", "ESS", "Pareto k", "verdict"), rows, cost)


def repair_line(report: Report) -> str:
    if not is_repair(report):
        return ""
    before, aim = report.before, report.aimed_at
    words = (
        f"Before the repair: {before.verdict}, ESS {number(before.ess)}, Pareto k "
        f"{shape(before.pareto_k)}. After {count(report.rounds, 'round')} and "
        f"{count(report.evaluations, 'evaluation')}: {report.verdict}, ESS {number(report.ess)}, "
        f"Pareto k {shape(report.pareto_k)}."
    )
    return words + (f" The estimate of h is {value_text(aim)} ({aim.verdict})." if aim else "")


def repair_rows(report: Report) -> TextTable:
    history = report.history if isinstance(report, RepairedReport) else ()
    rows: list[tuple[str, ...]] = [
        (
            "before" if i == 0 else "after" if i == len(history) - 1 else str(i),
            f"{step.n:,}",
            number(step.ess),
            shape(step.pareto_k),
        )
        for i, step in enumerate(history)
    ]
    return TextTable(("round", "draws", "ESS", "Pareto k"), rows)


def _on_the_means(report: Report) -> tuple[str, str] | None:
    """The worst verdict among the variables' means, and how many are not reliable."""
    if not (found := worst_means(report)):
        return None
    failing = [name for name, estimate in found.items() if estimate.verdict != RELIABLE]
    first = "first " * (len(found) < len(estimable(report.audit)))
    means = f"the {first}{len(found):,} variables' means" if len(found) > 1 else ""
    if not failing:
        return RELIABLE, f"there is no alarm on {means or 'the mean of ' + listing(found)}"
    if not means:
        return found[failing[0]].verdict, f"the mean of {listing(found)} is not reliable"
    if len(failing) == len(found):
        return found[failing[0]].verdict, f"none of {means} is reliable"
    verb = "is" if len(failing) == 1 else "are"
    words = f"{len(failing):,} of {means} {verb} not reliable: {listing(failing, 3)}"
    return found[failing[0]].verdict, words


def _headline(report: Report) -> Headline:
    verdict, unweighted = report.verdict, report.audit.origin.unweighted
    start = "no weights were audited; " * unweighted
    if is_repair(report):
        start += f"repaired from {report.before.verdict}; "
    means, meaning = _on_the_means(report), MEANING[verdict]
    if means and verdict == RELIABLE != means[0]:
        meaning = "the sample as a whole passes"
    elif means and verdict != RELIABLE == means[0]:
        meaning = "trust no number without its own verdict"
    words = f"{start}{meaning} ({count(report.n, 'draw')}, {report.kind})"
    claim = Claim(verdict, words, "Sample" if unweighted else "Weights")
    return Headline(claim, Claim(*means, "Estimates") if means else None, repair_line(report))


def _brief(report: Report, lead: LeadingAlarm) -> LeadingAlarm:
    """The cause with its culprit, if the drivers explain the leading alarm, and no other driver."""
    if lead.finding is None:
        return LeadingAlarm(None, () if is_repair(report) else lead.where[:1])
    if not lead.where or not is_mismatched([lead.finding]):
        return LeadingAlarm(lead.finding)
    explanation = explain(report.audit)
    drivers, remark = explanation.drivers, explanation.remark
    message = lead.finding.message.removesuffix(f" {report.audit.stats.advice.cause}")
    rest = f" See report.drivers for {len(drivers) - 1} more." * (len(drivers) > 1)
    return LeadingAlarm(
        replace(lead.finding, message=message), [remark or drivers[0].message + rest]
    )


def report_diagnosis(report: Report) -> tuple[LeadingAlarm, Others]:
    """Where the weights raise no alarm, the worst estimate's leads."""
    (finding, _), others = diagnosis(report.findings)
    worst = next(iter(worst_means(report).items()), None)
    if finding is None and worst:
        finding = about(f"For the mean of {listing(worst[:1])}", worst[1].findings).finding
    return LeadingAlarm(finding, driver_lines(report)), others._replace(folded=finding is not None)


@singledispatch
def describe(result: object, most: int | None = None) -> list[TextBlock]:
    """A result as blocks, in the order of reading. Its tables have at ``most`` so many rows."""
    raise NotImplementedError


@describe.register
def report_blocks(
    report: Report, most: int | None = None, details: bool = False
) -> list[TextBlock]:
    """``details`` unfolds every finding and the main drivers."""
    whole, others = report_diagnosis(report)
    lead, evidence = whole if details else _brief(report, whole), evidence_tiles(report)
    is_brief = lead.finding is not None and not details  # the figures' own explanations can wait
    tiles = brief_tiles(report) if is_brief else main_tiles(report) + evidence
    figures, repair = Figures(tiles, bold_tiles(report), evidence), before_and_after(report)
    top: list[TextBlock] = (
        [repair, lead, figures] if lead.finding or repair.rows else [figures, lead]
    )
    drivers = TextTable((), [], " ".join(whole.where) * is_brief)
    return [
        _headline(report),
        *top,
        variable_rows(report, most or MOST_VARIABLES, briefly=not details),
        others._replace(folded=is_brief),
        Folded("The variables that explain the weights", drivers),
        Folded("Each round of the repair", repair_rows(report)),
        Note(" ".join(report.assumptions)),
    ]


@describe.register
def _(estimate: Estimate, most: int | None = None) -> list[TextBlock]:
    claim = Claim(estimate.verdict, MEANING[estimate.verdict], "Estimate")
    return [Headline(claim), Figures(estimate_tiles(estimate)), *diagnosis(estimate.findings)]

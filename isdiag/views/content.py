"""What each result shows, as rows of plain text. Text, cards and widgets all lay these out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeGuard

import numpy as np

from ..checks import codes
from ..checks.estimate_rules import error_is_valid
from ..checks.finding import (
    CAUTION,
    NOTE,
    RELIABLE,
    UNRELIABLE,
    Finding,
    entry_of,
    ess_is_optimistic,
    is_mismatched,
    leading,
)
from ..checks.weight_wording import ratio_label
from ..estimates.estimate import EstimateFigures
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
from ..plot_data.focus import worst_means
from ..result import Json
from ..results.batch import BatchFigures
from ..results.comparison import Ranking, ranked_ess
from ..results.drivers import explain
from ..results.model_comparison import Difference
from ..results.repair import RepairFigures
from ..results.report import ReportFigures

MOST_VARIABLES = 8
MEANING = {
    RELIABLE: "no check raised an alarm",
    CAUTION: "read the findings before you use this",
    UNRELIABLE: "do not use this as it is",
}
SYMBOL = {RELIABLE: "✓", NOTE: "i", CAUTION: "!", UNRELIABLE: "✕"}
BLIND_SPOT = "No check can see a region that the proposal never visited."


class Tile(NamedTuple):
    label: str
    value: str
    detail: str
    meaning: str = ""


class TextTable(NamedTuple):
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    footnote: str = ""


def verdict_words(report: ReportFigures, subject: str = "") -> str:
    """What a report's verdict means. ``subject`` introduces it where there are weights."""
    size = f"({count(report.n, 'draw')}, {report.kind})"
    if report.basis.origin.unweighted:
        start = "No" if subject else "no"
        return f"{start} weights were audited; {MEANING[report.verdict]} {size}"
    return f"{subject}{MEANING[report.verdict]} {size}"


def _ess_meaning(report: ReportFigures) -> str:
    aim = f" Aim above {ratio_label(report.ess_ratio)}." * report.basis.ratios
    return f"How many equally weighted draws the sample is worth.{aim}"


def _k_meaning(report: ReportFigures) -> str:
    if report.pareto_k is None:
        return "It measures how extreme the largest weights are, where that can be fitted."
    if not report.basis.ratios:
        return "It does not count for this kind of sample."
    if report.pareto_k > report.pareto_k_threshold:
        return "Above its limit: a few extreme weights decide the result."
    return "Within its limit: the largest weights are not too extreme."


def main_tiles(report: ReportFigures) -> list[Tile]:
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


def bold_tiles(report: ReportFigures) -> list[Tile]:
    """Where the values stand out, the first must be the ESS to go by: the adjusted one, if any."""
    first, *others = main_tiles(report)
    if report.ess_adjusted is not None:
        doubt = "; optimistic" * ess_is_optimistic(report.findings)
        detail = f"{number(report.ess)} by the weights alone{doubt}"
        first = Tile("Adjusted ESS", number(report.ess_adjusted), detail, first.meaning)
    return [first, *others]


def evidence_tiles(report: ReportFigures) -> list[Tile]:
    if (evidence := report.basis.evidence) is None:
        return []
    log_value, se, label, detail, is_mean_weight = evidence
    value = f"{log_value:.2f}" if se is None else with_error(log_value, se)
    doubt = "; error optimistic" if is_mean_weight and ess_is_optimistic(report.findings) else ""
    return [Tile(label, value, detail + doubt)]


def brief_tiles(report: ReportFigures) -> list[Tile]:
    """Beside an alarm: each figure with no more than is needed to read it rightly."""
    ess, variance, k, largest = main_tiles(report)
    evidence = [
        tile._replace(detail="error optimistic" * tile.detail.endswith("optimistic"))
        for tile in evidence_tiles(report)
    ]
    bare = (tile._replace(detail="") for tile in (variance, largest))
    return [ess, k._replace(detail=k.detail.partition(";")[0]), *bare, *evidence]


def value_text(estimate: EstimateFigures) -> str:
    if error_is_valid(estimate.findings):
        return with_error(estimate.value, estimate.se)
    return f"{to_error(estimate.value, estimate.se)} (no valid error)"


def interval_text(estimate: EstimateFigures) -> str:
    if not error_is_valid(estimate.findings) or any(map(math.isnan, estimate.interval)):
        return MISSING
    low, high = (to_error(end, estimate.se, estimate.value) for end in estimate.interval)
    return f"{low} to {high}"


def estimate_tiles(estimate: EstimateFigures) -> list[Tile]:
    tiles = [
        Tile("Estimate", value_text(estimate), f"{estimate.method}, {count(estimate.n, 'draw')}"),
        Tile(f"{100 * estimate.level:g}% interval", interval_text(estimate), ""),
        Tile(
            "ESS for h", number(estimate.ess), f"Pareto k of the terms {shape(estimate.pareto_k)}"
        ),
    ]
    if estimate.verdict == RELIABLE and not math.isnan(estimate.gain):
        tiles.append(Tile("Gain", number(estimate.gain), "over crude Monte Carlo"))
    return tiles


def _reason(result: EstimateFigures | ReportFigures, briefly: bool = False) -> str:
    if briefly and (lead := leading(result.findings)):
        return lead.code
    return ", ".join(finding.code for finding in result.findings if finding.severity != NOTE)


def estimates_headline(report: ReportFigures) -> tuple[str, str] | None:
    """The worst verdict among the variables' means, and how many are not reliable."""
    if not (found := worst_means(report.basis)):
        return None
    failing = [name for name, estimate in found.items() if estimate.verdict != RELIABLE]
    first = "first " * (len(found) < len(estimable(report.basis)))
    means = f"the {first}{len(found):,} variables' means" if len(found) > 1 else ""
    if not failing:
        return RELIABLE, f"no alarm on {means or 'the mean of ' + listing(found)}"
    if not means:
        return found[failing[0]].verdict, f"the mean of {listing(found)} is not reliable"
    if len(failing) == len(found):
        return found[failing[0]].verdict, f"none of {means} is reliable"
    verb = "is" if len(failing) == 1 else "are"
    words = f"{len(failing):,} of {means} {verb} not reliable: {listing(failing, 3)}"
    return found[failing[0]].verdict, words


def headline(report: ReportFigures) -> list[tuple[str, str]]:
    """One sentence on the sample and its means, in parts. Each may begin with a verdict."""
    size, verdict = f"({count(report.n, 'draw')}, {report.kind})", report.verdict
    start = "no weights were audited; " * report.basis.origin.unweighted
    if is_repair(report):
        start += f"repaired from {report.before.verdict}; "
    means = worst_means(report.basis)
    worst, words = estimates_headline(report) or (verdict, "")
    if verdict == RELIABLE and worst != RELIABLE:
        return [(verdict, f"{start}the sample as a whole passes {size}, but"), (worst, words)]
    if verdict != RELIABLE and worst == RELIABLE:
        return [(verdict, f"{start}doubtful for general use {size}, but"), (worst, words)]
    if verdict == RELIABLE or not means:
        return [(verdict, f"{start}{MEANING[verdict]} {size}")]
    return [(verdict, f"{start}{MEANING[verdict]} {size};"), ("", words)]


def variable_rows(
    report: ReportFigures,
    most: int = MOST_VARIABLES,
    method: str = "self_normalized",
    including: str | None = None,
    briefly: bool = False,
) -> TextTable:
    """``briefly`` gives only each mean's leading reason."""
    estimates = dict(list(worst_means(report.basis, method).items())[:most])
    if including is not None:
        estimates[including] = report.estimate(including, method=method)
    rest = len(estimable(report.basis)) - len(estimates)
    return TextTable(
        ("variable", "mean", "95% interval", "verdict", "reason"),
        [
            (name, value_text(e), interval_text(e), e.verdict, _reason(e, briefly))
            for name, e in estimates.items()
        ],
        f"{count(rest, 'more variable')} in report.estimates." if rest else "",
    )


def summary_rows(table: Json) -> TextTable:
    """Of a summary with its errors, by variable and then by column. What is not known is None."""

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
    footnote = "" if rows else "There are no variables to summarise."
    return TextTable(("variable", *errors, "ess", "verdict", "doubtful"), rows, footnote)


class Diagnosis(NamedTuple):
    """One finding to act on, and the rest without a next step of their own."""

    lead: Finding | None
    others: list[tuple[Finding, str]]  # each with its words
    where: list[str]


def diagnosis(findings: Sequence[Finding]) -> Diagnosis:
    lead = leading(findings)

    def has_same_cause(finding: Finding) -> bool:
        follows = entry_of(finding).mismatch or finding.code == codes.DIFFERS_FROM_WEIGHTS
        return bool(follows and lead and entry_of(lead).mismatch)

    others = [
        (f, f.message if has_same_cause(f) else f"{f.message} {f.advice}")
        for f in findings
        if f is not lead
    ]
    return Diagnosis(lead, others, [])


def driver_lines(report: ReportFigures, most: int = 3) -> list[str]:
    if not report.basis.in_memory:
        return []
    drivers, remark = explain(report.basis)[:2]
    lines = [
        f"{driver.message} This explains {percent(round(driver.share, 2))} of the variation in the "
        "log weights."
        for driver in drivers[: 1 if remark else most]
    ]
    rest = len(drivers) - len(lines)
    more = [f"{count(rest, 'more variable')} in report.drivers."] if rest else []
    return [*filter(None, [remark]), *lines, *more]


def brief_diagnosis(report: ReportFigures) -> Diagnosis:
    """The cause with its culprit, if the drivers explain the leading alarm, and no other driver."""
    found = report_diagnosis(report)
    if found.lead is None:
        return found._replace(where=[] if is_repair(report) else found.where[:1])
    if not found.where or not is_mismatched([found.lead]):
        return found._replace(where=[])
    explanation = explain(report.basis)
    drivers, remark = explanation.to_blame, explanation.remark
    assert report.basis.facts is not None
    message = found.lead.message.removesuffix(f" {report.basis.facts.advice.cause}")
    rest = f" See report.drivers for {len(drivers) - 1} more." * (len(drivers) > 1)
    where = remark or drivers[0].message + rest
    return found._replace(lead=replace(found.lead, message=message), where=[where])


def report_diagnosis(report: ReportFigures) -> Diagnosis:
    """Where the weights raise no alarm, the worst estimate's leads."""
    found = diagnosis(report.findings)._replace(where=driver_lines(report))
    worst = next(iter(worst_means(report.basis).items()), None)
    if found.lead is None and worst and (lead := leading(worst[1].findings)):
        message = f"For the mean of {listing(worst[:1])}: {lead.message}"
        return found._replace(lead=replace(lead, message=message))
    return found


def about(subject: str, findings: Sequence[Finding]) -> Diagnosis:
    """The leading alarm of one part of a result, introduced by ``subject``."""
    if (lead := leading(findings)) is None:
        return Diagnosis(None, [], [])
    return Diagnosis(replace(lead, message=f"{subject}: {lead.message}"), [], [])


def batch_diagnosis(batch: BatchFigures) -> Diagnosis:
    (worst,) = batch.worst(1)
    findings = () if batch.verdict[worst] == RELIABLE else batch[worst].findings
    return about(f"In set {listing([batch.labels[worst]])}", findings)


def is_repair(report: ReportFigures) -> TypeGuard[RepairFigures]:
    """A repair that was cut short has no after."""
    return isinstance(report, RepairFigures) and report.n >= report.history[-1].n


def before_and_after(report: ReportFigures) -> TextTable:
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


def repair_line(report: ReportFigures) -> str:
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


def repair_rows(report: ReportFigures) -> TextTable:
    history = report.history if isinstance(report, RepairFigures) else ()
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


def batch_headline(batch: BatchFigures) -> tuple[str, str]:
    tally = batch.counts
    worst = [verdict for verdict, sets in tally.items() if sets][-1]
    equal = np.allclose(batch.ess, batch.n)  # or else no report need be built to tell
    if equal and all(batch[i].basis.origin.unweighted for i in range(len(batch))):
        return worst, f"no weights were audited; the worst of {count(len(batch), 'run')}"
    return worst, f"the worst of {count(len(batch), 'weight set')}"


def batch_counts(batch: BatchFigures) -> TextTable:
    return TextTable(
        ("verdict", "sets"), [(verdict, f"{sets:,}") for verdict, sets in batch.counts.items()]
    )


def batch_rows(batch: BatchFigures, most: int = 5) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            batch.labels[i],
            number(batch.ess[i]),
            shape(batch.pareto_k[i]),
            str(batch.verdict[i]),
            ", ".join(batch.codes[i]),
        )
        for i in batch.worst(most)
    ]
    return TextTable(
        ("worst sets", "ESS", "Pareto k", "verdict", "reason"),
        rows,
        "batch[i] gives a set's full report.",
    )


def difference_text(apart: Difference) -> str:
    if apart.se is None:
        return f"{number(apart.value)} (no valid error)"
    return with_error(apart.value, apart.se) if apart.se else number(apart.value)


def bayes_factor_rows(comparison: Ranking) -> TextTable:
    if comparison.estimates or not (factors := comparison.log_bayes_factors):
        return TextTable((), [])
    rows: list[tuple[str, ...]] = []
    for name, apart in factors.items():
        (evidence,) = evidence_tiles(comparison.reports[name])
        rows.append((name, evidence.value, difference_text(apart), apart.verdict))
    kept = any(getattr(comparison.reports[n].basis.evidence, "is_mean_weight", 0) for n in factors)
    footnote = (
        "The ranking rates the samples, and not the models. If these runs are different models of "
        f"the same data, a negative log Bayes factor favours {listing(list(factors)[:1])}; if they "
        "have one target, it should be near 0."
    ) + " Every density must include its constant." * kept
    return TextTable(("run", "log evidence", "log Bayes factor", "verdict"), rows, footnote)


def comparison_rows(comparison: Ranking) -> TextTable:
    rows = []
    for place, (name, report) in enumerate(comparison.reports.items(), 1):
        judged = comparison.estimates.get(name, report)
        value = (value_text(judged),) if isinstance(judged, EstimateFigures) else ()
        ess = number(ranked_ess(report, comparison.estimates.get(name)))
        figures = [f"{report.n:,}", ess, shape(report.pareto_k)]
        figures += [report.verdict] * len(value)
        rows.append((str(place), name, *value, *figures, judged.verdict, _reason(judged)))
    estimated = ("estimate",) * bool(comparison.estimates)
    order = (
        "the estimate's verdict, then by the error of reliable ones"
        if estimated
        else "verdict, then by ESS"
    )
    if estimated:
        order += " and the ESS for h of the others"
    elif any(report.ess_adjusted is not None for report in comparison.reports.values()):
        order += ", adjusted where the draws depend on each other"
    warning = "" if any(row[-2] == RELIABLE for row in rows) else " No run is reliable."
    figures = ["n", "ESS for h" if estimated else "ESS", "Pareto k", *["weights"] * len(estimated)]
    header = ("rank", "run", *estimated, *figures, "verdict", "reason")
    return TextTable(header, rows, f"Ranked by {order}.{warning}")

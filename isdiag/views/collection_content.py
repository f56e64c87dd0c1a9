"""How batches, results of leave-one-out, and comparisons are described."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..checks import codes
from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RELIABLE, verdict_of
from ..core import limits
from ..estimates.estimate import Estimate
from ..formatting import count, listing, number, shape, to_error, with_error
from ..results.batch import BatchReport, LooReport
from ..results.comparison import Comparison, Difference, ModelComparison, ranked_ess
from .blocks import (
    MEANING,
    Claim,
    Figures,
    Headline,
    LeadingAlarm,
    TextBlock,
    TextTable,
    Tile,
    about,
    diagnosis,
)
from .content import describe, error_name, evidence_tiles, reasons, value_text


def loo_headline(loo: LooReport) -> tuple[str, str]:
    mended = f", {len(loo.repaired):,} repaired" * bool(loo.repaired)
    size = f"{count(len(loo), 'observation')}{mended}"
    return loo.elpd.verdict, f"{MEANING[loo.elpd.verdict]} (leave-one-out, {size})"


def _monte_carlo_error(loo: LooReport) -> str:
    return to_error(loo.elpd.se, loo.elpd.se) if error_is_valid(loo.elpd.findings) else "not valid"


def _elpd_text(loo: LooReport) -> str:
    if loo.elpd_se < 10:
        return with_error(loo.elpd.value, loo.elpd_se)
    return f"{loo.elpd.value:.1f} ± {loo.elpd_se:.1f}"


def loo_tiles(loo: LooReport) -> list[Tile]:
    passing = f"{loo.counts[RELIABLE]:,} of {len(loo):,}"
    return [
        Tile(
            "elpd",
            _elpd_text(loo),
            "higher is better; the error is over observations",
            "How well the model predicts each observation from the others.",
        ),
        Tile("Monte Carlo error", _monte_carlo_error(loo), "of the elpd, from the draws"),
        Tile("p_loo", number(loo.p_loo), "the effective number of parameters"),
        Tile("Reliable observations", passing, ""),
    ]


def loo_rows(loo: LooReport, most: int = 5) -> TextTable:
    """The observations that fail, and then those that were repaired."""
    failing = [i for i in loo.worst(most) if loo.verdict[i] != RELIABLE]
    mended = sorted(loo.repaired, key=lambda i: -loo.unrepaired_k[i])
    rows: list[tuple[str, ...]] = [
        (
            loo.labels[i],
            f"{loo.pointwise[i]:.2f}",
            f"{shape(loo.unrepaired_k[i])} → " * (i in mended) + shape(loo.pareto_k[i]),
            str(loo.verdict[i]),
            ", ".join(loo.codes[i]) or "repaired",
        )
        for i in (failing + mended)[:most]
    ]
    footnote = "result[i] gives an observation's full report." * bool(rows)
    return TextTable(("observation", "elpd", "Pareto k", "verdict", "reason"), rows, footnote)


def unclear(ranking: ModelComparison) -> list[str]:
    """The models that the data do not clearly put below the best."""
    return [
        name
        for name, apart in list(ranking.differences.items())[1:]
        if apart.se is None
        or -apart.value < max(limits.ELPD_ERRORS * apart.se, limits.ELPD_SMALL_DIFFERENCE)
    ]


def models_headline(ranking: ModelComparison) -> tuple[str, str]:
    best, close = listing(ranking.ranking[:1]), unclear(ranking)
    verdicts = {name: elpd.verdict for name, elpd in ranking.estimates.items()}
    if failing := [name for name, verdict in verdicts.items() if verdict != RELIABLE]:
        words = f"the order may be wrong, since the elpd of {listing(failing, 3)} is not reliable"
    elif close:
        words = f"{best} has the highest elpd, but {listing(close, 3)} may predict as well"
    else:
        words = f"{best} predicts best" if len(verdicts) > 1 else f"{best} is the only model"
    return verdict_of(verdicts.values()), words


def models_diagnosis(ranking: ModelComparison) -> LeadingAlarm:
    worst = verdict_of(elpd.verdict for elpd in ranking.estimates.values())
    name = next(name for name, elpd in ranking.estimates.items() if elpd.verdict == worst)
    return about(f"In {listing([name])}", ranking.estimates[name].findings)


def models_rows(ranking: ModelComparison) -> TextTable:
    rows: list[tuple[str, ...]] = [
        (
            str(place),
            name,
            _elpd_text(loo),
            "0" if place == 1 else difference_text(ranking.differences[name]),
            number(loo.p_loo),
            _monte_carlo_error(loo),
            loo.elpd.verdict,
        )
        for place, (name, loo) in enumerate(ranking.reports.items(), 1)
    ]
    few = len(ranking.reports[ranking.ranking[0]]) < limits.ELPD_FEW_OBSERVATIONS
    footnote = (
        "Ranked by elpd: how well a model predicts each observation from the others. A difference "
        f"is clear if it exceeds both {limits.ELPD_SMALL_DIFFERENCE} and {limits.ELPD_ERRORS} "
        "times its error, which is over observations."
    ) + f" With under {limits.ELPD_FEW_OBSERVATIONS} of those, that error is often too small." * few
    header = ("rank", "model", "elpd", "difference", "p_loo", "MC error", "verdict")
    return TextTable(header, rows, footnote)


def batch_diagnosis(batch: BatchReport) -> LeadingAlarm:
    (worst,) = batch.worst(1)
    findings = () if batch.verdict[worst] == RELIABLE else batch[worst].findings
    return about(f"In set {listing([batch.labels[worst]])}", findings)


def batch_headline(batch: BatchReport) -> tuple[str, str]:
    tally = batch.counts
    worst = [verdict for verdict, sets in tally.items() if sets][-1]
    equal = np.allclose(batch.ess, batch.n)  # or else no report need be built to tell
    if equal and all(batch[i].audit.origin.unweighted for i in range(len(batch))):
        return worst, f"no weights were audited; the worst of {count(len(batch), 'run')}"
    return worst, f"the worst of {count(len(batch), 'weight set')}"


def batch_counts(batch: BatchReport) -> TextTable:
    return TextTable(
        ("verdict", "sets"), [(verdict, f"{sets:,}") for verdict, sets in batch.counts.items()]
    )


def batch_rows(batch: BatchReport, most: int = 5) -> TextTable:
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


def bayes_factor_rows(comparison: Comparison) -> TextTable:
    if comparison.estimates or not (factors := comparison.log_bayes_factors):
        return TextTable((), [])
    rows: list[tuple[str, ...]] = []
    for name, apart in factors.items():
        (evidence,) = evidence_tiles(comparison.reports[name])
        rows.append((name, evidence.value, difference_text(apart), apart.verdict))
    kept = any(getattr(comparison.reports[n].audit.evidence, "is_mean_weight", 0) for n in factors)
    footnote = (
        "The ranking rates the samples, and not the models. If these runs are different models of "
        f"the same data, a negative log Bayes factor favours {listing(list(factors)[:1])}; if they "
        "have one target, it should be near 0. Each ± is a Monte Carlo error."
    ) + " Every density must include its constant." * kept
    return TextTable(("run", "log evidence", "log Bayes factor", "verdict"), rows, footnote)


def _order_of_estimates(estimates: Sequence[Estimate]) -> str:
    """Say how estimates are ranked, in as much detail as these ones need."""
    sound = [e for e in estimates if e.verdict == RELIABLE]
    failing = [e for e in estimates if e.verdict != RELIABLE]
    words = f"the verdict on the {estimates[0].method} estimate"
    if len(sound) > 1:
        words += ". Reliable ones go by their error"
        if any(f.code == codes.BALANCED_TAILS for e in sound for f in e.findings):
            words += ", but come last if a few large terms make that error less sure"
    if len(failing) > 1:
        words += ". Those with an alarm go by the verdict on the weights, then by the ESS for h"
        words += ", but come last without an error" * any(not 0 < e.se < math.inf for e in failing)
    return words


def comparison_rows(comparison: Comparison) -> TextTable:
    rows = []
    for place, (name, report) in enumerate(comparison.reports.items(), 1):
        judged = comparison.estimates.get(name, report)
        value = (value_text(judged),) if isinstance(judged, Estimate) else ()
        ess = number(ranked_ess(report, comparison.estimates.get(name)))
        figures = [f"{report.n:,}", ess, shape(report.pareto_k)]
        figures += [report.verdict] * len(value)
        rows.append((str(place), name, *value, *figures, judged.verdict, reasons(judged)))
    estimated = ("estimate",) * bool(comparison.estimates)
    order = "verdict, then by ESS"
    if estimated:
        order = _order_of_estimates(list(comparison.estimates.values()))
    elif any(report.ess_adjusted is not None for report in comparison.reports.values()):
        order += ", adjusted where the draws depend on each other"
    warning = "" if any(row[-2] == RELIABLE for row in rows) else " No run is reliable."
    figures = ["n", "ESS for h" if estimated else "ESS", "Pareto k", *["weights"] * len(estimated)]
    header = ("rank", "run", *estimated, *figures, "verdict", "reason")
    audits = (report.audit for report in comparison.reports.values())
    which = f" Each ± is a {error_name(*audits)}." * len(estimated)
    return TextTable(header, rows, f"Ranked by {order}.{warning}{which}")


@describe.register
def _(batch: BatchReport, most: int | None = None) -> list[TextBlock]:
    tally = ", ".join(f"{sets:,} {verdict}" for verdict, sets in batch.counts.items() if sets)
    headline = Headline(Claim(*batch_headline(batch)), aside=tally)
    return [headline, batch_counts(batch), batch_diagnosis(batch), batch_rows(batch, most or 5)]


@describe.register
def _(loo: LooReport, most: int | None = None) -> list[TextBlock]:
    lead, others = diagnosis(loo.elpd.findings)
    repaired = (words for f, words in others.findings if f.code == codes.LOO_REPAIRED)
    return [
        Headline(Claim(*loo_headline(loo)), aside=" ".join(repaired)),
        Figures(loo_tiles(loo)),
        lead,
        others._replace(found_in="Also in .elpd.findings"),
        loo_rows(loo, most or 5),
    ]


@describe.register
def _(comparison: Comparison, most: int | None = None) -> list[TextBlock]:
    return [comparison_rows(comparison), bayes_factor_rows(comparison)]


@describe.register
def _(ranking: ModelComparison, most: int | None = None) -> list[TextBlock]:
    headline = Headline(Claim(*models_headline(ranking)))
    return [headline, models_diagnosis(ranking), models_rows(ranking)]

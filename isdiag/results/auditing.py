"""Compute a `Report` from a sample, or from the summary alone."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from .. import kinds
from ..checks import codes, limits
from ..checks.advice import for_sample
from ..checks.facts import Facts
from ..checks.finding import NOTE, UNRELIABLE, Finding, leading, verdict_of
from ..core.weights import pareto, tails
from ..core.weights.summary import WeightSummary
from ..core.weights.trace import Trace
from ..errors import warn_caller
from ..kinds.kind import Kind
from ..result import fields_of
from ..sample.building import loaded_if_small
from ..sample.sample import Sample
from .report import ReportFigures


def facts_of(
    sets: Sequence[Kind], summaries: Sequence[WeightSummary], ess_ratio: float, linear: bool
) -> list[Facts]:
    """Of several weight sets at once, since their tails are fitted faster together."""
    r_effs = [kind.r_eff or 1.0 for kind in sets]
    fits = tails.fit_tails(summaries, r_effs)
    return [
        Facts(
            summary,
            fit,
            ess_ratio,
            r_eff,
            kind.adjusted_ess(summary.sums),
            linear,
            kind.name,
            kind.ratios,
            kind.equal_weights_expected,
            for_sample(kind.advice, bool(summary.sums.n_negative), kind.can_be_redrawn),
        )
        for kind, summary, fit, r_eff in zip(sets, summaries, fits, r_effs, strict=True)
    ]


def audit(sample: Sample, ess_ratio: float, shared: Kind | None = None) -> ReportFigures:
    kind = kinds.of(sample, shared)
    if kind.needs_rows:
        kind = kinds.of(sample := loaded_if_small(sample), shared)
    summary, trace = sample.weights.survey(kind.r_eff or 1.0)
    (facts,) = facts_of([kind], [summary], ess_ratio, sample.weights.scale.linear)
    return build_report(kind, facts, trace)


def reaudit(report: ReportFigures, n: int, ess_ratio: float) -> ReportFigures:
    """A report of the same type on the first ``n`` draws, or with another ratio."""
    basis = report.basis
    assert basis.facts is not None
    if n < report.n:
        figures = audit(basis.verified.take(basis.verified.head_rows(n)), ess_ratio)
    else:
        figures = build_report(basis, basis.facts._replace(ess_ratio=ess_ratio), basis.trace)
    return dataclasses.replace(report, **fields_of(figures))


def build_report(kind: Kind, facts: Facts, trace: Trace | None = None) -> ReportFigures:
    kind = kind.judged(facts, trace)
    sums, fit, origin = facts.summary.sums, facts.fit, kind.origin
    findings, evidence = kind.findings, kind.evidence
    scale = "linear" if facts.linear else "log"
    taken = f" from {origin.column}" if origin.column else ""
    source = "" if origin.format == "arrays" else f" ({origin.format})"
    power = 1 if kind.sample is None else kind.sample.weights.scale.power
    raised = "" if power == 1 else f", raised to the power {power:g}"
    meaning = "draws in independent clusters" if kind.clustered else kind.meaning
    if kind.sample is not None and kind.sample.strata is not None:
        meaning = f"independent {'clusters' if kind.clustered else 'draws'} within strata"
    weights = "No weights" if origin.unweighted else f"{scale.capitalize()} weights"
    return ReportFigures(
        n=sums.n,
        kind=kind.name,
        verdict=verdict_of(finding.severity for finding in findings),
        findings=findings,
        ess=sums.ess,
        ess_fraction=sums.ess / sums.n,
        ess_ratio=facts.ess_ratio,
        ess_adjusted=facts.ess_adjusted,
        entropy_ess=sums.entropy_ess,
        r_eff=facts.r_eff,
        weight_variance=sums.weight_variance,
        weight_cv=math.sqrt(sums.weight_variance),
        max_weight=sums.max_weight,
        n_zero=sums.n_zero,
        n_negative=sums.n_negative,
        n_distinct=kind.n_distinct,
        r_hat=kind.r_hat,
        log_mean_weight=sums.log_mean if sums.net > 0 else math.nan,
        log_mean_weight_se=kind.mean_weight_se(facts),
        log_evidence=None if evidence is None else evidence.log_value,
        log_evidence_se=None if evidence is None else evidence.se,
        pareto_k=fit.k,
        pareto_k_status=fit.status,
        pareto_k_interval=None
        if fit.k is None
        else pareto.k_interval(fit.k, fit.length, facts.r_eff),
        pareto_k_threshold=limits.k_threshold(sums.n),
        tail_length=fit.length,
        min_sample_size=None if fit.k is None else pareto.min_sample_size(fit.k),
        convergence_rate=None if fit.k is None else pareto.convergence_rate(fit.k, sums.n),
        weight_column=origin.column,
        weight_scale=scale,
        assumptions=(
            f"{weights}{taken}{source}{raised}, taken as {meaning}.",
            *origin.assumptions,
        ),
        basis=kind,
    )


def failed_report(
    message: str, n: int, kind: Kind, ess_ratio: float, linear: bool
) -> ReportFigures:
    """The stand-in for one set of a batch that could not be audited: no figure is made up."""
    blank: dict[str, object] = {
        field.name: math.nan if field.type == "float" else None
        for field in dataclasses.fields(ReportFigures)
    }
    finding = Finding(
        codes.BAD_INPUT, UNRELIABLE, message, "Mend this set; the others are unaffected."
    )
    known: dict[str, object] = {
        "n": n,
        "kind": kind.name,
        "verdict": UNRELIABLE,
        "findings": (finding,),
        "ess_ratio": ess_ratio,
        "pareto_k_status": "bad input",
        "tail_length": 0,
        "n_zero": 0,
        "n_negative": 0,
        "weight_scale": "linear" if linear else "log",
        "assumptions": (),
        "basis": kind.failed(finding),
    }
    return ReportFigures(**(blank | known))  # type: ignore[arg-type]


def warn_about(findings: tuple[Finding, ...]) -> None:
    """One warning for all the findings that are more than notes."""
    if (lead := leading(findings)) is None:
        return
    others = [f"[{f.code}] {f.message}" for f in findings if f.severity != NOTE and f is not lead]
    also = " Also: " + " ".join(others) if others else ""
    warn_caller(f"[{lead.code}] {lead.message} Next: {lead.advice}{also}")

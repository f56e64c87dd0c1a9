"""Make the `Report` on an audit."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from ..checks import codes
from ..checks.finding import UNRELIABLE, Finding, verdict_of
from ..core import limits
from ..core.weights import pareto
from ..kinds.audit import Audit, audit_sample, run_checks
from ..kinds.kind import Kind
from ..sample.sample import Sample
from .report import Report

_FIXED = (
    "The errors take the weights as fixed. If those were fitted or calibrated, the errors can be "
    "two or three times too wide."
)


def figures_of(audit: Audit) -> dict[str, Any]:
    """The fields of the report on this audit."""
    kind, stats = audit.kind, audit.stats
    sums, fit, origin = stats.summary.sums, stats.fit, kind.origin
    findings, evidence = audit.findings, audit.evidence
    scale = "linear" if stats.linear else "log"
    taken = f" from {origin.column}" if origin.column else ""
    source = "" if origin.format == "arrays" else f" ({origin.format})"
    power = 1 if kind.sample is None else kind.sample.weights.scale.power
    raised = "" if power == 1 else f", raised to the power {power:g}"
    meaning = "draws in independent clusters" if kind.clustered else kind.meaning
    if kind.sample is not None and kind.sample.strata is not None:
        meaning = f"independent {'clusters' if kind.clustered else 'draws'} within strata"
    fixed: tuple[str, ...] = ()
    if kind.advice.is_observed and not kind.counts_observations:
        meaning = meaning.replace("draws from one proposal", "observations")
        fixed = (_FIXED,)
    weights = "No weights" if origin.unweighted else f"{scale.capitalize()} weights"
    return {
        "n": sums.n,
        "kind": kind.name,
        "verdict": verdict_of(finding.severity for finding in findings),
        "findings": findings,
        "ess": sums.ess,
        "ess_fraction": sums.ess / sums.n,
        "ess_ratio": stats.ess_ratio,
        "ess_adjusted": stats.ess_adjusted,
        "entropy_ess": sums.entropy_ess,
        "r_eff": stats.r_eff,
        "weight_variance": sums.weight_variance,
        "weight_cv": math.sqrt(sums.weight_variance),
        "max_weight": sums.max_weight,
        "n_zero": sums.n_zero,
        "n_negative": sums.n_negative,
        "n_distinct": kind.n_distinct,
        "r_hat": kind.r_hat,
        "log_mean_weight": sums.log_mean if sums.net > 0 else math.nan,
        "log_mean_weight_se": kind.mean_weight_se(stats),
        "log_evidence": None if evidence is None else evidence.log_value,
        "log_evidence_se": None if evidence is None else evidence.se,
        "pareto_k": fit.k,
        "pareto_k_status": fit.status,
        "pareto_k_interval": None
        if fit.k is None
        else pareto.k_interval(fit.k, fit.length, stats.r_eff),
        "pareto_k_threshold": limits.k_threshold(sums.n),
        "tail_length": fit.length,
        "min_sample_size": None if fit.k is None else pareto.min_sample_size(fit.k),
        "convergence_rate": None if fit.k is None else pareto.convergence_rate(fit.k, sums.n),
        "weight_column": origin.column,
        "weight_scale": scale,
        "assumptions": (
            f"{weights}{taken}{source}{raised}, taken as {meaning}.",
            *origin.assumptions,
            *fixed,
        ),
        "audit": audit,
    }


def report_on(sample: Sample, ess_ratio: float, shared: Kind | None = None) -> Report:
    """Audit a sample. In a batch, ``shared`` is the kind of the draws that all sets have."""
    return Report(**figures_of(audit_sample(sample, ess_ratio, shared)))


def reaudit(report: Report, n: int, ess_ratio: float) -> Report:
    """A report of the same type on the first ``n`` draws, or with another ratio."""
    audit = report.audit
    if n < report.n:
        audit = audit_sample(audit.sample.take(audit.sample.head_rows(n)), ess_ratio)
    else:
        audit = run_checks(audit.kind, audit.stats._replace(ess_ratio=ess_ratio), audit.trace)
    return dataclasses.replace(report, **figures_of(audit))


def failed_report(message: str, n: int, kind: Kind, ess_ratio: float, linear: bool) -> Report:
    """The stand-in for one set of a batch that could not be audited: no figure is made up."""
    blank: dict[str, object] = {
        field.name: math.nan if field.type == "float" else None
        for field in dataclasses.fields(Report)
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
        "audit": Audit(kind, (finding,)),
    }
    return Report(**(blank | known))  # type: ignore[arg-type]

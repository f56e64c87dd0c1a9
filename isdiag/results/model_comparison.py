"""Which model is better: differences in elpd, and log Bayes factors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RANK, UNRELIABLE, verdict_of
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..estimates.estimating import mean_weight
from ..estimates.request import LEVEL
from ..formatting import listing
from ..result import ResultWithPage
from .loo import LooReport
from .report import Report


@dataclass(frozen=True)
class Difference:
    """A model's figure less that of the best model, with the worse of their two verdicts.

    Attributes
    ----------
    value : float
    se : float or None
        None where isdiag has no right error to give.
    verdict : str
    """

    value: float
    se: float | None
    verdict: str


@dataclass(frozen=True, repr=False, eq=False)
class ModelComparison(ResultWithPage):
    """What `compare` returns for the results of `loo`. The dicts are in the order of the ranking.

    Attributes
    ----------
    ranking : tuple of str
        The names, from the highest elpd down.
    reports : dict
        Each model's result.
    estimates : dict of str to Estimate
        Each model's elpd.
    differences : dict
        Each elpd less the highest, as ``value``, ``se`` (over observations) and ``verdict``.
    """

    ranking: tuple[str, ...]
    reports: Mapping[str, LooReport]
    estimates: Mapping[str, Estimate]
    differences: Mapping[str, Difference]


def _check_same_data(results: Mapping[str, LooReport]) -> None:
    (name, first), *others = results.items()
    for other, result in others:
        if len(result) != len(first):
            raise InputError(
                f"{listing([name])} has {len(first):,} observations, and {listing([other])} has "
                f"{len(result):,}. Elpds can be compared only on the same data."
            )
        if result.labels != first.labels and sorted(result.labels) == sorted(first.labels):
            raise InputError(
                f"{listing([name, other])} hold their observations in different orders. Sort the "
                "data alike, since the error of a difference pairs them."
            )


def elpd_difference(result: LooReport, best: LooReport) -> Difference:
    """Its error is sqrt(N) times the sd of the pointwise differences, as in R's loo."""
    apart = result.pointwise - best.pointwise
    se = math.sqrt(apart.size) * float(apart.std(ddof=1)) if apart.size > 1 else None
    verdict = verdict_of([result.elpd.verdict, best.elpd.verdict])
    return Difference(float(apart.sum()), se, verdict)


def rank_models(results: Mapping[str, LooReport]) -> ModelComparison:
    _check_same_data(results)
    ranking = tuple(sorted(results, key=lambda name: -results[name].elpd.value))
    return ModelComparison(
        ranking,
        {name: results[name] for name in ranking},
        {name: results[name].elpd for name in ranking},
        {name: elpd_difference(results[name], results[ranking[0]]) for name in ranking},
    )


def _log_bayes_factor(report: Report, best: Report) -> Difference:
    value = (report.log_evidence or 0.0) - (best.log_evidence or 0.0)
    verdict = verdict_of([report.verdict, best.verdict])
    if report is best:
        return Difference(0.0, 0.0, verdict)
    if report.log_evidence_se is None or best.log_evidence_se is None or verdict == UNRELIABLE:
        return Difference(value, None, verdict)
    both = report.audit, best.audit
    if not all(b.holds_draws and b.evidence and b.evidence.is_mean_weight for b in both):
        return Difference(value, math.hypot(report.log_evidence_se, best.log_evidence_se), verdict)
    try:  # two models may have been weighted on the same draws
        ours, theirs = (np.log(mean_weight(audit, LEVEL)) for audit in both)  # type: ignore[call-overload]
        found = ours - theirs
    except InputError:
        return Difference(value, None, verdict)
    return Difference(value, found.se if error_is_valid(found.findings) else None, verdict)


def log_bayes_factors(reports: Mapping[str, Report]) -> dict[str, Difference]:
    """Against the highest evidence among the runs with the best verdict, which comes first."""
    having = {name: report for name, report in reports.items() if report.log_evidence is not None}
    if len(having) < 2:
        return {}
    order = sorted(having, key=lambda n: (RANK[having[n].verdict], -(having[n].log_evidence or 0)))
    return {name: _log_bayes_factor(having[name], having[order[0]]) for name in order}

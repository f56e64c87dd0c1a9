"""Which model is better: differences in elpd, and log Bayes factors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RANK, UNRELIABLE, verdict_of
from ..errors import InputError
from ..estimates import arithmetic
from ..estimates.estimate import EstimateFigures
from ..estimates.estimating import mean_weight
from ..estimates.measuring import LEVEL
from ..formatting import listing
from .loo import LooFigures
from .report import ReportFigures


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
class ModelRanking:
    """What `isdiag.compare` returns for leave-one-out results explains each field."""

    ranking: tuple[str, ...]
    reports: Mapping[str, LooFigures]
    estimates: Mapping[str, EstimateFigures]
    differences: Mapping[str, Difference]


def _check_same_data(results: Mapping[str, LooFigures]) -> None:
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


def elpd_difference(result: LooFigures, best: LooFigures) -> Difference:
    """Its error is sqrt(N) times the sd of the pointwise differences, as in R's loo."""
    apart = result.pointwise - best.pointwise
    se = math.sqrt(apart.size) * float(apart.std(ddof=1)) if apart.size > 1 else None
    verdict = verdict_of([result.elpd.verdict, best.elpd.verdict])
    return Difference(float(apart.sum()), se, verdict)


def rank_models(results: Mapping[str, LooFigures]) -> ModelRanking:
    _check_same_data(results)
    ranking = tuple(sorted(results, key=lambda name: -results[name].elpd.value))
    return ModelRanking(
        ranking,
        {name: results[name] for name in ranking},
        {name: results[name].elpd for name in ranking},
        {name: elpd_difference(results[name], results[ranking[0]]) for name in ranking},
    )


def _log_bayes_factor(report: ReportFigures, best: ReportFigures) -> Difference:
    ours, theirs = report.basis.evidence, best.basis.evidence
    assert ours is not None
    assert theirs is not None
    value, verdict = ours.log_value - theirs.log_value, verdict_of([report.verdict, best.verdict])
    if report is best:
        return Difference(0.0, 0.0, verdict)
    if ours.se is None or theirs.se is None or verdict == UNRELIABLE:
        return Difference(value, None, verdict)
    both = report.basis, best.basis
    if not all(b.in_memory and b.evidence and b.evidence.is_mean_weight for b in both):
        return Difference(value, math.hypot(ours.se, theirs.se), verdict)
    try:  # two models may have been weighted on the same draws
        logs = (arithmetic.apply("log", mean_weight(basis, LEVEL)) for basis in both)
        found = arithmetic.apply("subtract", *logs)
    except InputError:
        return Difference(value, None, verdict)
    return Difference(value, found.se if error_is_valid(found.findings) else None, verdict)


def log_bayes_factors(reports: Mapping[str, ReportFigures]) -> dict[str, Difference]:
    """Against the highest evidence among the runs with the best verdict, which comes first."""
    having = {name: report for name, report in reports.items() if report.log_evidence is not None}
    if len(having) < 2:
        return {}
    order = sorted(having, key=lambda n: (RANK[having[n].verdict], -(having[n].log_evidence or 0)))
    return {name: _log_bayes_factor(having[name], having[order[0]]) for name in order}

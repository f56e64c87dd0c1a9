"""Comparisons: runs ranked by their reports or estimates, and models by their elpd."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import codes
from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RANK, RELIABLE, UNRELIABLE, verdict_of
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..estimates.estimating import mean_weight
from ..estimates.request import LEVEL
from ..formatting import listing
from ..result import Json, ResultWithPage, plain
from .batch import LooReport
from .report import Report


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(ResultWithPage):
    """What `compare` returns.

    Attributes
    ----------
    ranking : tuple of str
        The names, best first.
    reports : dict of str to Report
    estimates : dict of str to Estimate
        Empty unless an integrand was given. Both dicts are in the order of the ranking.
    log_bayes_factors : dict
        For each run with an evidence, if there are two: its log evidence less that of the first
        entry, as ``value``, ``se`` and ``verdict``. That entry has the highest evidence among the
        runs with the best verdict.
    """

    ranking: tuple[str, ...]
    reports: Mapping[str, Report]
    estimates: Mapping[str, Estimate]

    @cached_property
    def log_bayes_factors(self) -> dict[str, Difference]:
        return log_bayes_factors(self.reports)

    def to_dict(self) -> Json:
        """The fields as strict JSON data."""
        return super().to_dict() | {"log_bayes_factors": plain(self.log_bayes_factors)}


@contextmanager
def naming(run: str) -> Iterator[None]:
    """Say in which run an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Run {run!r}: {error}") from None


def ranked_ess(report: Report, estimate: Estimate | None) -> float:
    """The ESS that ranks a run. It allows for any dependence between the draws."""
    if estimate is not None:
        return estimate.ess
    return math.nan if report.audit.failed else report.audit.stats.usable_ess


def _place(report: Report, estimate: Estimate | None) -> tuple[float, ...]:
    """Verdict first. Only a reliable error bar counts: failing runs have the smallest."""
    ess = 0.0 if math.isnan(ess := ranked_ess(report, estimate)) else ess
    if estimate is None:
        return RANK[report.verdict], -ess
    if estimate.verdict == RELIABLE:
        waived = any(finding.code == codes.BALANCED_TAILS for finding in estimate.findings)
        return 0, waived, estimate.se
    blind = not 0 < estimate.se < math.inf
    return RANK[estimate.verdict], blind, RANK[report.verdict], -ess


def rank(
    reports: Mapping[str, Report],
    integrands: Mapping[str, object],
    method: str = "self_normalized",
) -> Comparison:
    """``integrands`` has an entry for each run, or none."""
    estimates = {}
    for name, h in integrands.items():
        with naming(name):
            estimates[name] = reports[name].estimate(h, method=method)
    ranking = tuple(sorted(reports, key=lambda name: _place(reports[name], estimates.get(name))))
    return Comparison(
        ranking,
        {name: reports[name] for name in ranking},
        {name: estimates[name] for name in ranking if name in estimates},
    )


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
    numbered = tuple(map(str, range(len(first))))  # an array's observations have no labels
    labelled = {n: set(r.labels) for n, r in results.items() if r.labels != numbered}
    for (name, ours), (other, theirs) in itertools.pairwise(labelled.items()):
        if ours != theirs:
            raise InputError(
                f"{listing([name, other])} label their observations differently: only the first "
                f"has {listing(sorted(ours - theirs), 3)}. Elpds can be compared only on the same "
                "data. If these are the same, give them the same labels, or pass plain arrays."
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

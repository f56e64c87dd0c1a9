"""Rank runs by their reports, or by an estimate from each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from ..checks import codes
from ..checks.finding import RANK, RELIABLE
from ..errors import InputError
from ..estimates.estimate import EstimateFigures
from .model_comparison import Difference, log_bayes_factors
from .report import ReportFigures


@dataclass(frozen=True, repr=False, eq=False)
class Ranking:
    """`isdiag.Comparison` explains each field, and adds the methods that show them."""

    ranking: tuple[str, ...]
    reports: Mapping[str, ReportFigures]
    estimates: Mapping[str, EstimateFigures]

    @cached_property
    def log_bayes_factors(self) -> dict[str, Difference]:
        return log_bayes_factors(self.reports)


@contextmanager
def naming(run: str) -> Iterator[None]:
    """Say in which run an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Run {run!r}: {error}") from None


def ranked_ess(report: ReportFigures, estimate: EstimateFigures | None) -> float:
    """The ESS that ranks a run. It allows for any dependence between the draws."""
    if estimate is not None:
        return estimate.ess
    return math.nan if report.basis.facts is None else report.basis.facts.usable_ess


def _place(report: ReportFigures, estimate: EstimateFigures | None) -> tuple[float, ...]:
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
    reports: Mapping[str, ReportFigures],
    integrands: Mapping[str, object],
    method: str = "self_normalized",
) -> Ranking:
    """``integrands`` has an entry for each run, or none."""
    estimates = {}
    for name, h in integrands.items():
        with naming(name):
            estimates[name] = reports[name].estimate(h, method=method)
    ranking = tuple(sorted(reports, key=lambda name: _place(reports[name], estimates.get(name))))
    return Ranking(
        ranking,
        {name: reports[name] for name in ranking},
        {name: estimates[name] for name in ranking if name in estimates},
    )

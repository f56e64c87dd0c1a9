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
from ..estimates.estimate import Estimate
from ..result import Json, ResultWithPage, plain
from .model_comparison import Difference, log_bayes_factors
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

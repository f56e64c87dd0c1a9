"""A variable's limits and the errors of its histogram, as the report's own methods give them."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RELIABLE, verdict_of
from ..core.numerics import Floats
from ..errors import InputError
from ..estimates import quantiles
from ..estimates.estimate import Estimate
from ..estimates.request import LEVEL, request_for
from ..estimates.spreads import sd_estimate
from ..result import remembered
from ..results.report import Report
from .report_data import METHOD_OF, Curves

LIMITS, ONE_SIGMA = (0.025, 0.975), (0.16, 0.5, 0.84)
_MOST_FOR_BANDS = 300_000  # draws; each bin is an estimate, and takes its own pass over them


class Limit(NamedTuple):
    value: float
    interval: tuple[float, float]  # NaN if there is no valid one
    verdict: str


def _limit(found: Estimate) -> Limit:
    ends = found.interval if error_is_valid(found.findings) else (math.nan, math.nan)
    return Limit(found.value, ends, found.verdict)


@remembered
def _known_limits(report: Report) -> dict[Hashable, list[Limit]]:
    return {}


def limits_of(data: Curves, name: str, levels: tuple[float, ...]) -> list[Limit]:
    """These quantiles; none if the sample is too large to sort, or has none."""
    audit, method = data.report.audit, METHOD_OF[data.weighting]
    if (key := (name, method, levels)) not in (known := _known_limits(data.report)):
        try:
            wanted = levels * audit.is_small
            found = [quantiles.quantile(audit, name, q, method, LEVEL, None) for q in wanted]
        except InputError:
            found = []
        known[key] = list(map(_limit, found))
    return known[key]


class ForestRow(NamedTuple):
    name: str
    mean: Estimate
    limits: list[Limit]
    unweighted: tuple[float, float]  # the same limits of the draws alone

    @property
    def verdict(self) -> str:
        return verdict_of([self.mean.verdict, *(limit.verdict for limit in self.limits)])


def forest_row(data: Curves, name: str) -> ForestRow:
    draws = data.values(name)[data.fair_rows(20_000)]
    low, high = np.quantile(draws, LIMITS).tolist()
    return ForestRow(name, data.estimate(name), limits_of(data, name, LIMITS), (low, high))


class BinErrors(NamedTuple):
    se: Floats  # NaN where there is no valid one
    reliable: np.ndarray


@remembered
def _known_bins(report: Report) -> dict[Hashable, BinErrors]:
    return {}


def bin_errors(data: Curves, name: str, edges: Floats) -> BinErrors | None:
    if not data.banded or data.report.n > _MOST_FOR_BANDS or not (np.diff(edges) > 0).all():
        return None
    from ..estimates.tables import histogram_table

    audit, method = data.report.audit, METHOD_OF[data.weighting]
    if (key := (name, method, edges.tobytes())) not in (known := _known_bins(data.report)):
        table = histogram_table(audit, name, edges, method, None)
        known[key] = BinErrors(table["se"].to_numpy(), table["verdict"].to_numpy() == RELIABLE)
    return known[key]


@remembered
def _known_spreads(report: Report) -> dict[tuple[str, str], list[Estimate]]:
    return {}


def spread_of(report: Report, name: str, method: str) -> list[Estimate]:
    """Return a variable's sd and its two limits; nothing if the sample is too large to sort."""
    if (name, method) not in (known := _known_spreads(report)) and report.audit.is_small:
        request = request_for(report.audit, [name], method)
        ecdf = quantiles.ecdf_of(request)
        ends = (quantiles.quantile_estimate(request, ecdf, level) for level in LIMITS)
        known[name, method] = [sd_estimate(request), *ends]
    return known.get((name, method), [])

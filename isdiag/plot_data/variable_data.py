"""A variable's limits and the errors of its histogram, as the report's own methods give them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..checks.estimate_rules import error_is_valid
from ..checks.finding import RELIABLE, verdict_of
from ..core.types import Floats
from ..errors import InputError
from ..estimates import quantiles
from ..estimates.estimate import EstimateFigures
from ..estimates.measuring import LEVEL
from ..sample.storage.memory import COPY_LIMIT
from .report_data import METHOD_OF, Curves

LIMITS, ONE_SIGMA = (0.025, 0.975), (0.16, 0.5, 0.84)
_MOST_FOR_BANDS = 300_000  # draws; each bin is an estimate, and takes its own pass over them


class Limit(NamedTuple):
    value: float
    interval: tuple[float, float]  # NaN if there is no valid one
    verdict: str


def _limit(found: EstimateFigures) -> Limit:
    ends = found.interval if error_is_valid(found.findings) else (math.nan, math.nan)
    return Limit(found.value, ends, found.verdict)


def limits_of(data: Curves, name: str, levels: tuple[float, ...]) -> list[Limit]:
    """These quantiles; none if the sample is too large to sort, or has none."""
    basis, method = data.report.basis, METHOD_OF[data.weighting]
    if (key := (Limit, name, method, levels)) not in basis.memo:
        try:
            wanted = levels * (data.report.n <= COPY_LIMIT)
            found = [quantiles.quantile(basis, name, q, method, LEVEL, None) for q in wanted]
        except InputError:
            found = []
        basis.memo[key] = list(map(_limit, found))
    return basis.memo[key]


class ForestRow(NamedTuple):
    name: str
    mean: EstimateFigures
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


def bin_errors(data: Curves, name: str, edges: Floats) -> BinErrors | None:
    if not data.banded or data.report.n > _MOST_FOR_BANDS or not (np.diff(edges) > 0).all():
        return None
    from ..estimates.histogram_table import histogram_table

    basis, method = data.report.basis, METHOD_OF[data.weighting]
    if (key := (BinErrors, name, method, edges.tobytes())) not in basis.memo:
        table = histogram_table(basis, name, edges, method, None)
        basis.memo[key] = BinErrors(table["se"].to_numpy(), table["verdict"].to_numpy() == RELIABLE)
    return basis.memo[key]

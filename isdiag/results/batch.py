"""The figures of an audit of many weight sets."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .. import arguments
from ..checks.finding import INTERNAL, RANK, VERDICTS
from ..core.types import Floats
from .report import ReportFigures


@dataclass(frozen=True, repr=False, eq=False)
class BatchFigures:
    """`isdiag.BatchReport` explains each field, and adds the methods that show them."""

    labels: tuple[str, ...]
    n: np.ndarray
    ess: Floats
    pareto_k: Floats
    pareto_k_threshold: Floats
    verdict: np.ndarray
    codes: tuple[tuple[str, ...], ...]
    ess_ratio: float
    _report: Callable[[int], ReportFigures] = field(metadata=INTERNAL)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, which: int | str) -> ReportFigures:
        if not isinstance(which, str):
            place = range(len(self))[operator.index(which)]
        elif which in self.labels:
            place = self.labels.index(which)
        else:
            raise KeyError(which)
        return self._report(place)

    @property
    def counts(self) -> dict[str, int]:
        """The number of sets with each verdict."""
        return {verdict: int(np.sum(self.verdict == verdict)) for verdict in VERDICTS}

    def worst(self, count: int = 5) -> list[int]:
        """The positions of the worst sets: by verdict, then by highest k, then by lowest ESS."""
        rank = np.array([RANK[verdict] for verdict in self.verdict])
        k = np.where(np.isnan(self.pareto_k), np.where(rank, np.inf, -np.inf), self.pareto_k)
        order = np.lexsort((np.nan_to_num(self.ess), -k, -rank))
        return order[: arguments.whole(count, "count")].tolist()

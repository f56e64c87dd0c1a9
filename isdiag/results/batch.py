"""`BatchReport`: the audit of many weight sets, and `LooReport`, which is one for leave-one-out."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .. import arguments
from ..checks.finding import INTERNAL, RANK, VERDICTS
from ..core.numerics import Floats
from ..estimates.estimate import Estimate
from ..result import FORMAT_VERSION, Json, ResultWithPage, public_fields
from .report import Report


@dataclass(frozen=True, repr=False, eq=False)
class BatchReport(ResultWithPage):
    """What `diagnose_many` found. ``batch[i]`` or ``batch[label]`` is one set's full `Report`.

    Attributes
    ----------
    labels : tuple of str
    n, ess, pareto_k, pareto_k_threshold, verdict : ndarray
        One entry for each set. ``pareto_k`` is NaN where no fit is possible; a set with bad input
        has NaN figures and is "unreliable".
    codes : tuple of tuple of str
        Each set's findings that are more than notes.
    ess_ratio : float
    """

    labels: tuple[str, ...]
    n: np.ndarray
    ess: Floats
    pareto_k: Floats
    pareto_k_threshold: Floats
    verdict: np.ndarray
    codes: tuple[tuple[str, ...], ...]
    ess_ratio: float
    _report: Callable[[int], Report] = field(metadata=INTERNAL)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, which: int | str) -> Report:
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

    @property
    def _first_k(self) -> Floats:
        return self.pareto_k

    def worst(self, count: int = 5) -> list[int]:
        """The positions of the worst sets: by verdict, then by highest k, then by lowest ESS."""
        rank = np.array([RANK[verdict] for verdict in self.verdict])
        k = np.where(np.isnan(self._first_k), np.where(rank, np.inf, -np.inf), self._first_k)
        order = np.lexsort((np.nan_to_num(self.ess), -k, -rank))
        return order[: arguments.whole(count, "count")].tolist()

    def __iter__(self) -> Iterator[Report]:
        return map(self.__getitem__, range(len(self)))

    def to_dict(self) -> Json:
        """The fields and counts as strict JSON data; NaN becomes None."""
        return {"format_version": FORMAT_VERSION, "counts": self.counts} | public_fields(self)


@dataclass(frozen=True, repr=False, eq=False)
class LooReport(BatchReport):
    """What `loo` returns: a `BatchReport` with a set for each observation, and five more fields.

    The figures of a repaired observation are those of its repair. One that could not be repaired
    has the code ``repair_failed``.

    Attributes
    ----------
    elpd : Estimate
        The expected log predictive density; higher is better. Its ``se`` is the Monte Carlo error,
        which more draws would shrink. Its verdict is that of the whole result.
    elpd_se : float
        The error over observations, which only more data would shrink.
    p_loo : float
        The effective number of parameters.
    pointwise : ndarray
        Each observation's part of the elpd.
    repaired : tuple of int
        The positions of the observations that were repaired.
    """

    elpd: Estimate
    elpd_se: float
    p_loo: float
    pointwise: Floats
    repaired: tuple[int, ...]
    unrepaired_k: Floats = field(metadata=INTERNAL)  # of each observation, before any repair

    @property
    def _first_k(self) -> Floats:
        """A repaired observation is reliable now, but it is the one that a reader should see."""
        return self.unrepaired_k

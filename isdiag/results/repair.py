"""The figures of a repair: those of its last sample, and of the way there."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..checks.finding import INTERNAL
from ..estimates.estimate import EstimateFigures
from .report import ReportFigures


@dataclass(frozen=True)
class Round:
    """The figures of one sample on the way."""

    n: int
    ess: float
    pareto_k: float | None


@dataclass(frozen=True, repr=False, eq=False)
class RepairFigures(ReportFigures):
    rounds: int
    evaluations: int
    history: tuple[Round, ...]
    before: ReportFigures = field(metadata=INTERNAL)
    aimed_at: EstimateFigures | None = field(metadata=INTERNAL)

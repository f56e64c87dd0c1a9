"""The figures of leave-one-out cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..checks.finding import INTERNAL
from ..core.types import Floats
from ..estimates.estimate import EstimateFigures
from .batch import BatchFigures


@dataclass(frozen=True, repr=False, eq=False)
class LooFigures(BatchFigures):
    """What `isdiag.loo` returns explains each field."""

    elpd: EstimateFigures
    elpd_se: float
    p_loo: float
    pointwise: Floats
    repaired: tuple[int, ...]
    unrepaired_k: Floats = field(metadata=INTERNAL)  # of each observation, before any repair

"""The figures of leave-one-out cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..checks.finding import INTERNAL
from ..core.types import Floats
from ..estimates.estimate import Estimate
from .batch import BatchReport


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

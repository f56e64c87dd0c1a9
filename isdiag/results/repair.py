"""The figures of a repair: those of its last sample, and of the way there."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..checks.finding import INTERNAL
from ..estimates.estimate import Estimate
from .report import Report


@dataclass(frozen=True)
class Round:
    """The figures of one sample on the way."""

    n: int
    ess: float
    pareto_k: float | None


@dataclass(frozen=True, repr=False, eq=False)
class RepairedReport(Report):
    """What `repair` returns: a `Report` with four more fields.

    Attributes
    ----------
    proposal
        It has ``sample(n, rng=)`` and ``logpdf(draws)``.
    rounds : int
        The number of samples that were drawn, the last one included.
    evaluations : int
        The number of draws at which the target was evaluated.
    history : tuple
        The ``n``, ``ess`` and ``pareto_k`` of the given sample, and then of each round.
    """

    rounds: int
    evaluations: int
    history: tuple[Round, ...]
    before: Report = field(metadata=INTERNAL)
    aimed_at: Estimate | None = field(metadata=INTERNAL)
    proposal: Any = field(metadata=INTERNAL)  # public, but no JSON data

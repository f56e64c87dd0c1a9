"""`RepairedReport`: the report on a repair's fresh draws, and how their proposal was found."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..api.report import Report
from ..checks.finding import INTERNAL
from ..results.repair import RepairFigures
from .proposal import Proposal


@dataclass(frozen=True, repr=False, eq=False)
class RepairedReport(Report, RepairFigures):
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

    proposal: Proposal = field(metadata=INTERNAL)  # public, but no JSON data

"""The figures of one estimate."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from ..checks.finding import INTERNAL, Finding
from .influence import Recipe


class _OnFirstUse:
    """A field that may be given as a function that computes it.

    The two fits behind an estimate's k cost a third of its time, and a verdict seldom needs them.
    Nor is the error of a long sum needed until its last estimate has been added.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: object) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        if callable(value := vars(instance)[self.name]):
            value = vars(instance)[self.name] = value()
        return value


def _comparable(figure: object) -> object:
    """A figure that is not known equals another such, though NaN does not equal NaN."""
    if isinstance(figure, tuple):
        return tuple(map(_comparable, figure))
    return None if figure != figure else figure


@dataclass(frozen=True, repr=False, eq=False)
class EstimateFigures:
    """`isdiag.Estimate` explains each field, and adds the methods that users call."""

    value: float
    se: float
    interval: tuple[float, float]
    ess: float
    pareto_k: float | None
    method: str
    verdict: str
    findings: tuple[Finding, ...]
    level: float
    n: int
    bias: float
    gain: float
    skewness: float
    variance_count: float
    log_value: float
    relative_se: float
    recipe: Recipe | None = field(  # for isdiag's own use
        default=None, kw_only=True, repr=False, compare=False, metadata=INTERNAL
    )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, EstimateFigures):
            return NotImplemented
        return _compared(self) == _compared(other)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {name: getattr(self, name) for name in DEFERRABLE}

    def __hash__(self) -> int:
        return hash(_compared(self))


DEFERRABLE = [
    f.name for f in fields(EstimateFigures) if f.name not in ("value", "method", "recipe")
]
for _name in DEFERRABLE:
    setattr(EstimateFigures, _name, _OnFirstUse(_name))


def _compared(estimate: EstimateFigures) -> object:
    return _comparable(tuple(getattr(estimate, f.name) for f in fields(estimate) if f.compare))

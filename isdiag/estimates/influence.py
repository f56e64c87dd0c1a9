"""How to make the terms of an estimate again, so that it need not keep them.

To first order, the error of any number is that of the weighted mean of its influence function.
That function is a formula in the user's columns, and is zero outside the part that was asked about.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.dependence.fingerprints import Fingerprint
from ..core.estimation.units import Units
from ..core.numerics import Floats
from ..core.weights.smoothing import Reweighting
from ..errors import InputError
from ..kinds.audit import Audit
from ..kinds.terms import Terms
from ..sample.sample import Sample
from ..sample.storage.interface import Stored
from ..sample.storage.memory import owned

Formula = Callable[..., np.ndarray]  # of the columns, row by row

_PROBES = 4096


def _probe(values: np.ndarray) -> bytes:
    return values[:: values.size // _PROBES + 1].tobytes()


@dataclass(frozen=True, eq=False)
class Column:
    """A variable's name, or values that the caller can no longer change unnoticed."""

    variable: str | None
    given: Stored = None
    probe: bytes | None = None  # of values that are too many to copy
    fingerprint: list[Fingerprint] = field(default_factory=list)  # filled on first use

    @classmethod
    def of(cls, values: Stored) -> Self:
        if not isinstance(values, np.ndarray) or not values.strides[0]:
            return cls(None, values)
        held = owned(values)
        return cls(None, held, _probe(held) if np.may_share_memory(held, values) else None)

    @property
    def name(self) -> str:
        return "values" if self.variable is None else f"variable {self.variable!r}"

    def values(self, sample: Sample) -> Stored:
        if self.variable is not None:
            return sample.values(self.variable)
        if self.probe is not None and self.probe != _probe(self.given):
            raise InputError(
                "The array behind an estimate has changed since the estimate was made. Estimate "
                "it again, or pass a copy."
            )
        return self.given


def _everywhere(formula: Formula | None, centre: float, *columns: np.ndarray) -> Floats:
    with np.errstate(all="ignore"):  # what matters of that is found when the values are summed
        floats = [np.asarray(column, dtype=np.float64) for column in columns]
        values = floats[0] if formula is None else formula(*floats)
        return values - centre if centre else values


def _in_part(formula: Formula | None, centre: float, where: np.ndarray, *rest: Floats) -> Floats:
    return np.where(where, _everywhere(formula, centre, *rest), 0.0)


class Selection(NamedTuple):
    """The columns that a number is made of, and the rows."""

    columns: tuple[Column, ...]
    where: Column | None = None
    kept: np.ndarray | None = None  # False where a masked array took a draw out of the sample

    def apply(
        self,
        sample: Sample,
        values: Sequence[Stored],
        formula: Formula | None,
        centre: float = 0.0,
    ) -> Stored:
        """``formula(*values) - centre`` in the part, and zero outside it."""
        if self.where is not None:
            inside = partial(_in_part, formula, centre)
            return sample.weights.computed(inside, self.where.values(sample), *values)
        if formula is None and not centre:
            return values[0]
        return sample.weights.computed(partial(_everywhere, formula, centre), *values)


def sample_for(audit: Audit, plain: bool, kept: np.ndarray | None = None) -> Sample:
    sample = audit.sample
    if plain:
        sample = audit.kind.for_plain_estimates(sample)
    return sample if kept is None else sample.take(kept)


@dataclass(frozen=True, eq=False)
class Influence:
    """The error of an estimate, in its own standard errors, is that of ``sign`` times these terms
    in theirs."""

    selection: Selection
    formula: Formula | None
    centre: float | None  # what makes the mean of the values zero; None for a sum, which has none
    plain: bool
    total: bool
    change: Reweighting | None
    log_se: float  # of the mean of the terms
    sign: float = 1.0

    def terms(self, audit: Audit) -> Terms:
        sample = sample_for(audit, self.plain, self.selection.kept)
        values = [column.values(sample) for column in self.selection.columns]
        centred = self.selection.apply(sample, values, self.formula, self.centre or 0.0)
        return Terms(sample, centred, plain=self.plain, change=self.change, total=self.total)


class Derivation:
    """What an estimate keeps for arithmetic. It holds on to samples, so a pickle leaves it out."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


class FromSample(Derivation):
    """The recipe of a number that comes straight from one sample."""

    def __init__(self, audit: Audit, influence: Influence | None, units: Units | None) -> None:
        self.audit, self.influence = audit, influence
        self.units = units  # they give the interval at another level, or after an underflow

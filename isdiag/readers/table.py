"""What every source becomes: named arrays, and what their format says about them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..formatting import listing
from . import names
from .arrays import as_numbers, first_chunk, is_lazy, shape_of, unmasked
from .origin import Origin, Provenance
from .weight_choice import WeightChoice

_OF_THE_ORIGIN = frozenset(entry.name for entry in fields(Origin))


@dataclass
class Table:
    """Only ``origin`` reaches the checks. The rest says how to find the sample in the columns."""

    columns: dict[str, Any] = field(default_factory=dict)

    # What was seen in the file.
    format: str = "table"
    path: Path | None = None
    named: bool = True  # False where the columns are only numbered
    header_is_comment: bool = False
    comments: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    array: Any = None  # the whole of a file that holds one array without names
    locate: Callable[[int, int], str] | None = None  # (row, column) in the file's own terms

    # What the columns hold, where the format says so.
    origin: Origin = Origin()
    weights: WeightChoice | None = None  # with names in place of arrays; None: go by the names
    weights_spent: bool = False  # the draws were resampled with the weights that they still carry
    weights_optional: bool = False  # a sampler's chains: without weights, the draws count equally
    guess_short_names: bool = True  # whether a column called w may be the weights
    not_weights: frozenset[str] = frozenset()  # parameters, whatever their names suggest
    divergences: Any = None  # for each step of a Hamiltonian chain, whether it diverged
    holds_energies: bool = False  # a column becomes a log weight only once it is divided by kT
    variables: tuple[str, ...] | None = None  # None: every column that is not bookkeeping
    matrix: str | None = None  # the one array of draws, where they have no names
    parameters: frozenset[str] = frozenset()  # the columns that are a model's parameters
    maybe_likelihoods: frozenset[str] = frozenset()  # ... or could be pointwise log likelihoods

    # What the rows are.
    chains: bool = False  # the arrays' first two axes are chain and draw
    file_of_row: np.ndarray | None = None  # where several files were joined
    draws_only: np.ndarray | slice | None = None  # the rows that are draws, if not all are
    clusters: Any = None  # labels of the draws that depend on each other
    records: Mapping[str, Any] = field(default_factory=dict)  # as `Sample.records`
    provenance: Provenance = field(default_factory=Provenance)

    # For several weight sets.
    grouped_by: str | None = None  # the column that split a longer table
    sets: bool = False  # the weights' last axes run over them
    labels: dict[str, list[str]] = field(default_factory=dict)  # of each array's sets
    as_sets: Callable[[Table], Table] | None = None  # gives the shape for leave-one-out

    @property
    def recognised(self) -> bool:
        """Whether a reader has said what the columns hold."""
        return self.origin is not Table.origin

    def read_as(
        self,
        format: str,
        weights: WeightChoice | None = None,
        kind: str | None = None,
        variables: tuple[str, ...] | None = None,
        **more: Any,
    ) -> Table:
        """The table as the output of one program. ``more`` is as for `amended`."""
        origin = Origin(format, kind, evidence=None)
        return replace(self, origin=origin, weights=weights, variables=variables).amended(**more)

    def amended(self, **changes: Any) -> Table:
        """A copy with other values in fields of its origin, or else of its own."""
        noted = {name: changes.pop(name) for name in _OF_THE_ORIGIN & set(changes)}
        return replace(self, origin=replace(self.origin, **noted), **changes)

    def find(self, *keys: str) -> str | None:
        """The column with the first of these normalised names that is present."""
        present = {names.key(name): name for name in reversed(self.columns)}
        return next((present[key] for key in keys if key in present), None)

    def numbers(self, name: str) -> np.ndarray:
        return unmasked(as_numbers(self.columns[name], f"Column {name!r}"))

    def vector(self, name: str | None) -> np.ndarray | None:
        """A column as floats, if it is a vector of numbers; of a lazy one, the first chunk."""
        if name is None:
            return None
        try:
            values = unmasked(as_numbers(first_chunk(self.columns[name]), name))
        except InputError:
            return None
        return values.astype(float, copy=False) if values.ndim == 1 and values.size else None

    def holds(self, name: str) -> bool:
        """Whether the column's values are in memory."""
        return not is_lazy(self.columns[name])

    def fitting(
        self, wanted: list[str], lead: tuple[int, ...] | None
    ) -> tuple[dict[str, Any], list[str]]:
        """The columns with one row for each draw, and the names of arrays of another length.

        ``lead`` is the shape of the weights, or None if Dask has not counted them yet.
        """
        found, misfits = {}, []
        for name in wanted:
            if (shape := shape_of(column := self.columns[name])) == ():
                continue
            if is_lazy(column) if shape is None else lead is None or shape[: len(lead)] == lead:
                found[name] = column
            else:
                misfits.append(name)
        return found, misfits

    def arrays(self, weights: WeightChoice) -> tuple[Any, Any]:
        """The two parts of the weights, with each column name replaced by its array."""
        parts = weights.raw, weights.minus
        raw, minus = (self.columns[part] if isinstance(part, str) else part for part in parts)
        return raw, minus

    def resolve(self, wanted: Any) -> str:
        """The column that a name or a position (from 0) stands for."""
        columns = list(self.columns)
        if not self.named and len(columns) == 1:
            return columns[0]
        if wanted is True:
            if len(columns) == 1:
                return columns[0]
            raise InputError(f"Name the column that holds the weights: {listing(columns)}.")
        text = str(wanted)
        if text in self.columns and isinstance(wanted, str):
            return text
        close = [name for name in columns if names.key(name) == names.key(text) != ""]
        if len(close) == 1:
            return close[0]
        if text.isdecimal() and int(text) < len(columns):
            return columns[int(text)]
        raise InputError(f"There is no column {text!r}. The columns are {listing(columns, 30)}.")


# Makes a table of a sampler's result, or returns None for anything else.
ObjectReader = Callable[[Any], Table | None]

"""The draws, split into named variables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.weights.sums import Block
from ..errors import InputError
from ..formatting import listing
from ..readers.arrays import as_numbers, holds_numbers, is_lazy, named_arrays, package_of
from .storage.interface import Rows, Storage, Stored
from .storage.memory import COPY_LIMIT


@dataclass(frozen=True, eq=False)
class Draws:
    given: Any = None  # in the user's form, as a callable integrand receives them
    variables: dict[str, Stored] = field(default_factory=dict)
    incomplete: dict[str, Stored] = field(
        default_factory=dict
    )  # not finite at some draw with weight
    text: tuple[str, ...] = ()  # the names of columns that are not numbers
    idle: dict[str, Stored] = field(default_factory=dict)  # not judged unless they are asked for
    blank: tuple[str, ...] = ()  # those of the gappy variables that have no value at all

    def lent(self) -> Any:
        """For the user's code, which may add or replace columns. The arrays are read-only."""
        if isinstance(self.given, dict):
            return {name: _lent(column) for name, column in self.given.items()}
        return _lent(self.given)

    def without(self, name: str) -> Draws:
        """A column of labels has no mean, though a callable may still read it."""
        variables, incomplete = (
            {k: v for k, v in a.items() if k != name} for a in (self.variables, self.incomplete)
        )
        text, blank = (tuple(k for k in a if k != name) for a in (self.text, self.blank))
        return Draws(self.given, variables, incomplete, text, self.idle, blank)

    def take(self, rows: Rows) -> Draws:
        given, variables, incomplete = (
            take(a, rows) for a in (self.given, self.variables, self.incomplete)
        )
        return Draws(given, variables, incomplete, self.text, take(self.idle, rows), self.blank)


def _lent(thing: Any) -> Any:
    if isinstance(thing, np.ndarray):
        return thing.view()
    if "pandas" in package_of(thing):
        return thing.copy(deep=False)
    return thing.copy() if is_lazy(thing) else thing


def take(draws: Stored, rows: Rows) -> Stored:
    """Some rows of an array, a dataframe or a dict of arrays."""
    if isinstance(draws, dict):
        return {name: column[rows] for name, column in draws.items()}
    if draws is None:
        return None
    return draws.iloc[rows] if hasattr(draws, "iloc") else draws[rows]


def components(name: str, array: Stored) -> Iterator[tuple[str, Stored]]:
    """The scalar variables in an array whose first axis runs over the draws."""
    if array.ndim == 1 or array.shape[1:] == (1,):
        yield name, array if array.ndim == 1 else array[:, 0]
        return
    for index in np.ndindex(*array.shape[1:]):
        yield f"{name}[{', '.join(map(str, index))}]", array[(slice(None), *index)]


def _is_text(column: Any) -> bool:
    if is_lazy(column):
        return not holds_numbers(column)
    try:
        as_numbers(column, "")
    except InputError:
        return True
    return False


def _split(given: Any, storage: Storage) -> tuple[Any, dict[str, Stored], list[str]]:
    """The draws as a callable sees them, their arrays of numbers, and the other columns' names."""
    columns = named_arrays(given)
    if columns is None:
        array, name = storage.array(given, "draws"), getattr(given, "name", None)
        named = isinstance(name, str) and name and not hasattr(given, "chunksize")  # Dask's own
        return array, {str(name) if named else "x": array}, []
    kept, text = {}, []
    for name, column in columns.items():
        if _is_text(column):
            kept[name] = storage.words(column, f"draws[{name!r}]")
            text.append(name)
        else:
            kept[name] = storage.array(column, f"draws[{name!r}]")
    numbers = {name: array for name, array in kept.items() if name not in text}
    if is_lazy(given) and storage.layout.is_plain and not storage.in_memory:
        return given, numbers, text
    if "pandas" in package_of(given) and not any(map(is_lazy, kept.values())):
        import pandas as pd

        index = storage.layout.align(given.index, "draws")
        return pd.DataFrame(kept, index=index, copy=False), numbers, text
    return kept, numbers, text


class _Finite(NamedTuple):
    """This tells, for each variable: whether it is finite at every draw with weight, and at any."""

    always: np.ndarray
    ever: np.ndarray

    def merge(self, other: _Finite) -> _Finite:
        return _Finite(self.always & other.always, self.ever | other.ever)


def _finite(block: Block, _: np.ndarray, *columns: np.ndarray) -> _Finite:
    counted = block.log_weights > -np.inf
    flags = (np.isfinite(column)[counted] for column in columns)
    return _Finite(*np.array([(flag.all(), flag.any()) for flag in flags]).T)


def _is_small(storage: Storage) -> bool:
    """Where the size is not known, no more rows are read than it takes to tell."""
    if shape := storage.layout.shape:
        return math.prod(shape) <= COPY_LIMIT
    return storage.heads([storage.raw], COPY_LIMIT + 1)[0].size <= COPY_LIMIT


def _gaps(suspects: dict[str, Stored], storage: Storage) -> dict[str, bool]:
    """The variables with gaps, and whether they have any value.

    A large Dask sample is not read for this. Its gaps show when a variable is estimated.
    """
    with suppress(InputError):  # of the weights or the lengths, which later passes explain
        if suspects and (storage.in_memory or _is_small(storage)):
            columns = list(suspects.values())
            if not storage.in_memory:
                columns = [storage.vector(column, "draws", flat=True) for column in columns]
            found = storage.reduce(_finite, storage.ones(), "", *columns)
            rows = zip(suspects, found.always, found.ever, strict=True)
            return {name: bool(ever) for name, always, ever in rows if not always}
    return {}


def hold(given: Any, storage: Storage) -> Draws:
    """The user's draws, lined up with these weights."""
    if given is None:
        return Draws()
    given, arrays, text = _split(given, storage)
    every, suspects = {}, {}
    for name, array in arrays.items():
        whole = storage.in_memory and not storage.has_gaps(array)
        for variable, values in components(name, array):
            if variable in every:
                raise InputError(
                    f"Two variables are called {variable!r}: a column, and a component of an "
                    "array. Rename one of them."
                )
            every[variable] = values
            if not whole:
                suspects[variable] = values
    gaps = _gaps(suspects, storage)
    return Draws(
        given,
        {name: values for name, values in every.items() if name not in gaps},
        {name: every[name] for name in gaps},
        tuple(text),
        blank=tuple(name for name, ever in gaps.items() if not ever),
    )


def _concatenate(arrays: Sequence[np.ndarray]) -> np.ndarray:
    if len({np.shape(array)[1:] for array in arrays}) > 1:
        raise InputError("The runs' draws have different shapes, so their targets differ.")
    return np.concatenate(arrays)


def joined(parts: Sequence[Draws]) -> tuple[Any, list[str]]:
    """Several samples' draws as one, in their common form; and the names that only some have."""
    givens = [part.given for part in parts]
    if all(isinstance(given, np.ndarray) for given in givens):
        if all(next(iter(part.variables), "x").partition("[")[0] == "x" for part in parts):
            return _concatenate(givens), []
    tables = [named_arrays(part.given) or part.variables for part in parts]
    names = list(dict.fromkeys(name for table in tables for name in table))
    shared = [name for name in names if all(name in table for table in tables)]
    if names and not shared and all(tables):
        raise InputError(
            f"The runs have no variable in common among {listing(names)}. Give their draws the "
            "same names."
        )
    columns = {name: _concatenate([table[name] for table in tables]) for name in shared}
    unshared = [name for name in names if name not in shared]
    if columns and all("pandas" in package_of(given) for given in givens):
        import pandas as pd

        return pd.DataFrame(columns, copy=False), unshared
    return columns or None, unshared

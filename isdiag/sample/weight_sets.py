"""`WeightSets`: several weight sets, each of which becomes a sample when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..checks.advice import leave_one_out
from ..core.numerics import Ints
from ..core.weights.neighbours import HEAD
from ..core.weights.summary import WeightSummary
from ..errors import InputError
from ..formatting import listing
from ..options import Options
from ..readers.arrays import is_lazy, named_arrays, shape_of, to_numpy
from ..readers.origin import Origin, Provenance
from ..readers.table import Table
from ..readers.weight_choice import Scale, scale_of
from .building import build, frozen
from .chains import interleaving_among
from .columns import are_names
from .sample import Sample
from .storage import backend
from .storage.interface import Stored
from .storage.memory import COPY_LIMIT

_COULD_BE_OWN = "All sets share the {}. If each has its own, give a list with an entry for each."
# With any other option, each set is built as a sample of its own.
_PLAIN = frozenset({"draws", "kind", "chain_axis", "r_eff", "power"})
_PAGE = 1 << 24  # entries of a Dask matrix that are loaded at once


@dataclass(frozen=True, eq=False)
class WeightSets:
    rows: Stored  # a (set, draw) matrix, a list of arrays, or a list of what `make` takes
    options: Options  # which all sets share
    labels: Sequence[object] | None = None
    linear: bool = False
    origin: Origin = field(default_factory=Origin)
    own: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # options given set by set
    make: Callable[[Any, Options], Sample] | None = None
    may_change: bool = False  # the rows are the caller's own objects, and not copies
    n_chains: int | None = None  # of a matrix's rows, if they are chains
    axes: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # the caller's shape; its new order
    provenance: Provenance = field(default_factory=Provenance)  # of rows that all sets share

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        """The number of draws in each set of a matrix; 0 for a list."""
        return self.rows.shape[1] if hasattr(self.rows, "shape") else 0

    @property
    def draws(self) -> Any:
        return self.options.draws

    @cached_property
    def scale(self) -> Scale:
        return Scale() if self.make else scale_of(self.options, self.linear)

    @property
    def is_plain(self) -> bool:
        """Whether the sets are the whole rows of a matrix, and share any draws."""
        plain = self.options.given().keys() <= _PLAIN and self.own.keys() <= {"r_eff"}
        return plain and self.width > 0

    @property
    def chain_lengths(self) -> Ints:
        return np.full(self.n_chains or 1, self.width // (self.n_chains or 1))

    def look_interleaved(self) -> bool:
        """Whether a matrix's rows look like interleaved walkers, in its first or last set."""
        heads = np.asarray(self.rows[[0, -1], : min(self.chain_lengths[0], HEAD)])
        draws = {} if self.draws is None else self.shared().draws.variables
        return (
            interleaving_among([*heads, *(first[:HEAD] for first in list(draws.values())[:1])])
            is not None
        )

    def _split(self, thing: Any) -> list[Any] | None:
        """Each set's own part, if this could be something that comes set by set."""
        if (columns := named_arrays(thing)) is not None:
            if self._is_by_label(thing):
                return [columns[str(label)] for label in self.labels or ()]
            parts = {name: self._split(column) for name, column in columns.items()}
            if all(part is None for part in parts.values()):
                return None
            return [
                {name: columns[name] if p is None else p[i] for name, p in parts.items()}
                for i in range(len(self))
            ]
        (shape, order), given = self.axes, shape_of(thing) or ()
        if isinstance(thing, list | tuple) and len(thing) == len(self):
            return None if are_names(thing) else list(thing)
        if shape and given[: len(shape)] == shape:
            moved = np.moveaxis(to_numpy(thing), order, range(len(order)))
            rows = moved.reshape(len(self), self.width, *given[len(shape) :])
            return [self._shaped(row) for row in rows]
        return list(thing) if not shape and given[:1] == (len(self),) and len(given) > 1 else None

    def _is_by_label(self, thing: Any) -> bool:
        return set(named_arrays(thing) or [None]) == set(map(str, self.labels or ()))

    def with_rows_sorted_out(self) -> WeightSets:
        """Draws and labels are shared by all sets; or, if they do not fit so, each set's own."""
        given = {name: frozen(thing) for name, thing in self.options.given("draw").items()}
        own, origin = dict(self.own), self.origin
        for name, thing in given.items():
            parts = self._split(thing)
            if self.width and not (self._is_by_label(thing) or isinstance(thing, str)):
                try:
                    self._unweighted(Options(chain_axis=self.options.chain_axis, **{name: thing}))
                except InputError:
                    if parts is None:
                        raise
                else:
                    origin = origin.assuming(_COULD_BE_OWN.format(name)) if parts else origin
                    continue
            if parts is not None:
                own[name], given[name] = parts, None
        return replace(self, options=replace(self.options, **given), own=own, origin=origin)

    def _shaped(self, row: Stored) -> Stored:
        """A row of chains, with its axes in the order in which the caller gave them."""
        if self.n_chains is None:
            return row
        chains = row.reshape(self.n_chains, -1, *row.shape[1:])
        return chains.swapaxes(0, self.options.chain_axis)

    def summaries(self, capacity: int) -> list[WeightSummary | str] | None:
        """Where the sets are not in memory: each one's summary, or its fault, from one pass."""
        return backend(self.rows).summarize_sets(self.rows, self.scale, capacity)

    @cached_property
    def _page(self) -> dict[int, np.ndarray]:
        return {}

    def _row(self, i: int) -> Stored:
        """Short rows of a Dask matrix are loaded several at a time, since they share chunks."""
        if not (is_lazy(self.rows) and 0 < self.width <= COPY_LIMIT):
            return self.rows[i]
        start = i - i % (step := _PAGE // self.width)
        if (page := self._page.get(start)) is None:
            self._page.clear()
            page = self._page[start] = self.rows[start : start + step].compute()
        return page[i - start]

    def _build(self, row: Stored, options: Options, table: Table) -> Sample:
        weights = {"weights" if self.linear else "log_weights": self._shaped(row)}
        return build(table, replace(options, **weights))

    def _unweighted(self, options: Options) -> Sample:
        return self._build(np.broadcast_to(1.0, self.width), options, Table(origin=self.origin))

    def options_of(self, i: int) -> Options:
        return replace(self.options, **{name: values[i] for name, values in self.own.items()})

    def shared(self) -> Sample:
        """The draws that all sets share, with equal weights."""
        return self._unweighted(self.options_of(0))

    def _provenance_of(self, i: int) -> Provenance:
        """Sets have the same rows if they share their draws or labels, or their format says so."""
        known, origin = self.provenance, self.origin
        stated = origin.leave_one_out or origin.states is not None
        shared = (stated or self.options.given("draw")) and "draws" not in self.own
        return known if shared else replace(known, rows=f"{known.rows}/{i}")

    def sample(self, i: int, with_draws: bool) -> Sample:
        sample = self._sample(i, with_draws)
        return replace(sample, provenance=replace(sample.provenance, batch=self.provenance.rows))

    def _sample(self, i: int, with_draws: bool) -> Sample:
        options, origin = self.options_of(i), replace(self.origin, state=i)
        if self.make is not None:
            return self.make(self.rows[i], options)
        if origin.leave_one_out:
            label = i if self.labels is None else self.labels[i]
            origin = replace(origin, advice=leave_one_out(listing([label])))
        options = options if with_draws else replace(options, draws=None)
        table = Table(origin=origin, provenance=self._provenance_of(i))
        return self._build(self._row(i), options, table)

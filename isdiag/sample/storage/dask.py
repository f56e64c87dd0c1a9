"""Weights held by Dask. Chunks are summarised where they lie, then tree-reduced."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...core.estimation.strata import nested_labels
from ...core.numerics import Floats, M
from ...core.weights.summary import WeightSummary
from ...core.weights.tails import capacity_for
from ...core.weights.trace import Digest
from ...errors import InputError
from ...readers.arrays import as_numbers, is_lazy, unmasked
from ...readers.weight_choice import Scale, WeightChoice
from . import dask_graph, faults
from .dask_graph import compute, tree
from .dask_layout import DaskLayout, as_vector, counted, lazy, matched
from .faults import Checked
from .interface import Rows, Storage, Stored, picked
from .labels import as_labels, hashes, label_numbers
from .layout import layout_of
from .memory import MemoryStorage, owned

# Chunks of unknown size are summarised as if there were this many draws; more need a second pass.
_ASSUMED_DRAWS = 10**8
_NOT_GATHERED = (
    "This needs all the weights in memory, and isdiag never gathers a Dask sample. "
    "Call .compute() on it first if it fits."
)


def _local(
    name: str, scale: Scale, paired: bool, work: Callable[..., Checked], *chunks: np.ndarray
) -> Checked:
    if any(np.ma.is_masked(chunk) for chunk in chunks):
        raise InputError("Masked Dask arrays are not supported: select the unmasked draws first.")
    arrays = [np.asarray(as_numbers(chunk, name)) for chunk in chunks]
    if len({array.size for array in arrays}) > 1:
        raise InputError(
            "Dask columns that belong to the same draws have partitions of different lengths."
        )
    column = MemoryStorage(name, arrays.pop(0), scale, arrays.pop(0) if paired else None)
    found = column.faults()
    return found if found.faults or not found.n else work(column, *arrays)


def _digest(capacity: int, column: MemoryStorage) -> Checked:
    return Checked(column.n, column.digest(capacity))


def _with_values(
    function: Callable[..., M], column: MemoryStorage, *columns: np.ndarray
) -> Checked:
    return column.checked(function, *columns)


def _picked_in(
    chunk: np.ndarray, share: float, starts: list[int], block_id: tuple[int] = (0,)
) -> np.ndarray:
    return picked(share, starts[block_id[0]], chunk.size)


@dataclass(frozen=True, eq=False)
class DaskStorage(Storage):
    in_memory = False

    layout: DaskLayout = DaskLayout(())

    @classmethod
    def open(
        cls, choice: WeightChoice, scale: Scale, chain_axis: int | None, keep: np.ndarray | None
    ) -> DaskStorage:
        raw, layout = lazy(choice.raw, choice.name), DaskLayout(())
        if chain_axis is not None or keep is not None or not math.isnan(raw.size):
            raw = counted(raw)
            layout = DaskLayout(**vars(layout_of(raw.shape, chain_axis, choice.name)))
        if keep is not None:
            if not keep.any():
                raise InputError(f"{choice.name}: all {keep.size} entries are left out.")
            layout = replace(layout, keep=layout.flattened(keep))
        storage = cls(choice.name, raw, scale, None, layout)
        minus = None if choice.minus is None else storage.vector(choice.minus, "log_proposal")
        return replace(storage, raw=storage.vector(raw, choice.name), minus=minus)

    @staticmethod
    def mapped(function: Callable[[np.ndarray], np.ndarray], thing: Any, name: str) -> np.ndarray:
        return lazy(thing, name).map_blocks(function, meta=function(np.empty(0))).compute()

    @staticmethod
    def matrix(thing: Any, name: str) -> Stored:
        return counted(lazy(thing, name))

    @staticmethod
    def summarize_sets(matrix: Stored, scale: Scale, capacity: int) -> list[WeightSummary | str]:
        return dask_graph.summarize_sets(matrix, scale, capacity)

    @cached_property
    def _counted(self) -> list[int]:
        return [] if math.isnan(self.raw.size) else [int(self.raw.size)]

    @property
    def n(self) -> int:
        if not self._counted:
            self._counted.append(int(counted(self.raw).size))
        return self._counted[0]

    def _run(self, work: Callable[..., Checked], *extra: Stored) -> Checked:
        from dask import delayed

        paired = self.minus is not None
        arrays = matched([self.raw, *([self.minus] if paired else []), *extra])
        task = delayed(partial(_local, self.name, self.scale, paired, work))
        blocks = zip(*(array.to_delayed(optimize_graph=False) for array in arrays), strict=True)
        leaves = [task(*chunks) for chunks in blocks]
        return compute(tree(leaves), leaves)

    def _digest(self, capacity: int) -> Digest:
        result = self._run(partial(_digest, capacity)).unwrap(self.name)
        self._counted[:] = [result.summary.sums.n]
        if not result.summary.sums.total:
            raise faults.all_zero(self.name, self.n)
        return result

    def summary_and_trace(self, r_eff: float) -> Digest:
        guess = self.n if self._counted else _ASSUMED_DRAWS
        digest = self._digest(capacity_for(guess + self.unstored, r_eff))
        if self.n > guess:
            digest = self._digest(capacity_for(self.n + self.unstored, r_eff))
        return digest._replace(summary=digest.summary.padded(self.unstored))

    def reduce(self, function: Callable[..., M], values: Stored, name: str, *more: Stored) -> M:
        return self._run(partial(_with_values, function), values, *more).unwrap(name)

    def array(self, thing: Any, name: str) -> Stored:
        if not is_lazy(thing):
            return owned(self.layout.align(unmasked(as_numbers(thing, name)), name))
        array = self.layout.align(lazy(thing, name), name)
        return thing if self.layout.is_plain and not hasattr(thing, "chunks") else array

    def words(self, thing: Any, name: str) -> Stored:
        if not is_lazy(thing):
            return super().words(thing, name)
        plain = self.layout.is_plain
        return thing if plain else self.layout.align(lazy(thing, name, numbers=False), name)

    def vector(self, thing: Any, name: str, *, flat: bool = False) -> Stored:
        array = lazy(thing, name)
        if flat and array.ndim == 1 and self.layout.chain_axis is not None:
            return replace(self.layout, chain_axis=None).align(counted(array), name)
        return as_vector(self.layout.align(array, name), name)

    def labels(self, thing: Any, name: str, *, flat: bool = False) -> Stored:
        if not is_lazy(thing):
            thing = label_numbers((given := as_labels(thing, name)).ravel(), name).reshape(
                given.shape
            )
        layout = replace(self.layout, chain_axis=None) if flat else self.layout
        array = as_vector(layout.align(lazy(thing, name, numbers=False), name), name)
        return array.map_blocks(hashes, name, meta=np.empty(0, np.int64))

    def within(self, outer: Stored, inner: Stored) -> Stored:
        outer, inner = matched([outer, inner])
        return outer.map_blocks(nested_labels, inner, meta=np.empty(0, np.int64))

    def chain_labels(self) -> Stored:
        import dask.array as da

        size = math.prod(self.layout.shape)
        rows = da.arange(size, chunks=self.raw.chunks if size == self.n else "auto")
        chains = rows // self.layout.chain_length
        return chains if self.layout.keep is None else self.layout.kept(chains)

    def heads(self, vectors: Sequence[Stored], size: int) -> Sequence[np.ndarray]:
        import dask

        chunks = [lazy(vector, "draws").to_delayed() for vector in vectors]
        found, start = [np.empty(0)] * len(chunks), 0
        while any(f.size < size and len(c) > start for f, c in zip(found, chunks, strict=True)):
            more = dask.compute(
                *([part[:size] for part in c[start : 2 * start + 1]] for c in chunks)
            )
            found = [np.concatenate([f, *m])[:size] for f, m in zip(found, more, strict=True)]
            start = 2 * start + 1
        return found

    def ones(self) -> Stored:
        return self.raw.map_blocks(np.ones_like)

    def computed(self, function: Callable[..., np.ndarray], *vectors: Stored) -> Stored:
        first, *rest = matched(vectors)
        return first.map_blocks(function, *rest, meta=np.empty(0))

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum([0, *counted(self.raw).chunks[0]])

    def _picked(self, share: float) -> Stored:
        return self.raw.map_blocks(_picked_in, share, self._starts.tolist(), meta=np.empty(0, bool))

    def load(self, rows: Rows = slice(None)) -> Floats:
        raise InputError(_NOT_GATHERED)

    def keeping(self, keep: np.ndarray) -> DaskStorage:
        self.summary_and_trace(
            1.0
        )  # faults in the other rows are faults too, as they are in memory
        kept = DaskLayout(keep.shape, None, keep).kept
        layout = self.layout if self.layout.shape else DaskLayout(keep.shape)
        minus = None if self.minus is None else kept(counted(self.minus))
        return replace(self, raw=kept(counted(self.raw)), minus=minus, layout=layout.keeping(keep))

    def take(self, rows: Rows) -> Storage:
        raise InputError(_NOT_GATHERED)

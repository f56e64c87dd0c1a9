"""Weights in memory or in a memory map, read block by block."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ...core.numerics import BLOCK, Floats, M
from ...core.weights.summary import WeightSummary, summarize
from ...core.weights.sums import Block, Sums
from ...core.weights.tails import capacity_for
from ...core.weights.trace import Digest, Trace, trace
from ...errors import InputError
from ...progress import progress
from ...readers.arrays import as_numbers, unmasked
from ...readers.weight_choice import Scale, WeightChoice
from . import faults
from .faults import Checked
from .interface import Rows, Storage, picked
from .labels import as_labels, label_numbers
from .layout import layout_of

# Arrays up to this size are copied, so a result cannot change when the caller reuses a buffer.
COPY_LIMIT = 2_000_000
_COPIES: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()
_DIGEST_POINTS = 24
_ROWS_AT_ONCE = 2048
_KEPT_BLOCK = 4 * BLOCK  # fewer merges, and calls long enough for threads to overlap


def owned(array: np.ndarray) -> np.ndarray:
    """A read-only copy; of a large array, a read-only view. Nothing is copied twice."""
    owner = array if array.base is None else array.base
    is_ours = isinstance(owner, np.ndarray) and _COPIES.get(id(owner)) is owner
    if is_ours and array.flags.c_contiguous:
        return array
    array = array.copy() if array.size <= COPY_LIMIT else array.view()
    array.flags.writeable = False
    if array.base is None:
        _COPIES[id(array)] = array
    return array


def _apply(
    function: Callable[..., M], block: Block, values: np.ndarray, *more: np.ndarray
) -> Checked[M]:
    values = np.ascontiguousarray(values, dtype=np.float64)
    usable = np.isfinite(values)
    if block.sums.n_zero:
        counted = block.log_weights > -np.inf
        usable, values = usable | ~counted, np.where(counted, values, 0.0)
    if not usable.all():
        return faults.find(values.size, {"NaN or infinite": ~usable})
    return Checked(values.size, function(block, values, *more))


@dataclass(frozen=True, eq=False)
class _Computed:
    """A vector whose rows are computed when they are read."""

    function: Callable[..., np.ndarray]
    vectors: Sequence[Any]

    def __getitem__(self, rows: Rows) -> np.ndarray:
        return self.function(*(vector[rows] for vector in self.vectors))


@dataclass(frozen=True, eq=False)
class MemoryStorage(Storage):
    in_memory = True

    marks: np.ndarray | None = None  # the negative weights, where `raw` holds log magnitudes

    @classmethod
    def open(
        cls, choice: WeightChoice, scale: Scale, chain_axis: int | None, keep: np.ndarray | None
    ) -> MemoryStorage:
        storage = flatten(choice, scale, chain_axis, keep)
        storage.validate()
        return storage

    @staticmethod
    def mapped(function: Callable[[np.ndarray], np.ndarray], thing: Any, name: str) -> np.ndarray:
        return function(np.atleast_1d(as_numbers(thing, name)))

    @staticmethod
    def matrix(thing: Any, name: str) -> np.ndarray:
        return owned(as_numbers(thing, name))

    @property
    def n(self) -> int:
        return len(self.raw)

    def _stored(self, rows: Rows) -> np.ndarray:
        if self.minus is None:
            return self.raw[rows]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.subtract(self.raw[rows], self.minus[rows], dtype=np.float64)

    def load(self, rows: Rows = slice(None)) -> Floats:
        return self.scale.to_log(self._stored(rows))

    def negatives(self, rows: Rows = slice(None)) -> np.ndarray | None:
        if self.marks is not None:
            return self.marks[rows]
        return self.raw[rows] < 0 if self.scale.signed else None

    def _negative_part(self) -> Iterator[Floats] | None:
        """Yield the negative weights in blocks, with a zero in place of every other weight."""
        if self.negatives(slice(0)) is None:
            return None
        return (np.where(self.negatives(s), self.load(s), -np.inf) for s in self._slices())  # type: ignore[arg-type]

    def _slices(self, size: int = BLOCK) -> Iterator[slice]:
        if 0 < self.n <= size:
            yield slice(0, size)
            return
        with progress(self.n, "isdiag") as counter:
            for start in range(0, self.n, size):
                yield slice(start, start + size)
                counter.advance(min(size, self.n - start))

    def faults(self) -> Checked[Digest]:
        parts = (faults.weight_faults(self._stored(s), self.scale) for s in self._slices(8 * BLOCK))
        return faults.merged(parts)

    def validate(self) -> None:
        self.faults().check(self.name)
        if not any(self.load(rows).max() > -np.inf for rows in self._slices()):
            raise faults.all_zero(self.name, self.n)

    def summarize(self, capacity: int) -> WeightSummary:
        summary = summarize(map(self.load, self._slices()), self.n, capacity)
        if (blocks := self._negative_part()) is None:
            return summary
        return summary._replace(sums=summary.sums.with_negative(summarize(blocks, self.n, 1).sums))

    def trace(self, points: int) -> Trace:
        found = trace(map(self.load, self._slices()), self.n, points)
        if (blocks := self._negative_part()) is None:
            return found
        negative = trace(blocks, self.n, points)
        return Trace(tuple(map(Sums.with_negative, found.prefixes, negative.prefixes)))

    def digest(self, capacity: int) -> Digest:
        return Digest(self.summarize(capacity), self.trace(_DIGEST_POINTS))

    def summary_and_trace(self, r_eff: float) -> tuple[WeightSummary, None]:
        return self.summarize(capacity_for(self.n + self.unstored, r_eff)).padded(
            self.unstored
        ), None

    @cached_property
    def _blocks(self) -> dict[int, Block]:
        return {}

    def _block(self, rows: slice) -> Block:
        """Return a block of rows, and keep it for the next integrand unless the sample is large."""
        block = self._blocks.get(rows.start) or Block(self.load(rows), self.negatives(rows))
        if self.n <= COPY_LIMIT:
            self._blocks[rows.start] = block
        return block

    def checked(self, function: Callable[..., M], *columns: np.ndarray) -> Checked[M]:
        return faults.merged(
            _apply(function, self._block(rows), *(column[rows] for column in columns))
            for rows in self._slices(_KEPT_BLOCK if self.n <= COPY_LIMIT else BLOCK)
        )

    def reduce(
        self, function: Callable[..., M], values: np.ndarray, name: str, *more: np.ndarray
    ) -> M:
        return self.checked(function, values, *more).unwrap(name)

    def array(self, thing: Any, name: str) -> np.ndarray:
        return owned(self.layout.align(unmasked(as_numbers(thing, name)), name))

    def vector(self, thing: Any, name: str, *, flat: bool = False) -> np.ndarray:
        layout = replace(self.layout, chain_axis=None) if flat else self.layout
        values = layout.align(np.atleast_1d(as_numbers(thing, name)), name)
        if values.size != self.n:
            raise InputError(
                f"{name} has shape {values.shape}, but one number for each draw is needed. "
                "Estimate one component at a time, or pass the matrix as draws=."
            )
        values = values.reshape(-1)
        # A matrix's column is slow to walk, and an estimate walks it several times.
        return values if values.flags.contiguous or self.n > COPY_LIMIT else values.copy()

    def labels(self, thing: Any, name: str, *, flat: bool = False) -> np.ndarray:
        layout = replace(self.layout, chain_axis=None) if flat else self.layout
        array = layout.align(as_labels(thing, name), name)
        if array.size != self.n:
            raise InputError(f"{name} has shape {array.shape}, but each draw needs one label.")
        return label_numbers(array.reshape(-1), name)

    def chain_labels(self) -> np.ndarray:
        chains = self.layout.shape[self.layout.chain_axis or 0]
        labels = np.repeat(
            np.arange(chains, dtype=np.min_scalar_type(chains)), self.layout.chain_length
        )
        return labels if self.layout.keep is None else labels[self.layout.keep]

    def heads(self, vectors: Sequence[np.ndarray], size: int) -> list[np.ndarray]:
        return [vector[:size] for vector in vectors]

    def ones(self) -> Floats:
        return np.broadcast_to(1.0, self.n)

    def computed(self, function: Callable[..., np.ndarray], *vectors: Any) -> Any:
        return function(*vectors) if self.n <= COPY_LIMIT else _Computed(function, vectors)

    def _picked(self, share: float) -> Any:
        return _Computed(lambda rows: picked(share, rows.start, len(rows)), [range(self.n)])

    def together(self, vectors: Sequence[np.ndarray]) -> Sequence[np.ndarray]:
        """Neighbouring columns of a matrix share cache lines, so they are copied side by side."""
        if self.n > COPY_LIMIT or all(vector.flags.contiguous for vector in vectors):
            return vectors
        copies = list(np.empty((len(vectors), self.n)))
        for i in range(0, self.n, _ROWS_AT_ONCE):
            for copy, vector in zip(copies, vectors, strict=True):
                copy[i : i + _ROWS_AT_ONCE] = vector[i : i + _ROWS_AT_ONCE]
        return copies

    def has_gaps(self, values: np.ndarray) -> bool:
        with np.errstate(all="ignore"):
            if np.isfinite(values.sum()):
                return False
        gaps = ~np.isfinite(values).reshape(self.n, -1).all(axis=1)
        return bool(gaps.any() and self.load(gaps).max() > -np.inf)

    def take(self, rows: Rows) -> MemoryStorage:
        raw, minus = self.raw[rows], None if self.minus is None else self.minus[rows]
        part = replace(self, raw=raw, minus=minus, layout=self.layout.keeping(rows))
        part.validate()
        return part

    def verify(self, summary: WeightSummary) -> None:
        """Large inputs are not copied: notice if the caller has since overwritten them."""
        if not np.array_equal(self.load(slice(None, None, summary.stride)), summary.thin):
            raise InputError(
                f"The array behind {self.name} has changed since it was audited. "
                "Call isdiag.diagnose again, or pass a copy."
            )


def flatten(
    choice: WeightChoice, scale: Scale, chain_axis: int | None, keep: np.ndarray | None = None
) -> MemoryStorage:
    """The weights as one vector, chain after chain. Their values are not checked yet."""
    names = [choice.name] if choice.minus is None else ["log_target", "log_proposal"]
    given = [choice.raw, choice.minus]
    parts = [np.atleast_1d(as_numbers(a, name)) for a, name in zip(given, names, strict=False)]
    shape = parts[0].shape
    layout = layout_of(shape, chain_axis, names[0])
    parts = [layout.align(part, name) for part, name in zip(parts, names, strict=True)]
    if parts[-1].size != parts[0].size:
        raise InputError(f"log_proposal has shape {parts[-1].shape}, but log_target has {shape}.")
    parts = [part.reshape(-1) for part in parts]
    gone = [np.ma.getmaskarray(part) for part in parts if np.ma.is_masked(part)]
    if keep is not None:
        gone.append(~layout.flattened(keep))
    if gone:
        if not (keep := ~np.logical_or.reduce(gone)).any():
            raise InputError(f"{choice.name}: all {keep.size} entries are masked or left out.")
        layout, parts = replace(layout, keep=keep), [part[keep] for part in parts]
    raw, *minus = (owned(np.asarray(part)) for part in parts)
    return MemoryStorage(choice.name, raw, scale, minus[0] if minus else None, layout)

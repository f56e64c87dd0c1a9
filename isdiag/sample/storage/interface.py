"""The interface behind which every storage lies."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from ...core.estimation.strata import nested_labels
from ...core.numerics import FIXED_SEED, Floats, M
from ...core.weights.summary import WeightSummary
from ...core.weights.sums import Block
from ...core.weights.trace import Trace
from ...errors import InputError
from ...readers.weight_choice import Scale, WeightChoice
from .layout import Layout

# An array of the user's, with one row for each draw: NumPy's in memory, else Dask's.
Stored: TypeAlias = Any
Rows: TypeAlias = slice | np.ndarray


@dataclass(frozen=True, eq=False)
class Storage(ABC):
    """Weights as the caller stored them, in any real dtype, read as float64 log weights."""

    in_memory: ClassVar[bool]  # whether `load` and `take` are possible

    name: str
    raw: Stored
    scale: Scale = Scale()
    minus: Stored = None  # the log proposal density, when `raw` is the log target density
    layout: Layout = Layout(())
    unstored: int = 0  # further draws of weight zero, which count in a summary but have no rows

    @classmethod
    @abstractmethod
    def open(
        cls, choice: WeightChoice, scale: Scale, chain_axis: int | None, keep: np.ndarray | None
    ) -> Storage:
        """The weights as one vector, checked as far as that is cheap.

        ``keep`` has the shape of the weights, and is False for those to leave out.
        """

    @staticmethod
    @abstractmethod
    def mapped(function: Callable[[np.ndarray], np.ndarray], thing: Any, name: str) -> np.ndarray:
        """A small answer for each of these numbers, such as whether it is NaN, in memory."""

    @staticmethod
    @abstractmethod
    def matrix(thing: Any, name: str) -> Stored:
        """Several weight sets as one array of known shape."""

    @staticmethod
    def summarize_sets(
        matrix: Stored, scale: Scale, capacity: int
    ) -> list[WeightSummary | str] | None:
        """Return, for rows that cannot be loaded one by one: each one's summary, or its fault."""
        return None

    @property
    @abstractmethod
    def n(self) -> int: ...

    def require_memory(self, message: str) -> None:
        """Raise `InputError` with this message unless the rows can be loaded."""
        if not self.in_memory:
            raise InputError(message)

    @abstractmethod
    def summary_and_trace(self, r_eff: float) -> tuple[WeightSummary, Trace | None]:
        """The summary; and the trace too, where a later pass for it would be costly."""

    @abstractmethod
    def reduce(self, function: Callable[..., M], values: Stored, name: str, *more: Stored) -> M:
        """Merge ``function(block, values, *more)`` over the blocks.

        The values must be finite wherever there is weight; errors call them ``name``.
        """

    @abstractmethod
    def array(self, thing: Any, name: str) -> Stored:
        """Numbers with one row for each draw, to keep."""

    def words(self, thing: Any, name: str) -> Stored:
        """Anything else with one row for each draw, to keep."""
        words = self.layout.align(np.array(thing, dtype=object), name)
        words.flags.writeable = False
        return words

    @abstractmethod
    def vector(self, thing: Any, name: str, *, flat: bool = False) -> Stored:
        """One number for each draw. Unless ``flat``, they come in the layout of the weights."""

    @abstractmethod
    def labels(self, thing: Any, name: str, *, flat: bool = False) -> Stored:
        """A whole number for each draw, equal where the user's labels are."""

    def within(self, outer: Stored, inner: Stored) -> Stored:
        """Labels for the inner groups, which are numbered afresh in each outer one."""
        return nested_labels(outer, inner)

    @abstractmethod
    def chain_labels(self) -> Stored:
        """Each draw's chain, for weights that came as a matrix of chains."""

    @abstractmethod
    def heads(self, vectors: Sequence[Stored], size: int) -> Sequence[np.ndarray]:
        """Return at most ``size`` of the first entries of each."""

    @abstractmethod
    def ones(self) -> Stored: ...

    @abstractmethod
    def computed(self, function: Callable[..., np.ndarray], *vectors: Stored) -> Stored:
        """``function(*vectors)``, which works row by row. A large result is never held whole."""

    @abstractmethod
    def _picked(self, share: float) -> Stored:
        """Tell, for each row, whether it belongs to a fixed random share of them."""

    def excerpt(self, columns: Sequence[Stored], share: float = 1.0) -> list[np.ndarray]:
        """The log weights and these columns in memory, for about this share of the rows."""
        chosen = self._picked(share) if share < 1 else self.ones()
        return self.reduce(excerpt, self.ones(), "", chosen, *columns).columns()

    def together(self, vectors: Sequence[Stored]) -> Sequence[Stored]:
        """A few vectors, in the form that is quickest to reduce."""
        return vectors

    def has_gaps(self, values: Stored) -> bool:
        """Whether a value is known to be missing or infinite at a draw with weight."""
        return False

    @abstractmethod
    def load(self, rows: Rows = slice(None)) -> Floats:
        """The log weights; of signed weights, the logs of their magnitudes."""

    def negatives(self, rows: Rows = slice(None)) -> np.ndarray | None:
        """Which of the weights in memory are negative; None if that is not allowed."""
        return None

    def validate(self) -> None:  # noqa: B027 - a lazy storage finds its faults as it is reduced
        """Raise `InputError` for weights that cannot be used."""

    @abstractmethod
    def take(self, rows: Rows) -> Storage: ...

    def keeping(self, keep: np.ndarray) -> Storage:
        """Return the storage without the rows that the mask leaves out.

        Unlike `take`, every storage can do this.
        """
        return self.take(keep)

    def verify(self, summary: WeightSummary) -> None:  # noqa: B027 - most storage cannot change
        """Raise if the weights are no longer those of the summary."""


class Excerpt(NamedTuple):
    parts: tuple[tuple[np.ndarray, ...], ...]

    def merge(self, other: Excerpt) -> Excerpt:
        return Excerpt(self.parts + other.parts)

    def columns(self) -> list[np.ndarray]:
        """The log weights, and then each column that was asked for."""
        return [
            np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
            for pieces in zip(*self.parts, strict=True)
        ]


def picked(share: float, start: int, size: int) -> np.ndarray:
    """Which of ``size`` rows from ``start`` on belong to that share of all the rows.

    They are irregular, since a fixed step could skip whole interleaved chains. Each depends on
    its own number alone, and so not on how the sample is cut into chunks.
    """
    generator = np.random.Generator(np.random.PCG64(FIXED_SEED).advance(start))
    return generator.random(size) < share


def excerpt(block: Block, _: Floats, chosen: np.ndarray, *columns: np.ndarray) -> Excerpt:
    rows = slice(None) if chosen.all() else chosen
    return Excerpt((tuple(column[rows] for column in (block.log_weights, *columns)),))

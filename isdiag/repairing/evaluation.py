"""Call a user's function on many draws: in chunks, point by point, or in a pool."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..progress import Progress
from ..readers.arrays import as_numbers, unmasked

VECTORISED = (
    "It must take all the draws at once, in the form that a callable h gets, and return one "
    "number for each. Sum over the variables with axis=-1."
)
_OR_POINTS = " If it takes one draw, give vectorized=False."
_ONE_POINT = "With vectorized=False it must take one draw, and return one number."
# The sizes are fixed, and not timed, since a chunk's size can change how its values are rounded.
_CHUNK = 2048  # draws in one call, or in one wave of a pool's tasks
_TASKS, _LEAST_TASK = 64, 32  # in a wave; and the draws in a task of a vectorised function


def _count(draws: Any) -> int:
    return len(next(iter(draws.values())) if isinstance(draws, Mapping) else draws)


def _rows(draws: Any, rows: slice | int) -> Any:
    if isinstance(draws, Mapping):
        return {name: array[rows] for name, array in draws.items()}
    return getattr(draws, "iloc", draws)[rows]


def _pieces(draws: Any, count: int) -> list[Any]:
    """Cut the draws into this many pieces of nearly equal size."""
    ends = np.linspace(0, _count(draws), max(count, 1) + 1).astype(int).tolist()
    return [_rows(draws, slice(a, b)) for a, b in zip(ends, ends[1:], strict=False)]


def _called(function: Callable[[Any], Any], name: str, rule: str, given: Any, n: int) -> Floats:
    """Call the function for ``n`` numbers, and quote ``rule`` if it fails to give them."""
    draws = "a draw" if n == 1 else f"{n:,} draws"
    try:
        with np.errstate(all="ignore"):  # some draws lie far out, or outside the support
            returned = function(given)
    except (TypeError, ValueError, IndexError, KeyError) as error:
        raise InputError(
            f"{name} failed on {draws} with {type(error).__name__}: {error}. {rule}"
        ) from error
    if returned is None:
        raise InputError(f"{name} returned None. {rule}")
    values = np.array(unmasked(as_numbers(returned, f"What {name} returns")), dtype=float)
    if values.size != n or values.shape not in ((), (n,), (n, 1)):
        what = "one number" if values.ndim == 0 else f"shape {values.shape}"
        raise InputError(f"{name} returned {what} for {draws}. {rule}")
    return values.reshape(-1)


def _task(function: Callable[[Any], Any], name: str, vectorized: bool, draws: Any) -> Floats:
    """Evaluate one piece of the draws, either at once or point by point."""
    n = _count(draws)
    if vectorized:
        return _called(function, name, VECTORISED + _OR_POINTS * (name != "h"), draws, n)
    points = (_rows(draws, i) for i in range(n))
    return np.concatenate([_called(function, name, _ONE_POINT, point, 1) for point in points])


@dataclass(frozen=True)
class Evaluator:
    """A function that gives one number for each draw, and the way to call it.

    ``pool`` is anything with ``map(function, items)``, which returns results or futures in order.
    """

    function: Callable[[Any], Any]
    name: str = "log_target"
    vectorized: bool = True
    pool: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.vectorized, bool | np.bool_):
            raise InputError(f"vectorized must be True or False; got {self.vectorized!r:.80}.")
        if self.pool is not None and not callable(getattr(self.pool, "map", None)):
            raise InputError(
                "pool must have a method map, as concurrent.futures.ProcessPoolExecutor() and a "
                f"Dask client do; got {self.pool!r:.80}."
            )

    def __call__(self, draws: Any, counter: Progress | None = None) -> Floats:
        """``draws`` is an array, a mapping of arrays or a pandas table, with a row for each."""
        found = []
        for chunk in _pieces(draws, -(-_count(draws) // _CHUNK)):
            for values in self._results(chunk):
                found.append(values)
                if counter is not None:
                    counter.advance(values.size)
        return np.concatenate(found)

    def _results(self, chunk: Any) -> Iterator[Floats]:
        """Yield the values for a chunk piece by piece, from the pool if there is one."""
        work, n = partial(_task, self.function, self.name, self.vectorized), _count(chunk)
        if self.pool is None:
            yield from map(work, [chunk] if self.vectorized else _pieces(chunk, min(n, 256)))
            return
        tasks = _pieces(chunk, min(n // _LEAST_TASK if self.vectorized else n, _TASKS))
        try:
            for result in self.pool.map(work, tasks):
                yield result.result() if hasattr(result, "result") else result
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            if not re.search("[Pp]ickl|local object", repr(error)):
                raise
            raise InputError(
                f"The pool could not send {self.name} to its processes: {error}. Define it with "
                "def at the top level of a module, or use a pool of threads."
            ) from error

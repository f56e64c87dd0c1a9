"""The weighted distribution function, read from either end.

A tail's probability is summed from its own end, so a level of 1e-12 keeps its precision, and the
weights far from that tail need not add up to anything.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numerics import Floats

_ROUNDING = 1e-12


class Side:
    """The distinct values from one end inwards, and the probability up to and including each."""

    def __init__(self, values: Floats, weights: Floats, total: float, upper: bool) -> None:
        self.values, self.upper = values[::-1] if upper else values, upper
        self.held = np.cumsum(weights[::-1] if upper else weights)
        self.held /= total
        # Signed weights can cross a level several times. These find the first and last crossing.
        self._first = self._last = self.held
        if weights.min() < 0:
            self._first = np.maximum.accumulate(self.held)
            self._last = np.minimum.accumulate(self.held[::-1])[::-1]

    def place(self, p: float) -> int:
        """Find the place of the quantile with ``p`` beyond it: the least value where the function
        reaches its level.

        It is the number of values if their weights never add up to ``p``.
        """
        if not p:
            return 0
        if self.upper:  # 1 - q is rounded to a multiple of 2^-53
            return int(np.searchsorted(self._last, p * (1 + _ROUNDING) + 2**-53))
        return int(np.searchsorted(self._first, p * (1 - _ROUNDING)))

    def between(self, least: float, most: float) -> tuple[float, float]:
        """The interval of the values with so much beyond them; open where the draws give out."""
        far = math.inf if self.upper else -math.inf
        outer, inner = int(self._first.searchsorted(least)), int(self._last.searchsorted(most))
        size = self.values.size
        ends = (
            float(self.values[min(outer, size - 1)]) if least > 0 else far,
            float(self.values[inner]) if inner < size else -far,
        )
        return min(ends), max(ends)


class Fall(NamedTuple):
    """A range of values whose weights have a negative sum."""

    low: float
    high: float
    size: float  # as a share of the total
    errors: float


class WeightedECDF:
    """``weights`` over ``total`` are probabilities; by default it is their sum."""

    def __init__(self, values: Floats, weights: Floats, total: float | None = None) -> None:
        order = np.argsort(values)
        self.values, self._sorted = values[order], weights[order]
        self.weights, self._starts = self._sorted, None
        if (tied := self.values[1:] == self.values[:-1]).any():
            self._starts = np.flatnonzero(np.append(True, ~tied))
            self.values = self.values[self._starts]
            self.weights = np.add.reduceat(self._sorted, self._starts)
        self.total = total or float(self.weights.sum()) or 1.0
        if self.total < 0:
            self.weights, self.total = -self.weights, -self.total

    @cached_property
    def lower(self) -> Side:
        return Side(self.values, self.weights, self.total, upper=False)

    @cached_property
    def upper(self) -> Side:
        return Side(self.values, self.weights, self.total, upper=True)

    def is_tied(self, value: float) -> bool:
        """Whether several draws have this value."""
        if self._starts is None:
            return False
        i = int(np.searchsorted(self.values, value))
        following = self._starts[i + 1] if i + 1 < self._starts.size else self._sorted.size
        return bool(following - self._starts[i] > 1)

    @cached_property
    def fall(self) -> Fall | None:
        """The deepest fall of the distribution function, which only signed weights can have."""
        if self.weights.min() >= 0:
            return None
        held = np.append(0.0, self.lower.held)
        depth = np.maximum.accumulate(held) - held
        if not (stop := int(depth.argmax())):
            return None
        start = int(held[:stop].argmax())
        squares = np.square(self._sorted / self.total)
        if self._starts is not None:
            squares = np.add.reduceat(squares, self._starts)
        size, error = float(depth[stop]), math.sqrt(squares[start:stop].sum())
        low, high = self.values[[start, stop - 1]].tolist()
        return Fall(low, high, size, size / error if error else 0.0)

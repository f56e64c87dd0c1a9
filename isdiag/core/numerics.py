"""The types, constants and safe logarithms that the whole package shares."""

from __future__ import annotations

import math
from typing import Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

Z95 = 1.959963984540054  # the normal quantile of a two-sided 95% interval

# For thinning and breaking ties. A small seed could be the very one that made the user's draws.
FIXED_SEED = 0x15D1A6_5EED

# Draws handled at once. A few float64 buffers of this length stay in the L2 cache.
BLOCK = 1 << 15


class Mergeable(Protocol):
    """What a chunk is reduced to. ``a.merge(b)`` stands for a's chunk followed by b's."""

    def merge(self, other: Self) -> Self: ...


M = TypeVar("M", bound=Mergeable)


def exp(x: float) -> float:
    """`math.exp` that overflows to infinity."""
    return math.inf if x > 709.78 else math.exp(x)


def log(x: float) -> float:
    """`math.log` that takes zero."""
    return math.log(x) if x else -math.inf


def rescale(a: float, b: float) -> tuple[float, float, float]:
    """The larger of two log scales, and the factor that brings each to it."""
    scale = max(a, b)
    if scale == -math.inf:
        return scale, 1.0, 1.0
    return scale, math.exp(a - scale), math.exp(b - scale)

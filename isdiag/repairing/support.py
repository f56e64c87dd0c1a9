"""Find the bounds at which the target drops to zero, so that no draws are wasted beyond them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.numerics import Floats
from .space import Space
from .target import Target

_HALVINGS, _WITNESSES = 30, 8


def search_cost(sides: int) -> int:
    """Return the evaluations needed to find and confirm this many bounds."""
    return sides * (_HALVINGS + 2 * _WITNESSES)


def _is_zero(target: Target, points: Floats, variables: np.ndarray, values: Floats) -> np.ndarray:
    """Tell for each point and each variable whether the target is zero with that one moved."""
    moved = np.repeat(points[:, None], variables.size, axis=1)
    moved[:, np.arange(variables.size), variables] = values
    return target.unchecked(moved.reshape(-1, points.shape[1])).reshape(len(points), -1) == -np.inf


def with_bounds(target: Target, x: Floats, variables: np.ndarray, outside: Floats) -> Space:
    """Return the target's space with the bounds that bisection finds.

    ``x`` are draws inside the support, and the first leaves it with a variable at ``outside``.

    A bound is kept only if it is the same at other draws, which that of x < y, say, is not.
    """
    if variables.size == 1:  # some targets take a single draw for a different shape
        variables, outside = variables.repeat(2), outside.repeat(2)
    inside = x[0, variables]
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        (zero,) = _is_zero(target, x[:1], variables, middle)
        inside, outside = np.where(zero, inside, middle), np.where(zero, middle, outside)
    others = x[np.linspace(1, len(x) - 1, _WITNESSES).astype(int)]
    holds = _is_zero(target, others, variables, outside).all(axis=0)
    holds &= ~_is_zero(target, others, variables, inside).any(axis=0)
    low, high = target.space.low.copy(), target.space.high.copy()
    for j, edge, within in zip(variables[holds], outside[holds], inside[holds], strict=True):
        if edge < min(within, x[:, j].min()):
            low[j] = edge
        elif edge > max(within, x[:, j].max()):
            high[j] = edge
    return replace(target.space, low=low, high=high)

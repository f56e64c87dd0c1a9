"""Descriptions and flattened versions of weights, which need all of them in memory."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..numerics import Floats
from .sums import dot


def normalized(log_weights: Floats, negative: np.ndarray | None = None) -> Floats:
    """Linear weights that sum to 1."""
    with np.errstate(under="ignore", over="ignore"):
        weights = np.exp(log_weights - log_weights.max())
        if negative is not None:
            weights[negative] *= -1
        weights /= weights.sum() or 1.0
    return weights


def log_normalized(log_weights: Floats) -> Floats:
    """The logs of weights that sum to 1."""
    with np.errstate(under="ignore", over="ignore"):
        logs = log_weights - log_weights.max()
        return logs - np.log(np.exp(logs).sum())


def draws_holding(log_weights: Floats, shares: Sequence[float]) -> list[int]:
    """Return, for each share, the smallest number of draws whose weights add up to it."""
    held = np.cumsum(np.sort(normalized(log_weights))[::-1])
    targets = np.asarray(shares) * held[-1] * (1 - 1e-10)
    return (np.searchsorted(held, targets) + 1).tolist()


def quantiles(values: Floats, weights: Floats, levels: Sequence[float]) -> Floats:
    """The smallest values at which the weighted distribution function reaches each level."""
    values, weights = values[weights != 0], weights[weights != 0]
    order = np.argsort(values)
    held = np.cumsum(weights[order])
    targets = np.asarray(levels) * held[-1] * (1 - 1e-12)
    return values[order[np.searchsorted(np.maximum.accumulate(held), targets)]]


def distinct_draws(columns: Sequence[Floats], log_weights: Floats) -> tuple[int, float]:
    """The number of distinct draws, and the Kish ESS once copies have pooled their weights."""
    rows = np.ascontiguousarray(np.column_stack(columns))
    keys = rows.view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()
    pooled = np.bincount(np.unique(keys, return_inverse=True)[1], normalized(log_weights))
    return pooled.size, float(1 / (pooled @ pooled))


def effective_count(shares: Floats) -> float:
    """Kish's count of units with these shares."""
    return float(shares.sum()) ** 2 / dot(shares, shares)


def tempered(log_weights: Floats, wanted: float) -> Floats:
    """The weights to the highest power, at most 1, that leaves the wanted ESS. They sum to 1.

    They then stand for a density between the proposal and the target, to which a fit can be made.
    """
    finite = log_weights > -np.inf
    logs = np.maximum(log_weights[finite] / 2 - log_weights.max() / 2, -1e300) * 2
    low, high = -math.log(max(-logs.min(), 1.0)) - 3, 0.0  # logs of the power
    if effective_count(normalized(logs)) < wanted:
        for _ in range(14):
            middle = (low + high) / 2
            enough = effective_count(normalized(math.exp(middle) * logs)) >= wanted
            low, high = (middle, high) if enough else (low, middle)
        logs *= math.exp(low)
    weights = np.zeros(log_weights.size)
    weights[finite] = normalized(logs)
    return weights

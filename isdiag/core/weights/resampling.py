"""Schemes that turn normalised weights into the indices of an equally weighted sample."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..numerics import Floats, Ints


def _invert(weights: Floats, points: Floats) -> Ints:
    cumulative = np.cumsum(weights)
    indices = np.searchsorted(cumulative, points * cumulative[-1], side="right")
    return np.minimum(indices, np.flatnonzero(weights)[-1])


def systematic(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    return _invert(weights, (np.arange(size) + rng.random()) / size)


def stratified(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    return _invert(weights, (np.arange(size) + rng.random(size)) / size)


def multinomial(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    return _invert(weights, np.sort(rng.random(size)))


def residual(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    expected = size * weights
    copies = np.floor(expected * (1 + 1e-12)).astype(np.intp)  # 0.999... copies is one copy
    indices = np.repeat(np.arange(weights.size), copies)
    if indices.size < size:
        extra = multinomial(np.maximum(expected - copies, 0), size - indices.size, rng)
        indices = np.sort(np.concatenate([indices, extra]))
    return indices


SCHEMES: dict[str, Callable[[Floats, int, np.random.Generator], Ints]] = {
    "systematic": systematic,
    "stratified": stratified,
    "residual": residual,
    "multinomial": multinomial,
}

"""The density that a repair draws from: Student-t mixtures, each in its own variables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.fits.student import Student, StudentMixture, blend, log_sum, picked
from ..core.numerics import Floats
from .warp import UNCHANGED, Map


class Layer(NamedTuple):
    share: float
    warp: Map
    mixture: StudentMixture  # of the warped variables


class Density(NamedTuple):
    layers: tuple[Layer, ...]

    @property
    def size(self) -> int:
        """The number of Student-t parts."""
        return sum(len(layer.mixture.parts) for layer in self.layers)

    def log_density(self, u: Floats) -> Floats:
        logs = []
        for share, warp, mixture in self.layers:
            v, log_slope = warp.forward(u)
            logs.append(np.log(share) + mixture.log_density(v) + log_slope)
        return log_sum(np.array(logs))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        chosen = picked(np.array([layer.share for layer in self.layers]), n, rng)
        drawn = np.empty((n, self.layers[0].mixture.parts[0].centre.size))
        for k, (_, warp, mixture) in enumerate(self.layers):
            if (rows := np.flatnonzero(chosen == k)).size:
                drawn[rows] = warp.backward(mixture.draw(rows.size, rng))
        return drawn


def density_of(fit: Student | StudentMixture, warp: Map = UNCHANGED) -> Density:
    return Density((Layer(1.0, warp, blend([(1, fit)])),))


def mixed(pieces: Iterable[tuple[float, Density]]) -> Density:
    """One density of these, each with its share. It has one layer for each warp."""
    by_warp: dict[Map, list[tuple[float, StudentMixture]]] = {}
    for share, density in pieces:
        for layer in density.layers:
            by_warp.setdefault(layer.warp, []).append((share * layer.share, layer.mixture))
    shares = {warp: sum(share for share, _ in found) for warp, found in by_warp.items()}
    total = sum(shares.values())
    return Density(tuple(Layer(shares[w] / total, w, blend(found)) for w, found in by_warp.items()))

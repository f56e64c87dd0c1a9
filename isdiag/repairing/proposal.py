"""The density that a repair draws from, and `Proposal`, which hands it to the user."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import arguments
from ..core.fits.student import Student, StudentMixture, blend, log_sum, picked
from ..core.numerics import Floats
from ..formatting import count, listing
from .space import Space
from .warp import UNCHANGED, Map


class Layer(NamedTuple):
    """One Student-t mixture, with the warp in whose variables it lies."""

    share: float
    warp: Map
    mixture: StudentMixture  # of the warped variables


class Density(NamedTuple):
    """A mixture of layers, as a density of the unbounded variables."""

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
    """Turn a fit in the warp's variables into a density of the unbounded variables."""
    return Density((Layer(1.0, warp, blend([(1, fit)])),))


def mixed(pieces: Iterable[tuple[float, Density]]) -> Density:
    """Mix these densities by their shares, into one layer for each warp."""
    by_warp: dict[Map, list[tuple[float, StudentMixture]]] = {}
    for share, density in pieces:
        for layer in density.layers:
            by_warp.setdefault(layer.warp, []).append((share * layer.share, layer.mixture))
    shares = {warp: sum(share for share, _ in found) for warp, found in by_warp.items()}
    total = sum(shares.values())
    return Density(tuple(Layer(shares[w] / total, w, blend(found)) for w, found in by_warp.items()))


class Proposal:
    """A normalised mixture of plain and warped Student-t densities, for the user's form of draws.

    Examples
    --------
    >>> import isdiag
    >>> x = np.random.default_rng(1).normal(3, 1, 1000)
    >>> start = {"x": x, "log_weight": -3 * x}
    >>> q = isdiag.repair(start, lambda draws: -draws["x"] ** 2 / 2, rng=1).proposal
    >>> more = q.sample(5, rng=2)
    >>> list(more), q.logpdf(more).shape
    (['x'], (5,))
    """

    def __init__(self, space: Space, mixture: Density) -> None:
        self._space, self._mixture = space, mixture

    def sample(self, n: int, *, rng: Any) -> Any:
        """``n`` independent draws. ``rng`` is a generator or a seed."""
        u = self._mixture.draw(arguments.whole(n, "n"), arguments.generator(rng))
        return self._space.draws(self._space.bounded(u))

    def rvs(self, size: int = 1, random_state: Any = None) -> Any:
        """`sample`, under SciPy's name."""
        return self.sample(size, rng=np.random.default_rng(random_state))

    def logpdf(self, draws: Any) -> Floats:
        """The log density at each draw."""
        x = self._space.matrix(draws)
        inside = self._space.inside(x)
        u = self._space.unbounded(x[inside])
        found = np.where(np.isnan(x).any(axis=1), np.nan, -np.inf)
        found[inside] = self._mixture.log_density(u) - self._space.log_stretch(u)
        return found

    def __repr__(self) -> str:
        parts = count(self._mixture.size, "Student-t part")
        return f"Proposal({parts}, variables=[{listing(self._space.names)}])"

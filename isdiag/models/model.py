"""`Model`: what isdiag needs of a Bayesian model, whichever package it is written in.

A package maps each bounded variable, such as a scale or a simplex, to numbers without bounds.
A *point* holds those numbers, and a *draw* holds the variables as the model's author named them.
Both are dicts of arrays whose first axis runs over the draws.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..readers.arrays import as_numbers, named_arrays

Arrays = dict[str, np.ndarray]
Shapes = dict[str, tuple[int, ...]]

_MOST_DERIVED = 1000  # numbers in a draw; more would fill the memory, and bury the parameters


class Model:
    package: str
    unconstrained: Shapes  # of a point's arrays, after the first axis
    free: Shapes  # of the variables that have a prior
    derived: Shapes  # of the deterministic variables
    observed: list[str]
    improper: list[str]  # the variables whose prior does not have mass 1

    # What each package defines.

    def density_at(self, points: Arrays, jacobian: bool) -> np.ndarray:
        """The log density of the points; without the Jacobian, of the draws that they stand for."""
        raise NotImplementedError

    def log_likelihood(self, name: str, points: Arrays) -> np.ndarray:
        raise NotImplementedError

    def variables_at(self, points: Arrays, names: tuple[str, ...]) -> Arrays:
        raise NotImplementedError

    def points_at(self, draws: Arrays) -> Arrays:
        raise NotImplementedError

    def labels(self, name: str) -> list[str] | None:
        """The names of an observed variable's observations, if the model has any."""
        return None

    # What follows from that.

    @property
    def _shown(self) -> tuple[str, ...]:
        sizes = {name: math.prod(shape) for name, shape in self.derived.items()}
        order = sorted(sizes, key=sizes.__getitem__)
        fits = dict(zip(order, np.cumsum([sizes[name] for name in order]), strict=True))
        return (*self.free, *(name for name in sizes if fits[name] <= _MOST_DERIVED))

    @property
    def assumptions(self) -> tuple[str, ...]:
        left = [name for name in self.derived if name not in self._shown]
        large = f"Deterministic variables that are too large to keep: {listing(left)}."
        improper = (
            f"The prior of {listing(self.improper)} does not have mass 1, so the evidence is off "
            "by a constant, and must not go into a Bayes factor."
        )
        return (large,) * bool(left) + (improper,) * bool(self.improper)

    def log_density(self, points: Arrays, jacobian: bool = True) -> np.ndarray:
        """A model's density overflows far out, where a variable is rounded onto its bound."""
        values = self.density_at(points, jacobian)
        return np.where(values == np.inf, np.nan, values)

    def constrain(self, points: Arrays) -> Arrays:
        return self.variables_at(points, self._shown)

    def unconstrain(self, draws: Any) -> Arrays:
        columns = named_arrays(draws) or {}
        found = {name: _gathered(columns, name, shape) for name, shape in self.free.items()}
        if missing := [name for name, array in found.items() if array is None]:
            hint = " Bind observed data with functools.partial." * (self.package == "NumPyro")
            raise InputError(
                f"The draws lack the model's {listing(missing)}. They have "
                f"{listing(columns) or 'no names'}.{hint}"
            )
        return self.points_at(found)  # type: ignore[arg-type]

    def split(self, vectors: Floats) -> Arrays:
        """The points whose numbers lie side by side in these rows."""
        sizes = [math.prod(shape) for shape in self.unconstrained.values()]
        if vectors.shape[1:] != (sum(sizes),):
            raise InputError(
                f"The fit's draws have shape {vectors.shape[1:]}, but the model has {sum(sizes)} "
                f"unconstrained numbers, in the order {listing(self.unconstrained)}."
            )
        parts = np.split(vectors, np.cumsum(sizes)[:-1], axis=1)
        shapes = self.unconstrained.items()
        return {name: p.reshape(len(p), *s) for (name, s), p in zip(shapes, parts, strict=True)}

    def log_jacobian(self, points: Arrays) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return self.log_density(points) - self.log_density(points, jacobian=False)


def _gathered(columns: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Floats | None:
    """A variable's array, which a table holds as columns such as ``theta[0]``."""
    if name in columns:
        array = np.asarray(as_numbers(columns[name], name), dtype=float)
        if array.shape[1:] != shape and not array.size == len(array) * math.prod(shape):
            raise InputError(
                f"A draw of {name!r} has shape {array.shape[1:]}, but the model's has {shape}."
            )
        return array.reshape(len(array), *shape)
    parts = [f"{name}[{', '.join(map(str, index))}]" for index in np.ndindex(*shape)]
    if not set(parts) <= set(columns):
        return None
    return np.stack([np.asarray(columns[p], float) for p in parts], axis=1).reshape(-1, *shape)


def check_latent(continuous: Collection[str], discrete: Iterable[str]) -> None:
    if discrete := list(discrete):
        raise InputError(
            f"The model has the discrete latent variable {listing(discrete)}, and isdiag draws "
            "continuous variables only. Sum it out, as a mixture distribution does."
        )
    if not continuous:
        raise InputError("The model has no latent variable, so there is nothing to draw.")

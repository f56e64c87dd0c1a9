"""The user's draws as one matrix of unbounded numbers, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..readers.arrays import as_numbers, named_arrays, package_of
from ..sample.draws import Draws, components

_FEW_VALUES = 12


@dataclass(frozen=True, eq=False)
class Space:
    """The form of the user's draws, and the bounds of their variables."""

    shapes: dict[str, tuple[int, ...]]  # of each array, after its first axis
    form: str  # "array", "mapping" or "frame"
    names: list[str]  # of the scalar variables
    low: Floats
    high: Floats

    def matrix(self, draws: Any) -> Floats:
        """Turn draws in the user's form into a matrix with a column for each variable."""
        columns = {next(iter(self.shapes)): draws} if self.form == "array" else named_arrays(draws)
        if columns is None or not set(self.shapes) <= set(columns):
            raise InputError(f"The draws must be a mapping or a table with {listing(self.shapes)}.")
        parts = []
        for name, shape in self.shapes.items():
            array = np.asarray(as_numbers(columns[name], name), dtype=float)
            array = array[None] if array.shape == shape else array
            if array.shape[1:] != shape:
                raise InputError(f"{name!r} has shape {array.shape}, but a draw has shape {shape}.")
            parts.append(array.reshape(len(array), math.prod(shape)))
        return np.concatenate(parts, axis=1)

    def draws(self, x: Floats) -> Any:
        """Copy a matrix into the user's form of draws."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        pieces = zip(self.shapes.items(), np.split(x, ends[:-1], axis=1), strict=True)
        arrays = {name: piece.reshape(len(x), *shape).copy() for (name, shape), piece in pieces}
        if self.form == "frame":
            import pandas as pd

            return pd.DataFrame(arrays)
        return arrays if self.form == "mapping" else next(iter(arrays.values()))

    @property
    def _bounded(self) -> list[tuple[int, float, float]]:
        where = np.flatnonzero(np.isfinite(self.low) | np.isfinite(self.high))
        return [(j, self.low[j], self.high[j]) for j in where.tolist()]

    def inside(self, x: Floats) -> np.ndarray:
        return np.asarray(((x > self.low) & (x < self.high)).all(axis=1))

    def unbounded(self, x: Floats) -> Floats:
        """Take the log of the distance to one bound, or the logit between two."""
        u = x.copy()
        for j, low, high in self._bounded:
            u[:, j] = np.log(x[:, j] - low) if low > -np.inf else 0.0
            u[:, j] -= np.log(high - x[:, j]) if high < np.inf else 0.0
        return u

    def bounded(self, u: Floats) -> Floats:
        """Undo `unbounded`, and keep the result strictly inside the bounds."""
        from scipy.special import expit

        x = u.copy()
        for j, low, high in self._bounded:
            if high - low < np.inf:
                x[:, j] = low + (high - low) * expit(u[:, j])
            else:
                v = np.clip(u[:, j], -300, 300)
                x[:, j] = low + np.exp(v) if low > -np.inf else high - np.exp(-v)
            x[:, j] = np.clip(x[:, j], np.nextafter(low, np.inf), np.nextafter(high, -np.inf))
        return x

    def log_stretch(self, u: Floats) -> Floats:
        """Return log |dx / du|, which turns a density of x into one of u."""
        total = np.zeros(len(u))
        for j, low, high in self._bounded:
            if high - low < np.inf:
                total += math.log(high - low) - np.logaddexp(0, u[:, j]) - np.logaddexp(0, -u[:, j])
            else:
                # Beyond the clip in `bounded`, x stands still, so no density lies there.
                side = u[:, j] if low > -np.inf else -u[:, j]
                total += np.where(side < 300, side, -np.inf)
        return total


def _bounds(bounds: Any, members: dict[str, list[int]], size: int) -> tuple[Floats, Floats]:
    """Turn the user's ``bounds`` into a lower and an upper bound for each variable."""
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    if bounds is None:
        return low, high
    for name, pair in bounds.items() if isinstance(bounds, Mapping) else [(None, bounds)]:
        if name is not None and name not in members:
            raise InputError(f"bounds names {name!r}, but the variables are {listing(members)}.")
        where = slice(None) if name is None else members[name]
        try:
            lower, upper = pair
            low[where] = -np.inf if lower is None else lower
            high[where] = np.inf if upper is None else upper
        except (TypeError, ValueError):
            raise InputError(
                "bounds must be a pair (low, high), or a mapping from names to such pairs, with "
                f"None for no bound; got {pair!r:.80}."
            ) from None
    if not (low < high).all():
        raise InputError("Each lower bound must be below its upper bound.")
    return low, high


def _refuse_discrete(names: list[str], x: Floats) -> None:
    some = x[:: max(len(x) // 2000, 1)]
    counts = np.array([np.unique(column).size for column in some.T])
    if fixed := [name for name, count in zip(names, counts, strict=True) if count == 1]:
        raise InputError(
            f"{listing(fixed)} has the same value in every draw, so nothing says how far it "
            "spreads. Leave constants out of the draws."
        )
    few = (counts <= _FEW_VALUES) & (
        counts.max() > 10 * counts if len(names) > 1 else len(some) > 200
    )
    discrete = few | (some % 1 == 0).all(axis=0) & (np.abs(some).min(axis=0) < 2**52)
    if discrete.any():
        raise InputError(
            f"repair draws continuous variables only, and {listing(np.array(names)[discrete])} "
            "looks discrete. Sum it out of the target, or leave it out of the draws."
        )


def space_of(draws: Draws, counted: np.ndarray, bounds: Any) -> tuple[Space, Floats]:
    """Return the space of these draws, and the matrix of those that are ``counted``."""
    if draws.given is None:
        raise InputError(
            "repair starts from the draws, and there are none: pass draws= to diagnose."
        )
    if unusable := [*draws.text, *draws.incomplete]:
        raise InputError(
            f"repair needs numbers for every variable, and {listing(unusable)} has text or gaps. "
            "Leave it out with draws=."
        )
    columns = named_arrays(draws.given)
    form = (
        "array"
        if columns is None
        else "frame"
        if "pandas" in package_of(draws.given)
        else "mapping"
    )
    arrays = columns or {next(iter(draws.variables)).partition("[")[0]: draws.given}
    names = [part for name, a in arrays.items() for part, _ in components(name, np.asarray(a))]
    members = {}
    for name, array in arrays.items():
        members[name] = [
            names.index(variable) for variable, _ in components(name, np.asarray(array))
        ]
    members = {name: [j] for j, name in enumerate(names)} | members
    shapes = {name: np.shape(array)[1:] for name, array in arrays.items()}
    space = Space(shapes, form, names, *_bounds(bounds, members, len(names)))
    x = space.matrix(draws.given)
    _refuse_discrete(names, x[np.isfinite(x).all(axis=1)])
    return space, x[counted]

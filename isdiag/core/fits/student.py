"""Multivariate Student-t densities and their mixtures, for drawing and evaluating in bulk."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..numerics import Floats

_FLAT = 1e-12  # a width, in units of the variables' own spreads
_BLOCK = 50_000  # numbers that are worked on at once, so that they stay in the cache


class Student(NamedTuple):
    """x = centre + root @ z, where z is a standard Student-t vector."""

    centre: Floats
    root: Floats
    df: float

    @property
    def is_flat(self) -> bool:
        """Whether it is so thin in some direction that rounding spoils `whiten`."""
        rows = self.root / np.abs(self.root).max(axis=1, keepdims=True)
        return bool(np.linalg.svd(rows, compute_uv=False)[-1] < _FLAT)

    def widened(self, variables: list[int], factor: float) -> Student:
        """These variables spread further, and the others depend on them as before."""
        rows = self.root[variables]
        along = self.root @ np.linalg.pinv(rows) @ rows
        return self._replace(root=self.root + (factor - 1) * along)

    def whiten(self, x: Floats) -> Floats:
        """Return the standard vector z for each row of ``x``."""
        return (x - self.centre) @ np.linalg.inv(self.root).T

    def log_density_at(self, squared_radius: Floats) -> Floats:
        d, df = self.centre.size, self.df
        constant = math.lgamma((df + d) / 2) - math.lgamma(df / 2) - d / 2 * math.log(df * math.pi)
        constant -= np.linalg.slogdet(self.root)[1]
        return constant - (df + d) / 2 * np.log1p(squared_radius / df)

    def log_density(self, x: Floats) -> Floats:
        z = self.whiten(x)
        return self.log_density_at(np.einsum("ij,ij->i", z, z))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        z = rng.standard_normal((n, self.centre.size))
        return self.centre + z / np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df) @ self.root.T


def log_sum(logs: Floats) -> Floats:
    """Return the log of the sum of the exponentials, over the first axis."""
    top = np.maximum(logs.max(axis=0), -1e300)
    with np.errstate(under="ignore", divide="ignore"):
        return top + np.log(np.exp(logs - top).sum(axis=0))


def picked(shares: Floats, n: int, rng: np.random.Generator) -> np.ndarray:
    """Each row picks its part with one uniform number.

    ``rng.multinomial`` would not do, since it changes its method at a share of exactly a half.
    The last digit of such a share would then decide all the draws.
    """
    return np.searchsorted(np.cumsum(shares)[:-1], rng.random(n), side="right")


@dataclass(frozen=True, eq=False)
class StudentMixture:
    shares: Floats
    parts: tuple[Student, ...]

    @cached_property
    def _stacked(self) -> tuple[Floats, Floats, Floats, Floats]:
        centres, roots, dfs = (np.array(field) for field in zip(*self.parts, strict=True))
        peaks = np.log(self.shares)[:, None] + [p.log_density_at(np.zeros(1)) for p in self.parts]
        return centres[..., None], np.linalg.inv(roots), dfs[:, None], peaks

    def log_parts(self, x: Floats) -> Floats:
        """Return the log of each part's share times its density, with a row for each part."""
        centres, inverses, dfs, peaks = self._stacked
        radii, size = np.empty((len(dfs), len(x))), max(_BLOCK // centres.size, 64)
        for first in range(0, len(x), size):
            z = inverses @ (np.ascontiguousarray(x[first : first + size].T) - centres)
            radii[:, first : first + size] = np.einsum("kij,kij->kj", z, z)
        return peaks - (dfs + x.shape[1]) / 2 * np.log1p(radii / dfs)

    def log_density(self, x: Floats) -> Floats:
        return log_sum(self.log_parts(x))

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        chosen = picked(self.shares, n, rng)
        drawn = np.empty((n, self.parts[0].centre.size))
        for k, part in enumerate(self.parts):
            rows = np.flatnonzero(chosen == k)
            drawn[rows] = part.draw(rows.size, rng)
        return drawn


def blend(pieces: Iterable[tuple[float, StudentMixture | Student]]) -> StudentMixture:
    """Join these densities into one mixture, each with its share."""
    mixtures = [
        (s, p if isinstance(p, StudentMixture) else StudentMixture(np.ones(1), (p,)))
        for s, p in pieces
    ]
    shares = np.concatenate([share * mixture.shares for share, mixture in mixtures])
    return StudentMixture(shares / shares.sum(), tuple(p for _, m in mixtures for p in m.parts))

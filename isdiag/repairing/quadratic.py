"""Fit a parabola to log densities. Unlike weights, those say where to go even from far away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.fits.student import Student
from ..core.numerics import Floats

_MOST_FULL = 45  # dimensions; above this the products of two variables are left out
_WIDEST, _FURTHEST = 4.0, 6.0  # one step, in the draws' own spread, unless the fit is exact
_STIFFER = 1.1  # the factor by which the least curvature grows until a step is short enough
EXACT = 1e-4  # the unexplained share of the variance


def draws_needed(d: int) -> int:
    """Return the number of draws that fix a parabola in ``d`` variables well."""
    return 2 * (d * (d + 3) // 2 if d <= _MOST_FULL else 2 * d) + 100


class Parabola(NamedTuple):
    """constant + slope @ z - z @ precision @ z / 2."""

    slope: Floats
    precision: Floats
    unexplained: float


def parabola(z: Floats, values: Floats) -> Parabola:
    """Fit a parabola by least squares, without products of two variables if draws are few."""
    from scipy.linalg import cho_factor, cho_solve

    n, d = z.shape
    full = d <= _MOST_FULL and 2 * n > 1.2 * draws_needed(d)
    i, j = np.triu_indices(d) if full else (np.arange(d), np.arange(d))
    columns = np.ascontiguousarray(z.T)
    features = np.concatenate([columns, columns[i] * columns[j]])
    features -= features.mean(axis=1, keepdims=True)
    y = values - values.mean()
    gram = features @ features.T
    gram[np.diag_indices_from(gram)] *= 1 + 1e-10
    solved = cho_solve(cho_factor(gram + 1e-12 * np.eye(len(gram))), features @ y)
    left, total = ((y - features.T @ solved) ** 2).sum() * n / max(n - len(gram), 1), (y * y).sum()
    upper = np.zeros((d, d))
    upper[i, j] = solved[d:]
    return Parabola(solved[:d], -upper - upper.T, left / total if total else 1.0)


def peak(frame: Student, fit: Parabola) -> Student:
    """Turn a parabola in the coordinates that ``frame`` whitens into a density at its peak."""
    exact = fit.unexplained < EXACT
    curvatures, axes = np.linalg.eigh(fit.precision)
    exact = exact and curvatures[0] > 1e-8
    curvatures = curvatures if exact else np.maximum(np.abs(curvatures), _WIDEST**-2)
    slopes, least = fit.slope @ axes, _WIDEST**-2
    step = axes @ (slopes / curvatures)
    # A long step is shortened in the flattest directions first. To clip it along each axis would
    # leave it to rounding, which chooses the axes wherever curvatures are equal.
    while not exact and np.abs(step).max() > _FURTHEST:
        least *= _STIFFER
        step = axes @ (slopes / np.maximum(curvatures, least))
    # The symmetric root does not depend on the signs that the eigenvectors happen to have.
    root = axes / np.sqrt(curvatures) @ axes.T
    return Student(frame.centre + frame.root @ step, frame.root @ root, frame.df)


def step_from(frame: Student, x: Floats, log_target: Floats) -> Student | None:
    """Return a density where a parabola points, or None if no parabola can be fitted.

    Only the higher draws count, since a few far out in the tails would decide a least-squares fit.
    """
    finite = np.flatnonzero(log_target > -np.inf)
    d = x.shape[1]
    rows = finite[np.argsort(-log_target[finite], kind="stable")][: int(0.85 * finite.size)]
    if rows.size < 4 * d + 10:
        return None
    rows = np.sort(rows)[: max(draws_needed(d), 1500)]
    values = np.maximum(log_target[rows] - log_target[rows].max(), -1e100)
    try:
        found = peak(frame, parabola(frame.whiten(x[rows]), values))
        return None if found.is_flat else found
    except np.linalg.LinAlgError:
        return None

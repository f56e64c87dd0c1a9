"""Fit Student-t densities to weighted draws, however few of them count."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ..core.fits.student import Student, StudentMixture, log_sum
from ..core.numerics import Floats
from ..core.weights.describe import effective_count

_MOST_POINTS, _MOST_PARTS = 3000, 16
_STEPS = 6
_DRAWS_PER_DIMENSION = 6  # effective ones, for each part of a mixture
_GAIN = 0.02  # in the mean log density of held-out draws, for which more parts are worth having
_THINNEST = 5e-14  # the least variance over the largest, below which it may be rounding alone
_BLUR = 0.5  # of the chance spread of log variances, within which directions count as alike


def moments(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the covariance, for weights that sum to 1."""
    mean = weights @ x
    return mean, ((x - mean).T * weights) @ (x - mean)


def own_spread(x: Floats) -> Floats | None:
    """Return a root of the unweighted draws' covariance, or None if they are flat somewhere.

    Whether a singular matrix can be factorised is a matter of rounding, so that is not the test.
    """
    offsets = x - x[0]
    if not (np.isfinite(reach := np.abs(offsets).max(axis=0)).all() and reach.all()):
        return None
    _, covariance = moments(offsets / reach, np.full(len(x), 1 / len(x)))
    scale = np.sqrt(covariance.diagonal())
    correlation = covariance / scale / scale[:, None]
    variances = np.linalg.eigvalsh(correlation)
    if variances[0] <= _THINNEST * variances[-1]:
        return None
    return (reach * scale)[:, None] * np.linalg.cholesky(correlation)


def _cross_measured(one: Floats, other: Floats, least: float, blur: float) -> Floats:
    """Measure the spread of the covariance ``other`` along the axes of the covariance ``one``.

    Axes with nearly the same variance turn far when ``one`` changes a little, so a fit that told
    them apart would multiply rounding errors at every step. Such axes share their measurements
    instead. They are those whose log variances, after ``least`` is added, lie within ``blur``.
    """
    variances, axes = np.linalg.eigh(one)
    logs = np.log(np.maximum(variances, 0.0) + least)
    with np.errstate(under="ignore"):
        alike = np.exp(-0.5 * ((logs[:, None] - logs) / blur) ** 2)
        measured = alike @ (other @ axes * axes).sum(axis=0) / alike.sum(axis=1)
    return axes * measured @ axes.T


def _refitted(part: Student, z: Floats, weights: Floats) -> Student:
    """Take one EM step, from the draws as the part has whitened them.

    A covariance from few draws has directions that are too narrow by luck. So one half of the
    draws chooses the directions, and the other measures the spread along them.
    """
    d, count = z.shape[1], effective_count(weights)
    em_weights = weights * (part.df + d) / (part.df + np.einsum("ij,ij->i", z, z))
    shift = em_weights @ z / em_weights.sum()
    scaled = (z - shift) * np.sqrt(em_weights / em_weights.sum())[:, None]
    even, odd = (scaled[i::2].T @ scaled[i::2] for i in (0, 1))
    kept = min(3 / count, 1.0)  # of the old shape, so that no part collapses
    shape = even + odd
    if count < 50 * d:
        blur = _BLUR * math.sqrt(2 * d / count)
        shape = _cross_measured(even, odd, kept, blur) + _cross_measured(odd, even, kept, blur)
    shape = (1 - kept) * shape + kept * np.eye(d)
    moved = part._replace(centre=part.centre + part.root @ shift)
    with suppress(np.linalg.LinAlgError):
        reshaped = moved._replace(root=part.root @ np.linalg.cholesky(shape))
        if not reshaped.is_flat:
            return reshaped
    return moved  # the draws that count lie in a plane, and each step would flatten it further


def _responsibilities(mixture: StudentMixture, x: Floats) -> tuple[list[Floats], Floats]:
    """Return the draws as each part whitens them, and each part's probability at each draw."""
    zs = [part.whiten(x) for part in mixture.parts]
    logs = np.log(mixture.shares)[:, None] + [
        part.log_density_at(np.einsum("ij,ij->i", z, z))
        for part, z in zip(mixture.parts, zs, strict=True)
    ]
    with np.errstate(under="ignore"):
        return zs, np.exp(logs - log_sum(logs))


def refined(mixture: StudentMixture, x: Floats, weights: Floats, steps: int) -> StudentMixture:
    """Improve a mixture by steps of the EM algorithm, and drop parts that lose their share."""
    for _ in range(steps):
        zs, held = _responsibilities(mixture, x)
        held *= weights
        shares = held.sum(axis=1)
        kept = np.flatnonzero(shares > 1e-3 * shares.max())
        parts = tuple(_refitted(mixture.parts[k], zs[k], held[k] / shares[k]) for k in kept)
        mixture = StudentMixture(shares[kept] / shares[kept].sum(), parts)
    return mixture


def _least_normal_direction(part: Student, z: Floats, weights: Floats) -> Floats:
    """Choose among the variables, the longest axis, and the axes of most skew and kurtosis."""
    z = z / np.sqrt(1 + np.einsum("ij,ij->i", z, z) / (4 * z.shape[1] + 20))[:, None]
    radii = weights * np.einsum("ij,ij->i", z, z)
    variables = part.root / np.linalg.norm(part.root, axis=1, keepdims=True)
    longest = np.linalg.eigh(variables.T @ variables)[1][:, -1]
    extremes = np.linalg.eigh((z.T * radii) @ z)[1].T[[0, -1]]
    tried = np.vstack([variables, longest, extremes, radii @ z + 1e-12])
    tried /= np.linalg.norm(tried, axis=1, keepdims=True)
    along = z @ tried.T
    along -= weights @ along
    squares = along * along
    variance = weights @ squares + 1e-12
    skew, excess = (
        weights @ (squares * along) / variance**1.5,
        weights @ squares**2 / variance**2 - 3,
    )
    best = np.argmax(4 * skew**2 + np.minimum(excess, 0.5) ** 2)
    # Rounding decides an eigenvector's sign, and the sign orders the two parts of a split.
    return tried[best] if skew[best] >= 0 else -tried[best]


def _split(mixture: StudentMixture, x: Floats, weights: Floats) -> StudentMixture | None:
    """Each part that holds enough draws is cut in two. None if there is no such part."""
    zs, held = _responsibilities(mixture, x)
    parts, shares = [], []
    for part, share, z, own in zip(mixture.parts, mixture.shares, zs, held * weights, strict=True):
        if not own.any() or effective_count(own / own.max()) < 2 * _DRAWS_PER_DIMENSION * (
            z.shape[1] + 2
        ):
            parts.append(part)
            shares.append(share)
            continue
        v = _least_normal_direction(part, z, own / own.sum())
        step, root = 0.8 * part.root @ v, part.root - 0.4 * np.outer(part.root @ v, v)
        parts += [Student(part.centre + sign * step, root, part.df) for sign in (-1, 1)]
        shares += [share / 2] * 2
    return (
        StudentMixture(np.array(shares), tuple(parts)) if len(parts) > len(mixture.parts) else None
    )


def thinned(x: Floats, weights: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Keep every heavy draw, and a fair selection of the light ones with more weight each."""
    chance = np.minimum(weights * _MOST_POINTS, 1.0)
    rows = rng.permutation(np.flatnonzero(rng.random(weights.size) < chance))
    kept = weights[rows] / chance[rows]
    return x[rows], kept / kept.sum()


def mixture_for(whole: Student, x: Floats, weights: Floats) -> StudentMixture:
    """Split ``whole`` again and again, for as long as that helps on draws that are held out."""
    cut = len(x) // 4
    best = trial = StudentMixture(np.ones(1), (whole,))
    if effective_count(weights) < 3 * _DRAWS_PER_DIMENSION * (x.shape[1] + 2):
        return best

    def score(mixture: StudentMixture) -> float:
        return float(weights[:cut] @ mixture.log_density(x[:cut]) / weights[:cut].sum())

    trial = refined(trial, x[cut:], weights[cut:], 1)
    highest, chances = score(trial), 2 if x.shape[1] <= 12 else 1
    while chances and len(trial.parts) < _MOST_PARTS:
        if (finer := _split(trial, x[cut:], weights[cut:])) is None:
            break
        trial = refined(finer, x[cut:], weights[cut:], _STEPS)
        if (found := score(trial)) > highest + _GAIN:
            best, highest = trial, found
        else:
            chances -= 1
    return best if len(best.parts) == 1 else refined(best, x, weights, 3)

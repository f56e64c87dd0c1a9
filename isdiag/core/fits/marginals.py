"""Where the target lies in each variable, also when few draws reach it.

If the draws are N(m, S) and the log weights are b'z + z'Az/2 in z = x - m, the target is normal
with the precision P = inv(S) - A and the mean m + inv(P) b. The slope b alone says little where the
variables are correlated. Real densities are not normal, so the calculation is made twice, on
separate rows: from the draws as they are, and from a density that lies part of the way to the
target. Only what both agree on is told.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from ..weights.describe import effective_count, normalized, tempered

# How much can be said of a change. LEAST: it is at least that large.
NOTHING, DIRECTION, LEAST, SIZE = range(4)

_EXACT = 1e-4  # the share of a variance that a quadratic may leave, and count as the whole truth
_MOST_TERMS, _MOST_EXACT_TERMS, _ROWS_PER_TERM = 350, 1400, 2.5
_SKEWED, _CLEAR = 0.25, 0.4  # of draws so skewed, only the direction of so large a shift is told
_NOISE = 3.0  # standard errors of a precision, within which it may be zero


class Change(NamedTuple):
    value: float
    known: int


class Mismatch(NamedTuple):
    """The target's mean and log sd of a variable, where the draws' mean is 0 and their sd is 1."""

    shift: Change
    log_scale: Change

    @property
    def as_far_as_known(self) -> Mismatch:
        """Return the mismatch with zero for a change of which nothing is known."""
        return Mismatch(*(c if c.known != NOTHING else Change(0.0, NOTHING) for c in self))

    @property
    def makes_a_heavy_tail(self) -> bool:
        """Tell whether the weights may have an infinite variance by this variable alone."""
        return self.log_scale.known == LEAST or 2 * self.log_scale.value > math.log(2)

    @property
    def is_merely_wide(self) -> bool:
        """Tell whether the draws are too wide, and centred well enough to cover the target."""
        return self.log_scale.value < 0 and abs(self.shift.value) < 1

    @property
    def divergence(self) -> float:
        """Return the Kullback-Leibler divergence of the one normal density from the other.

        Importance sampling needs about exp(this) times as many draws for it.
        """
        log_scale = min(self.log_scale.value, 100.0)
        return (math.expm1(2 * log_scale) + self.shift.value**2) / 2 - log_scale

    @property
    def efficiency(self) -> float:
        """ESS / n between two such normal densities."""
        scale = math.exp(self.log_scale.value)
        room = 2 - scale**2
        return scale * math.sqrt(room) * math.exp(-(self.shift.value**2) / room) if room > 0 else 0


class Quadratic(NamedTuple):
    slope: Floats
    hessian: Floats
    left: float  # the share of the variance that it does not explain


def count_terms(d: int) -> int:
    return (d + 1) * (d + 2) // 2


def has_room_for_every_term(d: int, rows: int) -> bool:
    """Tell whether a full quadratic in d variables can be fitted to this many noisy rows."""
    return count_terms(d) <= min(_MOST_TERMS, rows / 6)


def most_variables(rows: int) -> int:
    """Return the most variables that so many rows can fit a quadratic to."""
    terms = min(rows / _ROWS_PER_TERM, _MOST_EXACT_TERMS)
    return int((math.sqrt(8 * terms + 1) - 3) / 2)


def fit_quadratic(u: Floats, y: Floats, weights: Floats) -> Quadratic:
    d, (i, j) = len(u), np.triu_indices(len(u))
    root = np.sqrt(weights)
    features, y = np.vstack([u, u[i] * u[j], np.ones(y.size)]) * root, (y - weights @ y) * root
    gram = features @ features.T
    found = np.linalg.solve(gram + 1e-10 * np.eye(len(gram)), features @ y)
    hessian = np.zeros((d, d))
    hessian[i, j] = found[d:-1]
    left = y - found @ features
    return Quadratic(found[:d], hessian + hessian.T, float(left @ left / (y @ y or 1.0)))


class Frame(NamedTuple):
    """Coordinates u in which some draws are uncorrelated, with mean 0 and variance 1."""

    mean: Floats
    axes: Floats  # z = mean + axes u
    u: Floats
    noise: float  # the standard error of those variances


def whitened(z: Floats, weights: Floats) -> Frame:
    mean = z @ weights
    roots, vectors = np.linalg.eigh(np.atleast_2d(np.cov(z, aweights=weights, ddof=0)))
    kept = roots > 1e-10 * roots[-1]  # a variable may be a sum of others
    sds, vectors = np.sqrt(roots[kept]), vectors[:, kept]
    u = (vectors / sds).T @ (z - mean[:, None])
    return Frame(mean, vectors * sds, u, math.sqrt((1 + len(u)) / effective_count(weights)))


class _Normal(NamedTuple):
    figures: Floats  # the means, and the log sds
    bounded: bool  # if not, the means are unknown and the sds are lower bounds


def _normal(frame: Frame, slope: Floats, precision: Floats, noise: float) -> _Normal:
    roots, vectors = np.linalg.eigh(precision)
    if not (bounded := bool(roots[0] > _NOISE * noise)):
        roots = np.maximum(roots, 0) + _NOISE * noise
    axes = frame.axes @ vectors
    means = frame.mean + axes @ (slope @ vectors / roots)
    variances = np.maximum(axes**2 @ (1 / roots), 1e-300)  # a constant has none
    return _Normal(np.array([means, np.log(variances) / 2]), bounded)


def _from_start(z: Floats, log_weights: Floats, start: Floats) -> _Normal:
    """``start`` are weights that take the draws a part of the way."""
    z, log_weights, start = (a[..., start > 1e-12] for a in (z, log_weights, start))
    frame = whitened(z, start)
    rest = fit_quadratic(frame.u, log_weights - np.log(start), start)
    return _normal(frame, rest.slope, np.eye(len(frame.u)) - rest.hessian, frame.noise / 2)


def _from_densities(z: Floats, log_weights: Floats, log_proposal: Floats) -> _Normal | None:
    """Where both densities are normal in these very variables, there is no noise at all."""
    frame = whitened(z, even := np.full(log_weights.size, 1 / log_weights.size))
    proposal = fit_quadratic(frame.u, log_proposal, even)
    scatter = np.abs(np.linalg.eigvalsh(-proposal.hessian) - 1).max()
    if proposal.left > _EXACT or scatter > 2 * limits.DRIVER_CHANGE_ERRORS * frame.noise:
        return None
    target = fit_quadratic(frame.u, log_weights + log_proposal, even)
    return None if target.left > _EXACT else _normal(frame, target.slope, -target.hessian, 1e-7)


class _Guesses(NamedTuple):
    normals: list[_Normal]  # the best, and then independent ones
    exact: bool = True  # the log weights are quadratic, and nothing shows the draws to be skewed
    skewed: bool = False


def _is_skewed(u: Floats) -> bool:
    """Tell whether the draws are skewed or bent: whether the square of any coordinate goes with any
    coordinate."""
    n, squares = u.shape[1], u * u
    third, errors = squares @ u.T / n, np.sqrt(squares**2 @ squares.T) / n
    return bool((np.abs(third) > np.maximum(_SKEWED, limits.DRIVER_CHANGE_ERRORS * errors)).any())


def _from_two_starts(z: Floats, log_weights: Floats) -> _Guesses | None:
    n, terms = log_weights.size, count_terms(len(z))
    frame = whitened(z, even := np.full(n, 1 / n))
    whole = fit_quadratic(frame.u, log_weights, even)
    halves = slice(n // 2), slice(n // 2, None)
    skewed = _is_skewed(frame.u)
    if (exact := whole.left < _EXACT and not skewed) and terms > _MOST_TERMS:
        found = []
        for rows in (slice(None), *halves):  # only the draws' own moments can differ
            u = frame.u[:, rows]
            precision = np.linalg.pinv(np.atleast_2d(np.cov(u)), hermitian=True)
            slope = whole.slope + precision @ u.mean(axis=1)
            found.append(_normal(frame, slope, precision - whole.hessian, frame.noise / 2))
        return _Guesses(found)
    if not has_room_for_every_term(len(z), n):
        return None
    share = min(max(0.4 if exact else 0.1, 6 * terms / n, 200 / n), 0.5)
    starts = [(slice(None), 0.99 if exact else share), (halves[0], 0.99), (halves[1], share)]
    found = [
        _from_start(z[:, rows], logs := log_weights[rows], tempered(logs, share * logs.size))
        for rows, share in starts
    ]
    return _Guesses(found, exact, skewed)


def _agreed(guesses: list[_Normal], seen: Floats) -> tuple[Floats, np.ndarray]:
    """``seen`` are the figures of the weighted draws, which point the way but fall short."""
    every = np.array([guess.figures for guess in guesses])
    best, least = every[0].copy(), np.abs(every).min(axis=0)
    alike = (np.sign(every) == np.sign(best)).all(axis=0)
    known = DIRECTION * (alike & (least > np.abs(every).max(axis=0) / 3) & (seen * best > 0))
    if all(guess.bounded for guess in guesses):
        allowed = limits.DRIVER_AGREEMENT * np.array(
            [np.abs(best[0]), np.minimum(2 * np.abs(best[1]), 1)]
        )
        return best, np.where((np.abs(every - best) <= allowed).all(axis=0), SIZE, known)
    best[0], best[1] = seen[0], np.sign(best[1]) * least[1]
    known[0] = NOTHING
    known[1] = np.where(
        alike[1] & (best[1] > limits.DRIVER_AGREEMENT), LEAST, known[1] * (best[1] < 0)
    )
    return best, known


def _weighted(z: Floats, weights: Floats, r_eff: float) -> tuple[Floats, np.ndarray]:
    """The weighted draws' figures, and which of them stand out from their errors."""
    offsets = z - (z @ weights)[:, None]
    variances = np.maximum(offsets**2 @ weights, 1e-300)
    with np.errstate(all="ignore"):
        influence = np.array([offsets, (offsets**2 / variances[:, None] - 1) / 2])
        errors = np.sqrt(influence**2 @ weights**2 / min(r_eff, 1.0))
    figures = np.array([z @ weights, np.log(variances) / 2])
    return figures, np.abs(figures) > limits.DRIVER_CHANGE_ERRORS * errors


def mismatches(
    z: Floats, log_weights: Floats, log_proposal: Floats | None, r_eff: float, reached: bool
) -> list[Mismatch]:
    """``z`` has a standardised row for each variable. ``reached`` says whether the weighted draws
    cover the target well enough to speak for it."""
    seen, clear = _weighted(z, normalized(log_weights), r_eff)
    figures, known = seen, np.where(clear, SIZE, NOTHING)
    exact = None if log_proposal is None else _from_densities(z, log_weights, log_proposal)
    found = _Guesses([exact]) if exact else _from_two_starts(z, log_weights)
    if found is not None and found.normals[0].figures[1].max() > limits.DRIVER_AGREEMENT:
        # Draws that are too narrow understate the spread, however sound their weights look.
        known[1] = np.minimum(known[1], np.where(seen[1] > 0, LEAST, SIZE))
        reached = reached and not found.exact
    if found is not None and (found.exact or not reached):
        guessed, sure = _agreed(found.normals, seen)
        if found.skewed:
            sure = np.minimum(sure, DIRECTION * (np.abs(guessed) > _CLEAR) * [[1], [0]])
        better = (sure == SIZE) | (not reached)
        figures, known = np.where(better, guessed, seen), np.where(better, sure, known)
    elif not reached:
        known = np.zeros_like(known)
    if not reached:  # the first part of the way can always be measured
        first, clear = _weighted(z, tempered(log_weights, log_weights.size / 10), r_eff)
        lost = (known == NOTHING) & clear & (first * seen > 0) & (np.abs(seen) > np.abs(first))
        lost &= np.abs(first) > limits.DRIVER_AGREEMENT
        figures, known = np.where(lost, first, figures), np.where(lost, DIRECTION, known)
    changes = (map(Change, *row) for row in zip(figures.tolist(), known.tolist(), strict=True))
    return list(map(Mismatch, *changes))

"""What normal draws imply of their target, where the log weights are close to a quadratic.

Whiten the draws, so that u has the mean 0 and the covariance I, and fit log w = c + b'u + u'Au/2.
The target then has the covariance inv(I - A), and the true Pareto k of the weights is the largest
eigenvalue of A. That k is several times as precise as the one that is fitted to the largest
weights, but it is an extrapolation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from . import regression
from .marginals import Frame, fit_quadratic, has_room_for_every_term, whitened

_DIRECTIONS, _MOST_ROUNDS, _ROWS_PER_VARIABLE = 3, 30, 10
_EDGE_ROWS = 10


class ImpliedTarget(NamedTuple):
    k: float | None  # None if the draws are not normal in that direction, or the fit fails far out
    is_too_wide: bool  # whether the draws lose most by being too wide, and have no heavy tail


class _Fitted(NamedTuple):
    frame: Frame
    slope: Floats
    hessian: Floats
    residual: Floats


def _excess_kurtosis(standardised: Floats) -> Floats:
    squares = standardised * standardised
    return np.einsum("...i,...i", squares, squares) / squares.shape[-1] - 3


def _with_residual(frame: Frame, slope: Floats, hessian: Floats, log_weights: Floats) -> _Fitted:
    u = frame.u
    residual = log_weights - slope @ u - np.einsum("in,in->n", u, hessian @ u) / 2
    return _Fitted(frame, slope, hessian, residual - residual.mean())


def _along_a_few_directions(u: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """Fit b, and an A of low rank plus a multiple of I, for a fault that many variables share.

    Each round adds the directions in which the fit improves fastest, fits every product of the old
    and the new ones, and keeps the strongest.
    """
    d, n = u.shape
    y, lengths = log_weights - log_weights.mean(), np.einsum("in,in->n", u, u)
    slope = u @ y / n
    residual, before = y - slope @ u, math.inf
    bends, axes = np.linalg.eigh((u * np.clip(residual, -3 * y.std(), 3 * y.std())) @ u.T)
    axes = axes[:, np.argsort(-np.abs(bends))[:_DIRECTIONS]]
    for _ in range(_MOST_ROUNDS):
        basis = np.linalg.qr(np.hstack([axes, u @ (residual * (axes.T @ u)).T]))[0]
        t, (i, j) = basis.T @ u, np.triu_indices(basis.shape[1])
        design = np.vstack([t[i] * t[j], lengths / 2, np.ones(n)])
        found = np.linalg.lstsq(design @ design.T, design @ (y - slope @ u))[0]
        slope = u @ (rest := y - found @ design) / n
        residual, small = rest - slope @ u, np.zeros((len(t), len(t)))
        small[i, j] = found[:-2]
        bends, turned = np.linalg.eigh(small := small + small.T)
        axes = basis @ turned[:, np.argsort(-np.abs(bends))[:_DIRECTIONS]]
        if not 1e-3 * y.var() < residual.var() < 0.97 * before:
            break
        before = residual.var()
    return slope, basis @ small @ basis.T + found[-2] * np.eye(d)


def _fits(z: Floats, log_weights: Floats, r_eff: float) -> Iterator[_Fitted]:
    """Fit every quadratic term if there is room for them, and else try two ways to need fewer."""
    even = np.full(n := log_weights.size, 1 / n)
    if has_room_for_every_term(len(z), n):
        frame = whitened(z, even)
        yield _with_residual(frame, *fit_quadratic(frame.u, log_weights, even)[:2], log_weights)
        return
    fit = regression.fit(z, log_weights, r_eff)
    frame = whitened(z[fit.fitted], even)
    hessian = frame.axes.T @ fit.hessian @ frame.axes
    yield _with_residual(frame, fit.slope @ frame.axes, hessian, log_weights)
    if len(z) * _ROWS_PER_VARIABLE <= n * min(r_eff, 1.0):
        frame = frame if fit.fitted.size == len(z) else whitened(z, even)
        yield _with_residual(frame, *_along_a_few_directions(frame.u, log_weights), log_weights)


def _bend_far_out(t: Floats, residual: Floats) -> float:
    """Return how much more the log weights bend than the fit, at the end of t where they do most.

    It is negative where a bounded or light-tailed target begins to fall away.
    """
    order = np.argsort(t)
    ends = order[:_EDGE_ROWS], order[-_EDGE_ROWS:]
    return max(2 * float(residual[rows].mean() / (t[rows] ** 2).mean()) for rows in ends)


def implied_target(z: Floats, log_weights: Floats, r_eff: float) -> ImpliedTarget | None:
    """``z`` has a standardised row for each variable. None means that nothing can be said."""
    # A function of the others, such as exp(x), would only blur the fit.
    allowed = limits.IMPLIED_KURTOSIS + 4 * math.sqrt(24 / log_weights.size)
    z = z[np.abs(_excess_kurtosis(z)) < allowed]
    if not len(z) or np.ptp(log_weights) > 1e100:
        return None
    most_left = (1 - limits.IMPLIED_EXPLAINED) * log_weights.var()
    fit = next((f for f in _fits(z, log_weights, r_eff) if f.residual.var() <= most_left), None)
    if fit is None:
        return None
    bends, directions = np.linalg.eigh(fit.hessian)
    t = directions[:, -1] @ fit.frame.u
    k = float(bends[-1]) + limits.IMPLIED_EDGE * min(_bend_far_out(t, fit.residual), 0.0)
    is_too_wide = False
    if bends[-1] < limits.IMPLIED_LIGHT_K:  # split the divergence into its widths and its shift
        variances = 1 / (1 - bends)
        shifts = variances * (fit.slope @ directions)
        is_too_wide = bool((variances - 1 - np.log(variances)).sum() > 2 * shifts @ shifts)
    is_normal = abs(_excess_kurtosis(t)) < limits.IMPLIED_KURTOSIS
    return ImpliedTarget(k if is_normal else None, is_too_wide)


def is_only_rescaled(z: Floats, fit: regression.Fit, r_eff: float) -> bool:
    """Tell whether a target with the draws' correlations would give nearly the fitted log weights.

    Between correlated variables, a change of one width needs products of two variables in the fit
    too. If the draws have the precision matrix P, such a target has S P S, with S diagonal.
    """
    from scipy.optimize import minimize

    covariance = np.atleast_2d(np.cov(z[fit.fitted]))
    ours = np.linalg.pinv(covariance, hermitian=True)

    def misfit(s: Floats) -> tuple[float, Floats]:
        """Return twice the variance of the log weights that S leaves, and its gradient."""
        left = (ours * (1 - np.outer(s, s)) - fit.hessian) @ covariance
        return float(np.sum(left * left.T)), -4 * (covariance @ left * ours) @ s

    start = np.sqrt(np.maximum(1 - np.diag(fit.hessian) / np.maximum(np.diag(ours), 1.0), 0.01))
    bounds = [(0, None)] * start.size
    least = minimize(misfit, start, jac=True, bounds=bounds, options={"maxiter": 50}).fun
    noise = limits.DRIVER_CHANGE_ERRORS * start.size / (z.shape[1] * min(r_eff, 1.0))  # that of P
    return bool(least <= min(limits.DRIVER_SHARE + noise, 0.5) * misfit(np.ones(start.size))[0])

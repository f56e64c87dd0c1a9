"""The marker of a proposal for `normal_sum_tail`, whose many dimensions rule out a grid."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import linalg, special, stats

from ...core.numerics import Floats
from ...formatting import percent
from ..distributions import log_density
from ..problems import normal_sum_tail
from .marking import Generator, Marker, Wrong
from .proposals import draws_of, gain_of, require_own_density, short_of
from .quadrature import UNDERFLOW

_WIDTHS = np.array([1.0, 1.3, 1.8, 2.6])
_FADED = 0.7 * UNDERFLOW  # at a ray's last point before an underflow, given its long steps


def _rays(x: Floats, start: Floats) -> Floats:
    """Ever further points in the event, along the axes and the draws' own principal axes."""
    d = len(start)
    directions = np.vstack([np.eye(d), np.linalg.eigh(np.cov(x.T))[1].T, np.ones(d) / math.sqrt(d)])
    directions *= np.where(directions.sum(axis=1, keepdims=True) < 0, -1, 1)
    directions = np.vstack([directions, linalg.helmert(d), -linalg.helmert(d)])
    return start + directions[:, None, :] * np.geomspace(0.01, 1e5, 600)[:, None]


def _event_points(d: int, threshold: float) -> tuple[Floats, Floats]:
    """Quasi-random points that fill the event, and the log of their density."""
    u = stats.qmc.Sobol(d, seed=0).random_base2(14).clip(1e-12, 1 - 1e-12)
    excess, across = -np.log(u[:, 0]) / threshold, special.ndtri(u[:, 1:])
    excess = np.concatenate([excess * width**2 for width in _WIDTHS])
    across = np.concatenate([across * width for width in _WIDTHS])
    parts = [
        stats.expon.logpdf(excess, scale=width**2 / threshold)
        + stats.norm.logpdf(across, scale=width).sum(axis=1)
        for width in _WIDTHS
    ]
    points = (threshold + excess[:, None]) / math.sqrt(d) + across @ linalg.helmert(d)
    return points, special.logsumexp(parts, axis=0) - math.log(len(parts))


def _waste(x: Floats, threshold: float) -> str:
    d = x[0].size
    along, across = x.sum(axis=1) / math.sqrt(d), x @ linalg.helmert(d).T
    spread = float(stats.iqr(across, scale="normal"))
    if np.linalg.norm(np.median(across, axis=0)) > 1:
        return "The shift is uneven. Every coordinate adds to the sum in the same way."
    if not 0.85 < spread < 1.2:
        return "Changing the spread adds noise from every coordinate. Translate instead."
    if (hits := np.mean(along > threshold)) < 0.5:
        return f"Only {percent(hits)} of the draws reach the event, so shift them further."
    return f"The draws overshoot: their sum is typically {np.median(along):.2g} of its sds."


def sum_gain_above(d: int, threshold: float, wanted: float) -> Marker:
    problem = normal_sum_tail(d, threshold)

    def marker(proposal: Any, rng: Generator) -> None:
        x = draws_of(proposal, d)
        rays = _rays(x, np.full(d, (threshold + 1e-6) / math.sqrt(d)))
        below = log_density(proposal, rays.reshape(-1, d)).reshape(rays.shape[:2])
        points, log_reference = _event_points(d, threshold)
        log_q = log_density(proposal, points)
        reach = np.isfinite(below).cumprod(axis=1).sum(axis=1)  # of each ray, before q is zero
        last = below[np.arange(len(rays)), reach - 1]
        if ((reach == 0) | (reach < len(below[0])) & (last > _FADED)).any():
            raise Wrong(
                "Your proposal is zero in a part of the event. It must cover all of it, or the "
                "estimate is biased. One coordinate can be very low while the sum is still high."
            )
        second = -(rays**2).sum(axis=2) - below
        if any(ray[n - 1] > ray[max(n - 20, 0)] for ray, n in zip(second, reach, strict=True)):
            raise Wrong(
                "The variance is infinite, because the proposal is too thin in its tails. The "
                "terms h p / q grow without limit there, even if one run looks fine."
            )
        terms = 2 * log_density(problem.target, points) - log_q.clip(UNDERFLOW) - log_reference
        second_moment = float(np.exp(terms).mean())
        if not (gain := gain_of(problem, second_moment)) > wanted:
            raise Wrong(f"{short_of(gain, wanted)} {_waste(x, threshold)}")
        require_own_density(problem, proposal, x, second_moment)

    return marker

"""A proposal's support and variance in one dimension, by quadrature.

A sample cannot settle either: what is missing from it, or too rare, is just what matters.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate

from ...core.numerics import Floats
from ..distributions import draw, log_density
from ..problems import Problem

Log = Callable[[Floats], Floats]

UNDERFLOW = -700.0  # a density that fades out below this log has not really ended
_CLOSE = np.geomspace(2.0**-36, 2.0**-4, 400)  # distances from an edge, in the target's spreads
_MOST_DIPS = 20


class Analysis(NamedTuple):
    """``x`` is the grid; ``optimum`` and ``proposal`` are cumulative shares on it."""

    x: Floats
    optimum: Floats
    proposal: Floats
    uncovered: Floats  # the points at which h p is not zero, but q is
    diverges: float | None  # where the variance's integral does, which may be infinite
    second_moment: float  # of w h
    worst: float  # the median of where that second moment comes from


def _edges(log: Log, x: Floats) -> Floats:
    """Find where a function starts or stops being zero, by bisection."""
    inside = np.isfinite(log(x))
    i = np.flatnonzero(inside[1:] != inside[:-1])
    low, high = x[i], x[i + 1]
    for _ in range(50 if i.size else 0):
        middle = (low + high) / 2
        same = np.isfinite(log(middle)) == inside[i]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return low


def _dips(log: Log, x: Floats) -> Floats:
    """Sharp local minima, at which a density might touch zero."""
    y = log(x)
    depth = np.minimum(y[:-2], y[2:]) - y[1:-1]
    i = np.flatnonzero((depth >= 0) & (np.maximum(y[:-2], y[2:]) - y[1:-1] > 0.01))[:_MOST_DIPS]
    low, high = x[i], x[i + 2]
    for _ in range(70 if i.size else 0):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falling = log(left) > log(right)
        low, high = np.where(falling, left, low), np.where(falling, high, right)
    return low


def _divergence(log: Log, x: Floats, points: Floats, centre: float, spread: float) -> float | None:
    """The integral of f converges at a point if t f shrinks with the distance t from it."""
    near = spread * np.array([2.0**-22, 2.0**-30])
    for point in points.tolist():
        for side in (1, -1):
            outer, inner = log(point + side * near) + np.log(near)
            if np.isfinite(outer + inner) and inner > outer - 0.05:
                return point
    known = np.isfinite(y := log(x))
    for side in (1, -1):  # likewise at infinity, where t f must shrink as t grows
        t, tail = side * (x[known] - centre)[::side], y[known][::side]
        if t.size and t[-1] > 10 * spread and np.isnan(log(x[::side][-1:])) | known[::side][-1]:
            half = np.searchsorted(t, t[-1] / 2)
            if tail[-1] + math.log(t[-1]) > tail[half] + math.log(t[half]) - 0.01:
                return side * math.inf
    return None


def _cumulative(logs: Floats, x: Floats) -> tuple[Floats, float]:
    """The shares of an integral up to each point, and its logarithm."""
    if not np.isfinite(peak := float(logs.max())):
        return np.zeros_like(x), peak
    held = integrate.cumulative_trapezoid(np.exp(logs - peak), x, initial=0)
    return held / held[-1], peak + math.log(held[-1])


def analyse(problem: Problem, proposal: Any) -> Analysis:
    quartiles = np.quantile(draw(problem.target, 999, np.random.default_rng(0)), [0.25, 0.5, 0.75])
    centre, spread = float(quartiles[1]), float(quartiles[2] - quartiles[0])

    def log_hp(x: Floats) -> Floats:
        logs = np.log(np.abs(np.asarray(problem.h(x), float))) + log_density(problem.target, x)
        return np.where(np.isnan(logs), -np.inf, logs)

    def log_q(x: Floats) -> Floats:
        return log_density(proposal, x)

    def log_second(x: Floats) -> Floats:
        """NaN where only q is zero, and so nothing can be said."""
        top, below = log_hp(x), log_q(x)
        return np.where(top == -np.inf, top, np.where(below > -np.inf, 2 * top - below, np.nan))

    x = centre + spread * np.sinh(np.linspace(-14.5, 14.5, 60_000))  # out to a million spreads
    points = np.concatenate([_edges(log_hp, x), _edges(log_q, x), _dips(log_q, x)])
    x = np.union1d(x, points[:, None] + spread * np.concatenate([_CLOSE, -_CLOSE]))
    top, below = log_hp(x), log_q(x)
    zero = ~(below > -np.inf)
    faded = zero & (np.interp(x, x[~zero], below[~zero]) < UNDERFLOW) if (~zero).any() else ~zero
    below = np.where(faded, UNDERFLOW, below)
    second = np.where(zero & ~faded, -np.inf, 2 * top - below)
    shares, log_total = _cumulative(second, x)
    return Analysis(
        x,
        _cumulative(top, x)[0],
        _cumulative(np.where(below < np.inf, below, -np.inf), x)[0],
        x[zero & ~faded & (top > -np.inf)],
        _divergence(log_second, x, points, centre, spread),
        float(np.exp(log_total)),
        float(np.interp(0.5, shares, x)),
    )

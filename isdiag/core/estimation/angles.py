"""Angles, whose range is cut open somewhere, so that near neighbours can lie a period apart."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from ..weights.describe import effective_count

Window = tuple[float, float]  # the two ends of an angle's range, which are the same direction

_USUAL = ((-math.pi, math.pi), (0.0, 2 * math.pi), (-180.0, 180.0), (0.0, 360.0))
_ROUNDING = 1e-3  # of a period; the ends may be printed with few digits


def window_of(low: float, high: float, declared: Window | None) -> Window | None:
    """The window that values with this range may wrap around in."""
    if declared is not None:
        return declared if high - low > (declared[1] - declared[0]) / 2 else None
    for start, end in _USUAL:
        gaps = (low - start) / (end - start), (end - high) / (end - start)
        if all(-_ROUNDING < gap < limits.WRAP_EDGE for gap in gaps):
            return start, end
    return None


def _from_cut(values: Floats, window: Window) -> Floats:
    return np.minimum(values - window[0], window[1] - values)


def crosses_the_cut(values: Floats, window: Window) -> bool:
    """Whether the draws reach one end of the window and go on from the other.

    A waiting time crowds against zero too, but its largest value lies near the other end only by
    luck, and has no company there.
    """
    period = window[1] - window[0]
    if (
        np.count_nonzero(_from_cut(values, window) < limits.WRAP_EDGE * period)
        < limits.WRAP_AT_EDGE
    ):
        return False
    distinct = np.unique(values)
    if np.diff(distinct).max(initial=0.0) > limits.WRAP_EMPTY * period:
        return True  # one narrow cloud, however few of its draws lie beyond the cut
    nearest = distinct[np.argsort(_from_cut(distinct, window))[: limits.WRAP_NEAREST]]
    upper = int(np.count_nonzero(nearest > window[0] + period / 2))
    return min(upper, nearest.size - upper) >= limits.WRAP_ON_A_SIDE


class Circle(NamedTuple):
    """The draws as directions."""

    mean: float  # the direction of the mean of their unit vectors, within the window
    unwrapped: Floats  # each moved by whole periods, to within half a period of that
    variance_ratio: float  # of those, over that of the values as they are
    shift: float  # how far those moves carry the plain mean, less any whole periods


def on_circle(values: Floats, shares: Floats, window: Window) -> Circle:
    start, period = window[0], window[1] - window[0]
    with np.errstate(under="ignore"):
        turn = float(np.angle(shares @ np.exp(2j * math.pi * (values - start) / period)))
        mean = start + turn / (2 * math.pi) % 1 * period
        moves = -period * np.round((values - mean) / period)
        plain, moved = (float(np.cov(x, aweights=shares, ddof=0)) for x in (values, values + moves))
        shift = abs(math.remainder(float(shares @ moves), period))
    return Circle(mean, values + moves, moved / plain if plain else 1.0, shift)


def wrapped(values: Floats, shares: Floats, declared: Window | None) -> Circle | None:
    """The draws as directions, if they are an angle and its cut matters."""
    window = window_of(values.min(), values.max(), declared)
    if window is None or not (declared or crosses_the_cut(values, window)):
        return None
    circle = on_circle(values, shares, window)
    if circle.variance_ratio < limits.WRAP_VARIANCE:
        return circle
    # The draws may show it to be an angle, though those beyond the cut have little weight.
    evenly = on_circle(values, np.full(values.size, 1 / values.size), window)
    if not declared and evenly.variance_ratio >= limits.WRAP_VARIANCE:
        return None
    error = np.sqrt(np.cov(values, aweights=shares, ddof=0) / effective_count(shares))
    moved = circle.shift > limits.WRAP_ERRORS * error
    return circle if moved or circle.variance_ratio < limits.WRAP_SURE_VARIANCE else None


def unwrapped(values: Floats, declared: Window | None) -> Floats:
    """An angle in one piece, and any other variable as it is."""
    circle = wrapped(values, np.full(values.size, 1 / values.size), declared)
    return values if circle is None else circle.unwrapped

"""The prior volumes of a nested-sampling run, whose draws are in order of death.

With n live points, a death shrinks the volume by a random factor whose log has the standard
deviation 1 / n. That is the source of the error that the independent formula lacks.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from ..weights.describe import log_normalized
from .ends import STEPS, steady_shrinkage

_DEPTH = 650.0  # weights further below the largest may have lost digits to underflow
_WINDOW = 50


def units(terms: Floats, live: Floats) -> Floats:
    """The delta method over the shrinkage factors: z_i - (sum of the later z) / n_i."""
    return terms - (np.cumsum(terms[::-1])[::-1] - terms) / live


def live_from_births(log_likelihood: Floats, births: Floats) -> Floats:
    """The points born below each contour, less those that died before it."""
    births = np.sort(births)
    first = np.searchsorted(births, births[0], side="right")
    born = np.maximum(np.searchsorted(births, log_likelihood), first)
    return np.maximum(born - np.arange(births.size), 1.0)


def log_shells(live: Floats) -> Floats:
    """Each point's expected share of the prior volume: half of that between its two neighbours."""
    step = np.log1p(1 / live)
    return step - np.cumsum(step) + np.log(-np.expm1(-step - np.append(step[1:], np.inf)) / 2)


def _heights(log_likelihood: Floats) -> Iterator[Floats]:
    """What samplers multiply a shell's volume by: the rectangle and the trapezium rule."""
    yield log_likelihood
    yield np.logaddexp(log_likelihood, np.append(-np.inf, log_likelihood[:-1])) - math.log(2)


def _precise(log_weights: Floats, log_likelihood: Floats) -> np.ndarray:
    return (log_weights > log_weights.max() - _DEPTH) & (np.abs(log_likelihood) < 1e11)


class Implied(NamedTuple):
    live: Floats
    exact: bool  # whether the volumes can be followed back to the whole prior


def live_from_weights(log_weights: Floats, log_likelihood: Floats) -> Implied | None:
    """Weight over likelihood is a shell's volume. None unless those fall as smoothly as a run's.

    Some formats do not say whether they hold log L or twice that, so both are tried.
    """
    rows = np.flatnonzero(_precise(log_weights, log_likelihood))
    if rows.size < STEPS + 2:
        return None
    tries = []
    for factor in (1.0, 2.0, 0.5):
        for height in _heights(factor * log_likelihood):
            shells = log_weights[rows] - height[rows]
            tries.append((float(np.median(np.abs(np.diff(shells, 2)))), factor, shells))
    roughness, factor, shells = min(tries, key=lambda found: found[0])
    if not roughness < limits.NESTED_ROUGH_STEP * (shells[0] - shells[-1]) / rows.size:
        return None
    first = -np.diff(shells[: _WINDOW + 1]) / np.diff(rows[: _WINDOW + 1])
    rate = float(np.median(first))
    everywhere = np.interp(np.arange(log_weights.size), rows, shells)
    everywhere[: rows[0]] += rate * np.arange(rows[0], 0, -1)
    beyond = everywhere[-1] - math.log(steady_shrinkage(everywhere[-STEPS:]) or 1.0)
    inside = np.logaddexp.accumulate(np.append(beyond, everywhere[:0:-1]))[::-1]
    live = np.maximum(np.exp(np.minimum(inside - everywhere, 30)), 1.0)
    steady = rows[0] == 0 or np.quantile(np.abs(first - rate), 0.8) < 1e-3 * rate
    return Implied(live, bool(factor == 1 and steady))


def usual_rule(
    log_weights: Floats, log_likelihood: Floats, live: Floats
) -> tuple[Floats, float] | None:
    """The log weights by the usual rule that these follow, and how far these lie above them."""
    rows, fits = _precise(log_weights, log_likelihood), []
    rectangle, trapezium = _heights(log_likelihood)
    for step in (np.log1p(1 / live), 1 / live):
        outer = step - np.cumsum(step)
        shell = outer + np.log(-np.expm1(-step))
        centred = outer + np.log(-np.expm1(-step - np.append(step[1:], np.inf)) / 2)
        for model in (rectangle + shell, trapezium + shell, rectangle + centred):
            offsets = log_weights[rows] - model[rows]
            if offsets.size:
                offset = float(np.median(offsets))
                fits.append((float(np.quantile(np.abs(offsets - offset), 0.7)), offset, model))
    misfit, offset, model = min(fits, key=lambda fit: fit[:2], default=(math.inf, 0.0, live))
    return (model, offset) if misfit < limits.NESTED_MISFIT else None


def log_evidence(log_weights: Floats, log_likelihood: Floats, live: Floats) -> float | None:
    """log Z of a whole run whose weights were rescaled; None if they follow no usual rule."""
    rule = usual_rule(log_normalized(log_weights), log_likelihood, live)
    return None if rule is None else -rule[1]

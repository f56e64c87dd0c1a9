"""Fit one variable's centre and scale to weighted draws, given the variables before it."""

from __future__ import annotations

import numpy as np

from ..core.numerics import Floats
from ..core.weights.describe import effective_count
from .warp import FALL, LINE, LOG_SCALES, RISE, SHAPES, SQUARE, Basis, Formula, Rule, Term

WORTH_A_TERM = 14.0  # chi-square
_MOST_SLOPES, _PASSES = 12, 4


def _stepwise(terms: Floats, y: Floats, weights: Floats, count: float, first: int) -> Floats:
    """Fit least squares on the terms that earn their place, and give the others the factor 0.

    It starts from the ``first`` terms, and adds or drops one at a time by the sweep operator.
    """
    rows = np.vstack([terms, y]) * np.sqrt(weights)
    table = rows @ rows.T
    sizes = np.sqrt(table.diagonal()) + 1e-300
    table = table / sizes / sizes[:, None] + 1e-13 * np.eye(len(table))
    used = np.zeros(len(terms), bool)

    def sweep(k: int) -> None:
        pivot, column = table[k, k], table[k].copy()
        table[:] -= column[:, None] * (column / pivot)
        table[k] = table[:, k] = column / abs(pivot)
        table[k, k], used[k] = -1 / pivot, not used[k]

    for k in range(first):
        if table[k, k] > 1e-10:
            sweep(k)
    for _ in range(2 * len(terms)):
        pivots = np.abs(table.diagonal()[:-1]) + 1e-300
        worth = (count - used.sum()) * table[-1, :-1] ** 2 / pivots / abs(table[-1, -1])
        gains, losses = np.where(~used & (pivots > 1e-8), worth, 0.0), np.where(used, worth, np.inf)
        if gains.max() > WORTH_A_TERM:
            sweep(int(gains.argmax()))
        elif losses.min() < WORTH_A_TERM / 2:
            sweep(int(losses.argmin()))
        else:
            break
    return np.where(used, table[-1, :-1] * sizes[-1] / sizes[:-1], 0.0)


def _candidates(earlier: list[int], parents: list[int]) -> tuple[list[Term], ...]:
    """List the terms of a centre, a shift and a log scale, with a constant and the lines first."""
    one, first = Basis.ONE, parents[0]
    centre = [(one, one), *(((i, Basis.PLAIN), one) for i in earlier)]
    centre += [((i, LINE), (k, LINE)) for i in parents for k in parents if i <= k]
    ramps = [((i, shape), one) for i in parents for shape in range(RISE, SHAPES)]
    others = [k for k in earlier if k not in parents][:_MOST_SLOPES]
    shift = ramps + [((i, SQUARE), (k, LINE)) for i in parents for k in parents]
    shift += [((first, shape), (k, LINE)) for k in others for shape in (RISE, FALL)]
    shift += [((i, LINE), (k, LINE)) for i in parents[:2] for k in others]
    # A log scale grows no faster than a straight line, since it must hold far beyond the draws.
    return centre, shift, [(one, one), *(((i, LINE), one) for i in parents), *ramps]


def rule_for(j: int, earlier: list[int], parents: list[int], basis: Basis, weights: Floats) -> Rule:
    """Fit the mean and the log scale in turn, each given the other, and first with lines only."""
    pairs = _candidates(earlier, parents)
    of_centre, of_shift, of_scale = map(basis.terms, pairs)
    y, count, lines = basis.t[j], effective_count(weights), len(earlier) + 1
    terms, precision, variance = of_centre[:lines], weights, 0.0
    mean = _stepwise(terms, y, precision, count, lines)
    for done in range(_PASSES):
        squares = (y - mean @ terms) ** 2 + 1e-24
        of_size = of_scale if done > 1 else of_scale[: len(parents) + 1]
        scale = _stepwise(of_size, np.log(squares + 0.05 * variance) / 2, weights, count, 1)
        variance = np.exp(2 * (scale @ of_size).clip(*LOG_SCALES))
        if done:
            terms = np.vstack([of_centre, np.sqrt(variance) * of_shift])
        mean = _stepwise(terms, y, weights / (12 * variance + squares), count, lines)
    return Rule(j, tuple(map(Formula, pairs, (*np.split(mean, [len(of_centre)]), scale))))

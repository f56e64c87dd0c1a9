"""The marker of a whole sampler, for the loss on loans that fail independently."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.numerics import Floats, Ints
from ...formatting import number, percent
from .marking import Generator, Wrong, result_of

_PORTFOLIOS = 4
_DRAWS = 20_000
_WORST_ERROR = 0.04  # relative; the usual tilt reaches about 0.016
_MOST_ERRORS = 6  # by which an estimate may miss, so that chance never fails a right answer


def chances_above(chances: Floats, sizes: Ints) -> Floats:
    """P(loss > t) for t = 0, 1, 2 and so on, by adding one loan at a time."""
    mass = np.ones(1)
    for chance, size in zip(chances, sizes, strict=True):
        mass = np.pad((1 - chance) * mass, (0, size)) + np.pad(chance * mass, (size, 0))
    return np.cumsum(mass[::-1])[::-1][1:]


def _run(answer: Any, portfolio: tuple[Any, ...], seed: int) -> Floats:
    args = (*portfolio, _DRAWS, np.random.default_rng(seed))
    got = result_of(answer, args, "chances, sizes, limit, n, rng", by_hand=True)
    try:
        pair = np.array(got, dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if pair.shape != (2, _DRAWS):
        raise Wrong("Return two arrays of length n: each draw's total loss, and its log weight.")
    if not np.isfinite(pair).all():
        raise Wrong("Some values are nan or inf. Look for an overflow in exp(), or a log of zero.")
    return pair


def _weights_fault(loss: Floats, log_w: Floats, ratio: float) -> str:
    if np.ptp(log_w) == 0:
        return "All the weights are equal, but each must undo the tilt of its own draw."
    if np.corrcoef(loss, log_w)[0, 1] > 0:
        return "Large losses get the largest weights. The weight is target over proposal."
    if log_w.min() >= 0:
        return "No log weight is negative. Return the logarithms, and not the weights."
    return (
        f"The estimate is {number(ratio)} times the exact answer. Check that the weights belong to "
        "the chances that you drew with, and that they have their constant, kappa(theta)."
    )


def _judge(loss: Floats, log_w: Floats, limit: int, above: Floats) -> None:
    hits = float(np.mean(loss > limit))
    terms = np.where(loss > limit, np.exp(log_w) / above[limit], 0)
    ratio, se = float(terms.mean()), float(terms.std()) / math.sqrt(_DRAWS)
    biased = not abs(ratio - 1) <= _MOST_ERRORS * se + 1e-9
    if not biased and se <= _WORST_ERROR * ratio:
        return
    if hits < 0.1:
        raise Wrong(f"Only {percent(hits)} of the losses exceed the limit, so tilt further.")
    if hits > 0.9:
        raise Wrong(
            f"The draws overshoot: their mean loss is {number(float(loss.mean()))}, and the limit "
            f"is {limit}. Choose theta so that the two are equal."
        )
    if biased or not math.isfinite(se) or np.corrcoef(loss, log_w)[0, 1] > 0:
        raise Wrong(_weights_fault(loss, log_w, ratio))
    raise Wrong(
        f"With {_DRAWS:,} draws the relative error is {percent(se / ratio)}, and it must be below "
        f"{percent(_WORST_ERROR)}. Tilt each loan by its size, so that equal losses weigh the same."
    )


def whole_sampler(answer: Any, rng: Generator) -> None:
    """Compare the plain estimate of P(loss > limit) with the exact one, on random portfolios."""
    for trial in range(_PORTFOLIOS):
        loans = rng.integers(25, 45)
        chances, sizes = rng.uniform(0.005, 0.05, loans), rng.integers(1, 11, loans)
        sizes *= 1 + 2 * trial  # so that no one theta suits them all
        above = chances_above(chances, sizes)
        limit, seed = int(np.argmax(above < 10 ** -rng.uniform(6, 9))), int(rng.integers(2**32))
        pair = _run(answer, (chances, sizes, limit), seed)
        if not trial and not np.array_equal(pair, _run(answer, (chances, sizes, limit), seed)):
            raise Wrong("Take all random numbers from the argument rng, so that a run repeats.")
        _judge(pair[0], pair[1], limit, above)

"""Refuse draws that lie on a surface, such as shares that sum to 1.

A target's formula seldom holds such a constraint. New draws would leave the surface, and would
follow another distribution without any sign of it.
"""

from __future__ import annotations

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from .fitting import own_spread

FLAT = (
    "The draws do not spread in every direction: there are too few, or one variable is a "
    "linear function of others. Leave such a variable out with draws=."
)
_ROWS = 500
_ROUNDING = 2e-3  # of a sum of numbers that were written with a few digits
_CANCELLED = 0.05  # the sum's spread, over that of its widest term


def _summing_to_one(terms: Floats) -> slice | None:
    """Find neighbouring columns that vary, but whose sum is 1 in every row."""
    spreads = np.ptp(terms, axis=0)
    for first in reversed(range(terms.shape[1] - 1)):
        sums = np.cumsum(terms[:, first:], axis=1)
        is_fixed = np.ptp(sums, axis=0) < _CANCELLED * np.maximum.accumulate(spreads[first:])
        if (found := is_fixed & (np.abs(sums - 1).max(axis=0) < _ROUNDING)).any():
            return slice(first, first + int(found.argmax()) + 1)
    return None


def refuse_constrained(names: list[str], x: Floats) -> None:
    """Raise an error if the draws lie on a simplex, a sphere or a plane."""
    some = x[:: max(len(x) // _ROWS, 1)]
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        for what, terms in (
            ("", some),
            ("squares of ", some**2),
            ("exponentials of ", np.exp(some)),
        ):
            if (columns := _summing_to_one(terms)) is not None:
                raise InputError(
                    f"The {what or 'values of '}{listing(names[columns])} sum to 1 in every draw, "
                    "and new draws would not. Leave one of them out of the draws, and let "
                    "log_target compute it from the others and return -inf where it cannot."
                )
    if own_spread(x) is None:
        # One draw that lies very far out can make all the others look flat, so look without it.
        offsets = np.abs(x - np.median(x, axis=0))
        reach = (offsets / (np.median(offsets, axis=0) + 1e-100)).max(axis=1)
        if own_spread(x[reach <= np.quantile(reach, 0.9)]) is None:
            raise InputError(FLAT)

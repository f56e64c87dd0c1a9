"""A block of log weights, with what every integrand needs of it computed once."""

from __future__ import annotations

import math

import numpy as np

from ..types import Floats
from .sums import Sums, row_sums

# If the largest term is above this share of the largest value, no term that matters underflowed.
_SAFE = 1e-100


def dot(a: Floats, b: Floats) -> float:
    """Return the dot product, without BLAS, whose threads cost more than they save on a block."""
    return float(np.einsum("i,i", a, b))


def extent(values: Floats) -> float:
    return max(float(values.max()), -float(values.min()))


class Block:
    """``weights`` are on the linear scale, over the largest: exp(log_weights - sums.shift)."""

    def __init__(self, log_weights: Floats, negative: np.ndarray | None = None) -> None:
        self.log_weights = log_weights
        self.sums = row_sums(log_weights[None])[0]
        with np.errstate(under="ignore", over="ignore"):
            self.weights = np.exp(log_weights - (self.sums.shift if self.sums.total else 0.0))
        self.signs = None
        if negative is not None and negative.any():
            self.sums = self.sums._replace(
                n_negative=int(negative.sum()), negative=float(self.weights[negative].sum())
            )
            self.signs = np.where(negative, -1.0, 1.0)
            self.weights *= self.signs

    def times(self, values: Floats) -> tuple[float, Floats]:
        """``(s, t)`` with ``weights * values = exp(s) * t``, also where `weights` underflowed.

        The largest ``|t|`` is 1.
        """
        with np.errstate(under="ignore", over="ignore"):
            scale, terms = 0.0, self.weights * values
            size = extent(terms)
            if not size > max(_SAFE * extent(values), 1e-200):
                counted = np.where(values != 0, self.log_weights, -np.inf)
                shift = float(counted.max())
                if shift == -math.inf:
                    return shift, np.zeros(values.size)
                terms = np.exp(counted - shift) * values
                terms = terms if self.signs is None else terms * self.signs
                scale, size = shift - self.sums.shift, extent(terms)
            terms /= size
        return scale + math.log(size), terms

    def shares(self, whole: Sums) -> Floats:
        """The weights' magnitudes over their sum in the whole sample."""
        with np.errstate(under="ignore"):
            return np.abs(self.weights) * (math.exp(self.sums.shift_from(whole)) / whole.total)

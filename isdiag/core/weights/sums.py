"""A block of log weights, its max-shifted sums, and every figure that follows from those."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, log

_EXP_IS_ZERO = -800.0


def rounding_at(log_value: float) -> float:
    """Logs of this size that are closer than this may differ by rounding alone."""
    return 8 * math.ulp(max(abs(log_value), 1.0))


def is_floor(log_value: float) -> bool:
    """Whether rounding hides a factor of e in a log of this size, as in -1e30 written for zero."""
    return rounding_at(log_value) >= 1


class Sums(NamedTuple):
    """Sums over ``w = exp(log_weight - shift)``, where ``shift`` is the largest log weight.

    Of signed weights, ``w`` is the magnitude, and `net` says how much the signs cancel.
    """

    n: int = 0
    n_zero: int = 0
    n_at_max: int = 0
    shift: float = -math.inf
    lowest: float = math.inf  # the smallest finite log weight
    total: float = 0.0  # sum of w
    spread: float = 0.0  # sum of (w - mean w)^2
    w_log_w: float = 0.0
    unit_total: float = 0.0  # sum of the log weights themselves; NaN unless all lie in [0, 1]
    n_negative: int = 0
    negative: float = 0.0  # the part of `total` that has a minus sign

    def with_negative(self, part: Sums) -> Sums:
        """``part`` holds the sums of the negative weights alone."""
        negative = part.total * math.exp(part.shift - self.shift) if part.total else 0.0
        return self._replace(n_negative=part.n - part.n_zero, negative=negative)

    def padded(self, zeros: int) -> Sums:
        return self.merge(Sums(zeros, zeros, unit_total=math.nan))

    def merge(self, other: Sums) -> Sums:
        """The sums of both chunks together."""
        if not (self.n and other.n):
            return self if self.n else other
        high, low = (self, other) if self.shift >= other.shift else (other, self)
        gap = max(low.shift - high.shift, _EXP_IS_ZERO) if low.total else 0.0
        scale = math.exp(gap)
        n = high.n + low.n
        step = high.total / high.n - scale * low.total / low.n
        return Sums(
            n,
            high.n_zero + low.n_zero,
            high.n_at_max + (low.n_at_max if low.shift == high.shift else 0),
            high.shift,
            min(high.lowest, low.lowest),
            high.total + scale * low.total,
            high.spread + scale * scale * low.spread + step * step * high.n * low.n / n,
            high.w_log_w + scale * (low.w_log_w + gap * low.total),
            high.unit_total + low.unit_total,
            high.n_negative + low.n_negative,
            high.negative + scale * low.negative,
        )

    def shift_from(self, whole: Sums) -> float:
        """The log of this chunk's largest weight over that of the whole sample.

        A shift can be as large as 1e300, so two are subtracted before anything is added to them.
        """
        return self.shift - whole.shift if self.total else -math.inf

    def log_share_of(self, whole: Sums) -> float:
        """The log of the size of this chunk's sum over that of the whole sample."""
        return self.shift_from(whole) + log(abs(self.total * self.net / (whole.total * whole.net)))

    @property
    def net(self) -> float:
        """The sum of the weights over that of their magnitudes. Rounding keeps it from zero."""
        return (1 - 2 * self.negative / self.total or 2**-53) if self.negative else 1.0

    @property
    def weight_variance(self) -> float:
        variance = self.n * self.spread / (self.total * self.total)
        return (1 + variance) / self.net**2 - 1 if self.negative else variance

    @property
    def ess(self) -> float:
        if self.negative:
            return self.n / (1.0 + self.weight_variance)
        if self.lowest == self.shift:
            return float(self.n - self.n_zero)
        return max(self.n / (1.0 + self.weight_variance), 1.0)

    @property
    def max_weight(self) -> float:
        return 1.0 / self.total

    @property
    def entropy_ess(self) -> float:
        if self.n_negative:
            return math.nan
        return min(self.total * math.exp(-self.w_log_w / self.total), float(self.n))

    @property
    def log_total(self) -> float:
        """Return the log of the size of the sum, as `log_mean` is of the size of the mean."""
        return self.shift + math.log(self.total * abs(self.net)) if self.total else -math.inf

    @property
    def log_mean(self) -> float:
        return self.shift + math.log(self.total * abs(self.net) / self.n)

    @property
    def log_mean_se(self) -> float:
        return math.sqrt(self.weight_variance / (self.n - 1)) if self.n > 1 else math.nan

    @property
    def rounding(self) -> float:
        """Log weights closer than this are tied."""
        return rounding_at(self.shift)

    @property
    def is_constant(self) -> bool:
        """Whether all non-zero weights are equal in size, up to rounding."""
        return self.shift - self.lowest <= max(self.rounding, 1e-9)


def row_sums(rows: Floats) -> list[Sums]:
    """The `Sums` of each row of a non-empty matrix of log weights without NaN or +inf."""
    count, n = rows.shape
    shift, lowest = rows.max(axis=1), rows.min(axis=1)
    n_zero, unit_total = np.zeros(count, int), np.full(count, np.nan)
    with np.errstate(under="ignore", over="ignore", invalid="ignore"):
        logs, w = np.empty((2, count, n))  # one allocation, which the allocator keeps for reuse
        np.subtract(rows, shift[:, None], out=logs)
        at_max = logs == 0
        if not (lowest - shift).min() > _EXP_IS_ZERO:
            np.fmax(logs, _EXP_IS_ZERO, out=logs)  # so that 0 * log 0 is 0
        np.exp(logs, out=w)
        total = w.sum(axis=1)
        squares = np.einsum("ij,ij->i", w, w)
        w_log_w = np.einsum("ij,ij->i", w, logs)
        spread = squares - total * total / n
        # Rare rows get a second look: nearly equal weights cancel in the line above.
        for i in np.flatnonzero((spread < 1e-4 * squares) | (lowest >= 0) | (lowest == -np.inf)):
            w[i] -= total[i] / n
            spread[i] = np.einsum("i,i", w[i], w[i])
            if lowest[i] >= 0 and shift[i] <= 1:
                unit_total[i] = rows[i].sum()
            elif lowest[i] == -np.inf:
                finite = rows[i][rows[i] > -np.inf]
                n_zero[i], lowest[i] = n - finite.size, finite.min(initial=np.inf)
    n_at_max = [int(np.count_nonzero(row)) for row in at_max]
    columns = (shift, lowest, total, spread, w_log_w, unit_total)
    return [
        Sums(n, *fields)
        for fields in zip(n_zero.tolist(), n_at_max, *(c.tolist() for c in columns), strict=True)
    ]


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

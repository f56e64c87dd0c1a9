"""Whether neighbouring rows resemble each other, judged on the first rows alone.

Each value is reduced to "above the middle or not", so that heavy tails and zero weights do no harm.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..types import Floats, Ints

HEAD = 4096
_LEAST_ROWS = 40
_LAGS = 256  # far enough for interleaved walkers
_NEAR = 32


class LagCorrelation(NamedTuple):
    correlation: float = 0.0
    z: float = 0.0  # in standard errors of independent rows
    lag: int = 1  # 0: the correlation is a sum over the first lags


def longer_head(head: Floats, following: Floats) -> Floats:
    return head if head.size >= HEAD else np.concatenate([head, following[: HEAD - head.size]])


def _counts(flags: np.ndarray) -> Ints:
    """Count the flags of each row.

    Adding bytes is several times faster than ``count_nonzero`` along an axis.
    """
    return flags.view(np.uint8).sum(axis=1, dtype=np.min_scalar_type(flags.shape[1])).astype(int)


def _above(heads: Floats) -> tuple[np.ndarray, Ints]:
    """Tell, for each head, which values lie on the rarer side of its middle, and how many."""
    n = heads.shape[1]
    some = np.sort(heads[:, :: max(n // 61, 1)])
    middles = some[:, some.shape[1] // 2]
    above = heads > middles[:, None]
    counts = _counts(above)
    if (tied := (4 * counts < n) & (middles > some[:, 0])).any():
        above[tied] = heads[tied] >= middles[tied, None]
        counts = _counts(above)
    rarer = np.minimum(counts, n - counts)
    flipped = rarer < counts
    above[flipped] = ~above[flipped]
    return above, rarer


def of_next_rows(heads: Floats) -> list[LagCorrelation]:
    """At lag 1 alone, which is quick, for the heads of several samples at once."""
    if (n := heads.shape[1]) < _LEAST_ROWS:
        return [LagCorrelation()] * len(heads)
    above, counts = _above(heads)
    found, together = [], _counts(above[:, 1:] & above[:, :-1])
    for count, pairs in zip(counts.tolist(), together.tolist(), strict=True):
        excess = pairs - count * (count - 1) / n
        correlation = (
            excess / (count * (1 - count / n)) if excess >= limits.NEIGHBOUR_PAIRS else 0.0
        )
        found.append(LagCorrelation(correlation, correlation * math.sqrt(n)))
    return found


def of_near_rows(values: Floats) -> LagCorrelation:
    """The clearest likeness: at any one lag, or spread thinly over the first few."""
    n, before, after = values.size, values[:-1], values[1:]
    if n < _LEAST_ROWS or not ((after > before).any() and (after < before).any()):
        return LagCorrelation()  # a sorted column, such as a time, is a key and no draw
    (above,), (count,) = _above(values[None])
    if count < limits.NEIGHBOUR_PAIRS:
        return LagCorrelation()
    lags, size = min(_LAGS, n // 8), 512 * math.ceil((n + _LAGS) / 512)
    spectrum = np.fft.rfft(above - count / n, size)
    pairs = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: lags + 1]
    rho, near = pairs[1:] / pairs[0], min(_NEAR, max(n // 64, 1))
    summed = np.cumsum(rho)
    # In a periodic pattern, such as a Sobol sequence, a peak is cancelled by the lags before it.
    peaks = np.where((summed > rho / 2) & (pairs[1:] > 2 * limits.NEIGHBOUR_PAIRS), rho, 0.0)
    lag = int(peaks.argmax())
    found = [LagCorrelation(float(peaks[lag]), float(peaks[lag]) * math.sqrt(n), lag + 1)]
    if summed[near - 1] * pairs[0] > 2 * limits.NEIGHBOUR_PAIRS * math.sqrt(near):
        z = float(summed[near - 1]) * math.sqrt(n / near)
        found.append(LagCorrelation(float(summed[near - 1]), z, 0))
    return max(found, key=lambda lag_correlation: lag_correlation.z)

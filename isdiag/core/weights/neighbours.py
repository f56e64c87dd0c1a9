"""Whether rows resemble their neighbours, judged on the first rows alone.

In a chain they resemble the row before. Where W walkers take turns, as in the flat chain of an
ensemble sampler, they resemble the row W before and none of those between. Each value is reduced
to "above the middle or not", so that heavy tails and zero weights do no harm.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats, Ints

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
    steps = sorted([np.count_nonzero(after > before), np.count_nonzero(after < before)])
    if n < _LEAST_ROWS or steps[0] <= limits.KEY_EXCEPTIONS * steps[1]:
        return LagCorrelation()  # a sorted column, or one of a few sorted batches, is a key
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


MOST_WALKERS = 1024


class Interleaving(NamedTuple):
    walkers: int
    # How far the likeness has fallen a turn later, in standard errors. A fixed cycle does not fade.
    fading: float


def _correlations(flags: np.ndarray, lags: int) -> Floats:
    n = flags.size
    size = 512 * math.ceil((n + lags + 1) / 512)
    spectrum = np.fft.rfft(flags - flags.mean(), size)
    sums = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: lags + 1]
    return sums / (n - np.arange(lags + 1)) / (sums[0] / n)


def _fading(flags: np.ndarray, lag: int) -> float:
    if flags.size <= 2 * lag:
        return 0.0
    last = flags[2 * lag :]
    changes = (last != flags[: -2 * lag]).astype(int) - (last != flags[lag:-lag])
    return float(changes.sum() / math.sqrt(float(changes @ changes) or 1.0))


def interleaving_in(values: Floats, least_z: float) -> Interleaving | None:
    """The lag that stands out from all the shorter ones, if there is one."""
    if (n := values.size) < _LEAST_ROWS:
        return None
    middle = np.partition(values, n // 2)[n // 2]
    flags = max(values > middle, values < middle, key=np.count_nonzero)
    if (count := np.count_nonzero(flags)) < limits.WALKER_PAIRS:
        return None
    rho = _correlations(flags, min(MOST_WALKERS, n // 2))[1:]
    peaks, lags = rho[1:], np.arange(2, rho.size + 1)
    highest, lowest = np.maximum.accumulate(rho)[:-1], np.minimum.accumulate(rho)[:-1]
    # Walkers that leave one starting point together raise every lag alike.
    floor = np.maximum(np.cumsum(rho)[:-1] / (lags - 1), 0.0)
    heights = peaks - floor
    z = heights * np.sqrt(n - lags) / np.maximum(1 - floor, 1e-3)
    alone = (highest - floor < heights / 2) | (1 - peaks < (1 - highest) / 2)
    found = (
        alone
        & (z > least_z)
        & (lowest > -limits.WALKER_SWING * peaks)
        & (heights * count > limits.WALKER_PAIRS)
    )
    # Quasi-random points have lags that stand out too, but a longer one stands out still more.
    if not found[best := peaks.argmax()]:
        return None
    return Interleaving(int(lags[best]), _fading(flags, int(lags[best])))

"""Find chains whose rows take turns, as the walkers of an ensemble sampler do in a flat chain.

With W walkers, a row resembles the row W before it and none of those between. Each value is
reduced to "above the median or not", so that heavy tails and zero weights do no harm.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..types import Floats

MOST = 1024
_LEAST_ROWS = 40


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
    rho = _correlations(flags, min(MOST, n // 2))[1:]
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

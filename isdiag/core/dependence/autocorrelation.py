"""The efficiency of Markov chains by Geyer's estimate, as in Stan, and the error of their means."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import limits
from ..estimation.groups import Groups, chain_lengths
from ..estimation.units import Units, units_of
from ..numerics import Floats, Ints, exp

MIN_CHAIN = 8
_FEW_LAGS = 64


class Halves:
    """Chains that lie one after another, each cut in two. Their lengths may differ."""

    def __init__(self, lengths: Ints) -> None:
        starts, half = np.cumsum(lengths) - lengths, lengths // 2
        self.chain_lengths = lengths
        self.starts = np.column_stack([starts, starts + lengths - half])[half > 1].ravel()
        self.lengths = np.repeat(half[half > 1], 2)
        self.measurable = bool(np.median(lengths) >= MIN_CHAIN)

    def of(self, series: Floats) -> Floats:
        """(..., draw) to (..., half chain, draw), padded with zeros."""
        longest = int(self.lengths.max())
        if longest * self.lengths.size == series.shape[-1] == self.lengths.sum():
            return series.reshape(*series.shape[:-1], -1, longest)
        steps = np.arange(longest)
        rows = np.minimum(self.starts[:, None] + steps, series.shape[-1] - 1)
        return np.where(steps < self.lengths[:, None], series[..., rows], 0.0)


def _autocorrelations(halves: Floats, lengths: Ints, between: bool, lags: int) -> Floats:
    """Return the autocorrelations by lag, for each series.

    With ``between``, halves that disagree raise them all.
    """
    from scipy import fft

    longest, total, count = halves.shape[-1], lengths.sum(), lengths.size
    means = halves.sum(axis=-1) / lengths
    size = fft.next_fast_len(longest + lags, real=True)
    centred = halves - means[..., None]
    if lengths.min() < longest:
        centred *= np.arange(longest) < lengths[:, None]
    spectrum = fft.rfft(centred, size)
    power = (spectrum.real**2 + spectrum.imag**2).sum(axis=-2)
    covariances = fft.irfft(power, size)[..., :lags] / total
    within = covariances[:, :1]
    offsets = means - (means @ lengths / total)[:, None]
    spread = between * (offsets**2 @ lengths)[:, None] / total * count / (count - 1)
    rho = 1 - (within * total / (total - count) - covariances) / (within + spread)
    rho[:, 0] = 1
    return rho


def _time(rho: Floats) -> tuple[Floats, np.ndarray]:
    """Sum neighbouring pairs of lags while they are positive, and never let them grow.

    Also tells which rows ran out of lags first.
    """
    count = (rho.shape[-1] - 1) // 2
    even = rho[:, 0 : 2 * count : 2]
    pairs = even + rho[:, 1 : 2 * count : 2]
    ended = ~(pairs > 0)
    ended[:, -1] = True
    stop = ended.argmax(axis=1)[:, None]
    kept = np.where(np.arange(count) < stop, np.minimum.accumulate(pairs, axis=1), 0.0)
    last, pair = (np.take_along_axis(a, stop, 1)[:, 0] for a in (even, pairs))
    time = 2 * kept.sum(axis=1) - 1 + np.where((last > 0) | (pair >= 0), last, 0.0)
    return time, stop[:, 0] == count - 1


def efficiencies(series: Floats, halves: Halves, *, between: bool = True) -> Floats:
    """Return, for each row, the ESS of its mean over its length; 1 where it is constant or too
    short."""
    if not halves.measurable:
        return np.ones(len(series))
    high, low = series.max(axis=1), series.min(axis=1)
    varies = high - low > 1e-14 * np.maximum(high, -low)
    size = int(halves.lengths.sum())
    with np.errstate(all="ignore"):
        scaled = halves.of(series / (high - low)[:, None])
        # Most chains forget within a few lags, and a transform for those alone is faster.
        longest = scaled.shape[-1]
        first = longest if longest < _FEW_LAGS else max(longest // 8, _FEW_LAGS)
        time, slow = _time(_autocorrelations(scaled, halves.lengths, between, first))
        if first < longest and slow.any():
            time[slow] = _time(_autocorrelations(scaled[slow], halves.lengths, between, longest))[0]
        found = size / series.shape[1] / np.maximum(time, 1 / math.log10(size))
    return np.where(varies & np.isfinite(time), found, 1.0)


def stretch_units(groups: Groups, halves: Halves, plain_draws: int | None) -> tuple[Units, float]:
    """The units, and how many autocorrelation times the chains span.

    ``plain_draws`` is the number of draws of a plain mean, whose variance divides by one fewer.
    """
    efficiency = float(efficiencies(groups.terms[None], halves)[0])
    log_se = units_of(groups.scale, groups.terms).log_se - 0.5 * math.log(efficiency)
    if plain_draws is not None:
        log_se += 0.5 * math.log(plain_draws / (plain_draws - 1))
    stretches = groups.terms.size * min(efficiency, 1.0)
    sums = groups.by_stretch(max(round(1 / efficiency), 1))
    units = units_of(sums.scale, sums.terms)
    # A weak, slow part drowns in the noise of single steps, but shows between these longer sums.
    slow = float(efficiencies(sums.terms[None], Halves(chain_lengths(sums.labels)))[0])
    widening = max(exp(units.log_se - log_se) / math.sqrt(slow), 1.0) if efficiency < 1 else 1.0
    units = replace(
        units, log_se=log_se, freedom=stretches / limits.TIMES_PER_DEGREE, widening=widening
    )
    return units, stretches

"""Combine independent runs, and test whether they agree."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import limits
from ..estimation.units import Units, centred_units
from ..numerics import Z95, Floats, exp
from ..weights.summary import WeightSummary

_LEAST_DRAWS = 50  # fewer say nothing about a run's efficiency
_CAPPED = 3


def steady_ess(summary: WeightSummary) -> float:
    """The ESS with the few largest weights cut down to the next, so that luck moves it little."""
    sums = summary.sums
    with np.errstate(under="ignore"):
        top = np.exp(summary.top[-_CAPPED - 1 :] - sums.shift)
    if top[0] < 1e-5:  # the other weights are lost in the rounding of the sums
        return sums.ess
    total = sums.total - top.sum() + top.size * top[0]
    squares = sums.spread + sums.total**2 / sums.n - top @ top + top.size * top[0] ** 2
    return float(total**2 / squares)


def shares(sizes: Floats, ess: Floats, draws: Floats) -> Floats:
    """Each run's share: its size, times the usual ESS per size in its group of similar runs.

    A run that has missed its heaviest draws has both a high ESS and a biased mean, so shares that
    followed every wobble of the ESS would bias the pool. Groups are parted only by wide gaps,
    which luck does not carry a run across.
    """
    efficiency, measured = np.ones(sizes.size), np.flatnonzero(draws >= _LEAST_DRAWS)
    if measured.size:
        own = ess / sizes
        order = measured[np.argsort(own[measured])]
        gaps = np.flatnonzero(own[order][1:] > limits.RUNS_EFFICIENCY_GAP * own[order][:-1]) + 1
        efficiency *= np.median(own[order])
        for group in np.split(order, gaps):
            efficiency[group] = np.median(own[group])
        small = draws < _LEAST_DRAWS
        efficiency[small] = np.minimum(efficiency, draws / sizes)[small]
    ess = sizes * efficiency
    return ess / ess.sum()


def _t95(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(max(freedom, 1.0), 0.975))


def _log_spread(between: Units) -> float:
    return between.log_se + math.log(between.widening)


def combined(within: Units, between: Units, trusted: bool) -> Units:
    """The larger of the runs' own error and the error that their spread implies."""
    log_se = max(within.log_se, spread := _log_spread(between))
    if trusted:  # only the excess over the runs' own errors rests on the few runs
        excess = -math.expm1(2 * (within.log_se - log_se))
        return replace(within, log_se=log_se, freedom=between.freedom / max(excess**2, 1e-12))
    # Student's t belongs to the spread. The runs' own error is only a floor, and needs none.
    widening = max(exp(spread - log_se), Z95 / _t95(between.freedom))
    return replace(within, log_se=log_se, freedom=between.freedom, widening=widening)


def chance_of_spread(within: Units, between: Units) -> float:
    """Return the chance that runs with this error of their own would spread so widely."""
    from scipy.special import chdtrc

    freedom = max(between.freedom, 1.0)
    return float(chdtrc(freedom, freedom * exp(2 * (_log_spread(between) - within.log_se))))


class Scatter(NamedTuple):
    """How far the runs' values lie apart, measured by their errors."""

    chance: float = 1.0  # that runs which agree would scatter as much
    ratio: float = 1.0  # the variance of the values over the one that their errors imply
    outlier_chance: float = 1.0  # that any one would lie as far out as the furthest
    furthest: int = 0
    gap: float = 0.0  # of the furthest from the median of the others
    error: float = 0.0  # of the furthest


def floored(errors: Floats, share: Floats) -> Floats:
    """No run's error is taken as less than the pooled variance implies for its share.

    A run that has met no heavy draw is wrong and has a small error, both for that one reason.
    """
    known = ~np.isnan(errors)
    if not (size := float(errors[known].max(initial=0.0))):
        return errors
    pooled = np.square(share * errors / size)[known].sum() / share[known].sum()
    return np.maximum(errors, size * np.sqrt(pooled / share))


def scatter(values: Floats, errors: Floats) -> Scatter:
    """Cochran's test, and one for a single run among many. An unknown error is NaN."""
    from scipy.special import chdtrc, ndtr

    if (tested := np.flatnonzero(errors > 0)).size < 2:
        return Scatter()
    values, errors = values[tested], errors[tested]
    precision = (errors.min() / errors) ** 2
    z = (values - precision @ values / precision.sum()) / errors
    odd = int((np.abs(values - np.median(values)) / errors).argmax())
    return Scatter(
        float(chdtrc(z.size - 1, z @ z)),
        float(z @ z) / (z.size - 1),
        2 * z.size * float(ndtr(-np.abs(z).max())),
        int(tested[odd]),
        abs(float(values[odd] - np.median(np.delete(values, odd)))),
        float(errors[odd]),
    )


def _error(deviations: Floats, errors: Floats, share: Floats) -> float:
    between = centred_units(0.0, deviations, share)
    spread = exp(_log_spread(between))
    if np.isnan(errors).any():  # so that 1.96 errors each side are still a 95% interval
        return spread * _t95(share.size - 1) / Z95
    return max(spread, float(np.linalg.norm(errors)))


def log_mean(logs: Floats, errors: Floats, share: Floats) -> tuple[float, float]:
    """The log of the mean of exp(logs), with its error. An unknown error is NaN."""
    with np.errstate(under="ignore"):
        parts = share * np.exp(logs - logs.max())
    value, parts = float(logs.max() + np.log(parts.sum())), parts / parts.sum()
    return value, _error(parts - share, parts * errors, share)


def mean_log(logs: Floats, errors: Floats, share: Floats) -> tuple[float, float]:
    """Do as `log_mean` does, for logs that are normal. Their own mean is then the steadier one."""
    centres = logs + np.nan_to_num(errors) ** 2 / 2
    value = float(share @ centres)
    return value, _error(share * (centres - value), share * errors, share)


def tail_chances(k: Floats, lengths: Floats, least: float) -> Floats:
    """Return the chance that the largest k of so many runs would be as high as each, if all had the
    usual tail.

    The usual k is the lower median, but no less than ``least``.
    """
    from scipy.special import ndtr

    usual = max(float(np.sort(k)[(k.size - 1) // 2]), least)
    return k.size * ndtr((usual - k) * np.sqrt(lengths) / (1 + usual))

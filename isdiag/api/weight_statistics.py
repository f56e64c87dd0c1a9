"""One plain function for each figure. None of them warns or judges: `diagnose` does that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import arguments
from ..core import limits
from ..core.numerics import Floats, Ints
from ..core.weights import describe, pareto, smoothing, tails
from ..core.weights.summary import WeightSummary
from ..core.weights.sums import Sums
from ..errors import InputError
from ..kinds.chain import weight_efficiency
from ..results.export import resampled_rows
from ..sample.building import of_arrays
from ..sample.sample import Sample


def _summary(sample: Sample, r_eff: float = 1.0) -> WeightSummary:
    return sample.weights.summary_and_trace(r_eff)[0]


def _sums(log_weights: Any, weights: Any, signed: bool = False) -> Sums:
    return _summary(of_arrays(log_weights=log_weights, weights=weights, signed=signed)).sums


def _in_given_order(sample: Sample, log_weights: Floats) -> Floats:
    """One entry for each of the caller's, masked where the caller's was."""
    keep = sample.weights.layout.keep
    if keep is None:
        return log_weights
    full = np.ma.masked_array(np.full(keep.size, -np.inf), ~keep)
    full[keep] = log_weights
    return full


def _shape(k: Any) -> float:
    if isinstance(k, int | float | np.number) and not math.isnan(k):
        return float(k)
    raise InputError(f"k must be a number; got {k!r}.")


def ess(*, log_weights: Any = None, weights: Any = None, signed: bool = False) -> float:
    """Kish's effective sample size, (sum w)^2 / sum w^2: between 1 and n.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.
    signed : bool
        Allow negative linear weights. The ESS can then be below 1.

    Examples
    --------
    >>> round(ess(weights=[1, 1, 2]), 3)
    2.667
    """
    return _sums(log_weights, weights, signed).ess


def ess_fraction(*, log_weights: Any = None, weights: Any = None) -> float:
    """ESS / n: the share of the draws that count.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> ess_fraction(weights=[1, 1, 0, 0])
    0.5
    """
    sums = _sums(log_weights, weights)
    return sums.ess / sums.n


def weight_variance(*, log_weights: Any = None, weights: Any = None) -> float:
    """The variance of the weights scaled to mean 1: n / ESS - 1.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> round(weight_variance(weights=[1, 3]), 3)
    0.25
    """
    return _sums(log_weights, weights).weight_variance


def weight_cv(*, log_weights: Any = None, weights: Any = None) -> float:
    """The weights' coefficient of variation: sqrt(n / ESS - 1).

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> round(weight_cv(weights=[1, 3]), 3)
    0.5
    """
    return math.sqrt(_sums(log_weights, weights).weight_variance)


def max_weight(*, log_weights: Any = None, weights: Any = None) -> float:
    """The largest weight's share of the total: max w / sum w.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> round(max_weight(weights=[1, 3]), 3)
    0.75
    """
    return _sums(log_weights, weights).max_weight


def n_zero(*, log_weights: Any = None, weights: Any = None) -> int:
    """The number of weights that are exactly zero (log weight -inf).

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> n_zero(weights=[0, 1, 0])
    2
    """
    return _sums(log_weights, weights).n_zero


def entropy_ess(*, log_weights: Any = None, weights: Any = None) -> float:
    """exp(-sum p log p) for the normalised weights p. It is never below Kish's ESS.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> round(entropy_ess(weights=[1, 1, 2]), 3)
    2.828
    """
    return _sums(log_weights, weights).entropy_ess


def log_mean_weight(*, log_weights: Any = None, weights: Any = None) -> tuple[float, float]:
    """log(sum w / n) and its standard error for independent draws, sqrt((n/ESS - 1) / (n - 1)).

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> [round(x, 3) for x in log_mean_weight(weights=[1, 3])]
    [0.693, 0.5]
    """
    sums = _sums(log_weights, weights)
    return sums.log_mean, sums.log_mean_se


def draws_holding(share: float, *, log_weights: Any = None, weights: Any = None) -> int:
    """The smallest m for which the m largest weights add up to ``share`` of the total.

    Parameters
    ----------
    share : float
        Between 0 and 1.
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> draws_holding(0.9, weights=[6, 3, 0.5, 0.5])
    2
    """
    sample = of_arrays(log_weights=log_weights, weights=weights)
    return describe.draws_holding(
        sample.weights.load(), [arguments.fraction(share, "share", ends=True)]
    )[0]


def relative_efficiency(
    *, log_weights: Any = None, weights: Any = None, chain_axis: int | None = None
) -> float:
    """r_eff of MCMC draws: the ESS of the mean weight, as in Stan and ArviZ, over n.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.
    chain_axis : int, optional
        The chains' axis of a matrix. A vector is one chain.

    Examples
    --------
    >>> sticky = np.repeat(np.random.default_rng(1).random(500), 4)
    >>> 0.2 < relative_efficiency(weights=sticky) < 0.3
    True
    """
    sample = of_arrays(log_weights=log_weights, weights=weights, chain_axis=chain_axis)
    return weight_efficiency(sample) or 1.0


def pareto_k(*, log_weights: Any = None, weights: Any = None, r_eff: float = 1.0) -> float | None:
    """The shape k of a generalised Pareto fit to the largest weights, as in R's loo.

    The weights have about 1/k finite moments. The result is None where no fit is possible;
    `diagnose` says why, and gives an interval.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.
    r_eff : float
        Relative efficiency of MCMC draws. The tail has ceil(min(n/5, 3 sqrt(n / r_eff))) draws.

    Examples
    --------
    >>> u = (np.arange(10_000) + 0.5) / 10_000
    >>> round(pareto_k(weights=u**-0.5), 1)
    0.5
    """
    r_eff = arguments.positive(r_eff, "r_eff")
    summary = _summary(of_arrays(log_weights=log_weights, weights=weights), r_eff)
    return tails.fit_tail(summary, r_eff).k


def pareto_k_threshold(n: int) -> float:
    """The largest k at which ``n`` draws suffice: min(1 - 1 / log10(n), 0.7).

    Examples
    --------
    >>> pareto_k_threshold(100)
    0.5
    """
    return limits.k_threshold(arguments.whole(n, "n"))


def min_sample_size(k: float) -> float:
    """The fewest draws for a reliable smoothed estimate: 10^(1 / (1 - max(0, k))).

    Examples
    --------
    >>> min_sample_size(0.5), min_sample_size(1.2)
    (100.0, inf)
    """
    return pareto.min_sample_size(_shape(k))


def convergence_rate(k: float, n: int) -> float:
    """The rate r at which the smoothed estimate's variance falls, as n^-r.

    It is 1 for k <= 0, 0 for k >= 1, and between them
    (2 (k - 1) n^(2k + 1) + (1 - 2k) n^(2k) + n^2) / ((n - 1) (n - n^(2k))).

    Examples
    --------
    >>> round(convergence_rate(0.7, 10_000), 2)
    0.59
    """
    return pareto.convergence_rate(_shape(k), max(arguments.whole(n, "n"), 3))


def psis(log_weights: Any, *, r_eff: float = 1.0) -> PSISResult:
    """Pareto-smoothed importance sampling, as in R's loo.

    The M largest weights become the quantiles (i - 1/2) / M of the generalised Pareto
    distribution fitted to them, capped at the largest raw weight. Zero weights stay zero.

    Parameters
    ----------
    log_weights : array_like
        Log target minus log proposal. They are not negated.
    r_eff : float
        Relative efficiency of MCMC draws; M = ceil(min(n/5, 3 sqrt(n / r_eff))).

    Examples
    --------
    >>> fit = psis(np.random.default_rng(1).normal(size=1000))
    >>> fit.tail_length, round(float(np.exp(fit.log_weights).sum()), 9)
    (95, 1.0)
    """
    r_eff = arguments.positive(r_eff, "r_eff")
    sample = of_arrays(log_weights=log_weights)
    raw, summary = sample.weights.load(), _summary(sample, r_eff)
    fit = tails.fit_tail(summary, r_eff)
    smoothed = _in_given_order(sample, smoothing.smooth(raw, summary, fit))
    return PSISResult(smoothed, fit.k, fit.status, fit.length)


def truncate(*, log_weights: Any = None, weights: Any = None) -> Floats:
    """Normalised log weights, each first capped at sqrt(n) times the mean weight.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.

    Examples
    --------
    >>> np.exp(truncate(weights=[1, 1, 1, 13])).round(3)
    array([0.091, 0.091, 0.091, 0.727])
    """
    sample = of_arrays(log_weights=log_weights, weights=weights)
    capped = smoothing.truncation(_summary(sample).sums)(sample.weights.load())
    return _in_given_order(sample, describe.log_normalized(capped))


def resample(
    *,
    log_weights: Any = None,
    weights: Any = None,
    rng: Any,
    size: int | None = None,
    method: str = "systematic",
) -> Ints:
    """Indices of an equally weighted sample: draw i appears size * w_i / sum w times on average.

    Parameters
    ----------
    log_weights, weights : array_like
        One of the two.
    rng : numpy.random.Generator or int
    size : int, optional
        By default, as many as there are weights.
    method : {"systematic", "stratified", "residual", "multinomial"}

    Returns
    -------
    ndarray of int
        In random order. Use them as ``draws[indices]``.

    Examples
    --------
    >>> np.sort(resample(weights=[1, 0, 3], size=4, rng=np.random.default_rng(1)))
    array([0, 2, 2, 2])
    """
    sample = of_arrays(log_weights=log_weights, weights=weights)
    rows, keep = resampled_rows(sample, rng, size, method), sample.weights.layout.keep
    return rows if keep is None else np.flatnonzero(keep)[rows]


@dataclass(frozen=True, eq=False)
class PSISResult:
    """What `psis` returns.

    Attributes
    ----------
    log_weights : ndarray
        Smoothed, and normalised so that the weights sum to 1.
    pareto_k : float or None
        None where no fit is possible; the weights are then only normalised.
    pareto_k_status : str
    tail_length : int
    """

    log_weights: Floats
    pareto_k: float | None
    pareto_k_status: str
    tail_length: int

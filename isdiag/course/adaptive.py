"""Proposals that are fitted to draws: once, or again at each iteration."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .. import arguments
from ..api.weight_statistics import ess
from ..core.numerics import Floats
from ..core.weights.describe import normalized, tempered
from ..errors import InputError
from ..repairing.fitting import moments
from ..results.weighted_sample import WeightedSample
from .distributions import Mixture, draw, log_density


class AdaptiveSample(WeightedSample):
    """A `WeightedSample` that also records how its proposal was found.

    Attributes
    ----------
    ess_by_iteration : tuple of float
    proposal : distribution
        The last one that was drawn from.
    """

    def __init__(
        self, log_weights: Floats, draws: Any, history: list[float], proposal: Any
    ) -> None:
        super().__init__(log_weights=log_weights, draws=draws)
        self.ess_by_iteration = tuple(history)
        self.proposal = proposal


def fit_proposal(
    draws: Any, *, log_weights: Any = None, df: float = 4, inflate: float = 1.0
) -> Any:
    """A Student-t with the draws' (weighted) mean, and inflate^2 times their covariance as shape.

    Its tails are heavier than a normal's, and its own covariance is df / (df - 2) times its shape.

    Examples
    --------
    >>> fit_proposal([1.0, 3.0]).loc
    array([2.])
    """
    n = len(draws)
    sample = WeightedSample(
        log_weights=np.zeros(n) if log_weights is None else log_weights, draws=draws
    )
    mean, covariance = moments(
        np.reshape(sample.draws, (sample.n, -1)), normalized(sample.log_weights)
    )
    shape = arguments.positive(inflate, "inflate") ** 2 * covariance
    try:
        np.linalg.cholesky(shape)
        return stats.multivariate_t(mean, shape, df=arguments.positive(df, "df"))
    except np.linalg.LinAlgError:
        raise InputError(
            "The draws with weight do not spread in every direction, so no proposal fits."
        ) from None


def _refit(x: np.ndarray, log_weights: Floats) -> Any:
    """Flatten the weights, for the fit only, until enough draws count; else the fit collapses."""
    log_weights = WeightedSample(log_weights=log_weights).log_weights  # checks them
    with np.errstate(divide="ignore"):
        flattened = np.log(tempered(log_weights, min(10 * (x[0].size + 1), len(x) / 2)))
    return fit_proposal(x, log_weights=flattened)


def population_monte_carlo(
    target: Any, proposal: Any, n: int, *, iterations: int, rng: Any
) -> AdaptiveSample:
    """Draw n points, weight them, refit a Student-t to them, and repeat.

    This is population Monte Carlo with a single moment-matched component. The result holds the
    last iteration alone, so its draws are independent given the proposal.

    Examples
    --------
    >>> sample = population_monte_carlo(stats.norm(4), stats.norm(0, 2), 1000, iterations=4, rng=1)
    >>> sample.ess_by_iteration[0] < 200 < 700 < sample.ess_by_iteration[-1]
    True
    """
    rng, n, history = arguments.generator(rng), arguments.whole(n, "n"), []
    for left in reversed(range(arguments.whole(iterations, "iterations"))):
        x = draw(proposal, n, rng)
        log_weights = log_density(target, x) - log_density(proposal, x)
        history.append(ess(log_weights=log_weights))
        proposal = _refit(x, log_weights) if left else proposal
    return AdaptiveSample(log_weights, x, history, proposal)


def amis(target: Any, proposal: Any, n: int, *, iterations: int, rng: Any) -> AdaptiveSample:
    """Adaptive multiple importance sampling: keep every draw, weighted by p / (mean of all q).

    Each new Student-t is fitted to all draws so far. The weights depend on later proposals, so
    estimates are slightly biased and their error bars approximate.

    Examples
    --------
    >>> amis(stats.norm(4), stats.norm(0, 2), 500, iterations=4, rng=1).n
    2000
    """
    rng, n = arguments.generator(rng), arguments.whole(n, "n")
    proposals, parts, log_targets, history = [], [], [], []
    for left in reversed(range(arguments.whole(iterations, "iterations"))):
        proposals.append(proposal)
        parts.append(draw(proposal, n, rng))
        log_targets.append(log_density(target, parts[-1]))
        x = np.concatenate(parts)
        log_weights = np.concatenate(log_targets) - Mixture(proposals).logpdf(x)
        history.append(ess(log_weights=log_weights))
        proposal = _refit(x, log_weights) if left else proposal
    return AdaptiveSample(log_weights, x, history, proposal)

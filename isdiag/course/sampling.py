"""Importance and rejection sampling from a target and one or several proposals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import arguments
from ..errors import InputError
from ..results.weighted_sample import WeightedSample
from .distributions import Mixture, draw, is_discrete, log_density


def importance_sample(target: Any, proposal: Any, n: int, *, rng: Any) -> WeightedSample:
    """Draw x from the proposal q, with the weight w = p(x) / q(x) towards the target p.

    Parameters
    ----------
    target : distribution or callable
        A SciPy distribution (frozen or new-style, discrete or multivariate), a `Mixture`, or a
        log density that may lack its constant. A one-dimensional target is applied to each
        coordinate of a multivariate proposal.
    proposal : distribution
    n : int
    rng : numpy.random.Generator or int

    Examples
    --------
    >>> from scipy import stats
    >>> importance_sample(stats.norm(), stats.t(3), 1000, rng=np.random.default_rng(1))
    WeightedSample(n=1000, kind='independent', variables=['x'])
    """
    if not callable(target) and is_discrete(target) != is_discrete(proposal):
        raise InputError("Target and proposal must both be discrete, or both continuous.")
    x = draw(proposal, arguments.whole(n, "n"), arguments.generator(rng))
    return WeightedSample(
        log_target=log_density(target, x), log_proposal=log_density(proposal, x), draws=x
    )


def rejection_sample(
    target: Any, proposal: Any, n: int, *, log_bound: float, rng: Any
) -> WeightedSample:
    """Accept each of ``n`` draws with probability p(x) / (M q(x)), where M = exp(log_bound).

    An accepted draw has weight M and a rejected one weight 0, so ESS is the number accepted and
    the mean weight still estimates the target's constant.

    Examples
    --------
    >>> from scipy import stats
    >>> p, q = stats.norm(), stats.norm(0, 2)
    >>> sample = rejection_sample(p, q, 10_000, log_bound=np.log(2), rng=1)
    >>> round(float(np.isfinite(sample.log_weights).mean()), 1)
    0.5
    """
    rng = arguments.generator(rng)
    sample = importance_sample(target, proposal, n, rng=rng)
    log_ratio = sample.log_weights
    if not log_ratio.max() <= log_bound + 1e-9:
        raise InputError(
            f"log_bound={log_bound:g} is no bound: a draw has the log ratio {log_ratio.max():g}."
        )
    accepted = rng.random(sample.n) < np.exp(log_ratio - log_bound)
    return WeightedSample(log_weights=np.where(accepted, log_bound, -np.inf), draws=sample.draws)


def multiple_importance_sample(
    target: Any, proposals: Sequence[Any], n: int, *, rng: Any, weighting: str = "balance"
) -> WeightedSample:
    """Take ``n`` draws from each of J proposals, and pool them in random order.

    A draw from q_j has the "standard" weight p / q_j, or the "balance" heuristic's weight
    p / (mean of all q). Both are unbiased if their denominators cover the target. Each
    proposal's draws are a stratum, since their number is fixed, and the error bars allow for that.

    Examples
    --------
    >>> from scipy import stats
    >>> multiple_importance_sample(stats.norm(), [stats.norm(-1), stats.norm(1)], 500, rng=1).n
    1000
    """
    balance = arguments.one_of(weighting, ("balance", "standard"), "weighting") == "balance"
    rng, n, mixture = arguments.generator(rng), arguments.whole(n, "n"), Mixture(proposals)
    parts = [draw(proposal, n, rng) for proposal in proposals]
    x = np.concatenate(parts)
    below = (
        mixture.logpdf(x) if balance else np.concatenate(list(map(log_density, proposals, parts)))
    )
    order = rng.permutation(len(x))
    return WeightedSample(
        log_target=log_density(target, x)[order],
        log_proposal=below[order],
        draws=x[order],
        strata=order // n,
    )


def defensive_mixture(proposal: Any, safe: Any, share: float = 0.1) -> Mixture:
    """(1 - share) proposal + share safe. If ``safe`` is the target, no weight exceeds 1 / share.

    Examples
    --------
    >>> from scipy import stats
    >>> q = defensive_mixture(stats.norm(0, 0.3), stats.norm())
    >>> bool(np.exp(importance_sample(stats.norm(), q, 1000, rng=1).log_weights.max()) <= 10.001)
    True
    """
    share = arguments.fraction(share, "share", ends=False)
    return Mixture([proposal, safe], [1 - share, share])

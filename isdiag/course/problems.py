"""Expectations with exact answers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from .. import arguments
from ..api.single import estimate
from ..estimates.estimate import Estimate
from ..results.weighted_sample import WeightedSample
from .distributions import Mixture
from .replicates import Study, replicate
from .sampling import importance_sample


@dataclass(frozen=True)
class Problem:
    """The expectation of ``h(x)`` under ``target``, which is known to be ``exact``.

    ``crude_variance`` is the variance of h under the target, from which gains are measured.

    Examples
    --------
    >>> problem = Problem("E[X]", stats.expon(), lambda x: x, exact=1.0, crude_variance=1.0)
    >>> round(problem.estimate(stats.expon(scale=2), 10_000, rng=1).value, 1)
    1.0
    """

    name: str
    target: Any
    h: Callable[[Any], Any]
    exact: float
    crude_variance: float = math.nan

    def sample(self, proposal: Any, n: int, *, rng: Any) -> WeightedSample:
        """``n`` weighted draws from the proposal."""
        return importance_sample(self.target, proposal, n, rng=rng)

    def estimate(self, proposal: Any, n: int, *, rng: Any, method: str = "plain") -> Estimate:
        """The estimate from one new sample."""
        sample = self.sample(proposal, n, rng=rng)
        return estimate(
            self.h(sample.draws), log_weights=sample.log_weights, method=method, warn=False
        )

    def study(
        self, proposal: Any, n: int, *, rng: Any, runs: int = 400, method: str = "plain"
    ) -> Study:
        """`replicate` the estimate from this proposal."""
        return replicate(
            lambda rng: self.sample(proposal, n, rng=rng), self, runs=runs, rng=rng, method=method
        )


def _event(name: str, target: Any, h: Callable[[Any], Any], probability: float) -> Problem:
    return Problem(name, target, h, float(probability), float(probability * (1 - probability)))


def power_integral(power: float = 4) -> Problem:
    """The integral of (a + 1) x^a over [0, 1], which is 1; the target is uniform.

    Examples
    --------
    >>> round(power_integral(4).crude_variance, 3)  # a^2 / (2a + 1)
    1.778
    """
    a = arguments.positive(power, "power")
    return Problem(
        f"integral of {a + 1:g} x^{a:g}",
        stats.uniform(),
        lambda x: (a + 1) * x**a,
        1.0,
        a * a / (2 * a + 1),
    )


def normal_tail(threshold: float = 3) -> Problem:
    """P(X > t) for a standard normal X.

    Examples
    --------
    >>> round(normal_tail(3).exact, 7)
    0.0013499
    """
    return _event(
        f"P(X > {threshold:g})", stats.norm(), lambda x: x > threshold, stats.norm.sf(threshold)
    )


def normal_sum_tail(d: int, threshold: float = 3) -> Problem:
    """P(sum of d standard normals > t sqrt(d)), which is P(X > t) in every dimension.

    Examples
    --------
    >>> round(normal_sum_tail(10).exact, 7)
    0.0013499
    """
    d = arguments.whole(d, "d")

    def h(x: np.ndarray) -> np.ndarray:
        return x.reshape(len(x), -1).sum(axis=1) > threshold * math.sqrt(d)

    return _event(
        f"P(sum of {d} > {threshold:g} sd)", stats.norm(np.zeros(d)), h, stats.norm.sf(threshold)
    )


def second_moment(d: int = 1) -> Problem:
    """E[X_1^2] = 1 for a standard normal in d dimensions.

    Examples
    --------
    >>> second_moment(10).exact
    1.0
    """
    target = stats.norm() if arguments.whole(d, "d") == 1 else stats.norm(np.zeros(d))
    return Problem("E[X^2]", target, lambda x: x.reshape(len(x), -1)[:, 0] ** 2, 1.0, 2.0)


def two_modes(distance: float = 4) -> Problem:
    """E[X] = 0.4 m for the target 0.3 N(-m, 1) + 0.7 N(m, 1).

    Examples
    --------
    >>> two_modes(5).exact
    2.0
    """
    target = Mixture([stats.norm(-distance), stats.norm(distance)], [0.3, 0.7])
    return Problem("E[X], two modes", target, lambda x: x, 0.4 * distance, 1 + 0.84 * distance**2)


def gaussian_weight_variance(scale: float, d: int = 1) -> float:
    """Var w for the target N(0, I) and the proposal N(0, s^2 I): (s^4 / (2 s^2 - 1))^(d/2) - 1.

    It is infinite unless s^2 > 1/2.

    Examples
    --------
    >>> round(gaussian_weight_variance(1.2, 10), 3)
    0.632
    """
    variance = arguments.positive(scale, "scale") ** 2
    if variance <= 0.5:
        return math.inf
    return float(
        special.expm1(arguments.whole(d, "d") / 2 * math.log(variance**2 / (2 * variance - 1)))
    )


def normal_tail_gain(
    threshold: float, *, shift: float = 0.0, scale: float = 1.0, d: int = 1
) -> float:
    """The exact gain of the plain estimate of `normal_sum_tail`, for a normal proposal.

    The proposal moves the standardised sum by ``shift``, and scales all d coordinates. The gain
    is p (1 - p) / (E[w^2 h] - p^2), and 0 where that variance is infinite.

    Examples
    --------
    >>> round(normal_tail_gain(3, shift=3))
    218
    """
    precision = 2 - arguments.positive(scale, "scale") ** -2  # of p^2 / q along the sum
    if precision <= 0:
        return 0.0
    centre = -shift / scale**2 / precision
    log_height = shift**2 / (2 * scale**2) + precision * centre**2 / 2
    log_second = log_height + d * math.log(scale / math.sqrt(precision))
    log_second += special.log_ndtr((centre - threshold) * math.sqrt(precision))
    log_p = special.log_ndtr(-threshold)
    return float(special.ndtr(threshold) * np.exp(-log_p) / special.expm1(log_second - 2 * log_p))

"""Exercises of notebooks 07 and 08: weight degeneracy, and its repair."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import stats

from ... import arguments
from ...formatting import percent
from ...results.weighted_sample import WeightedSample
from ..distributions import log_density
from ..problems import Problem, two_modes
from .marking import EXERCISES, Generator, Wrong, choice, function, number
from .proposals import draws_of, require_own_density, sound


def _weights(rng: Generator) -> tuple[np.ndarray]:
    w = rng.lognormal(rng.uniform(-20, 20), size=rng.integers(20, 60))
    return (w * (rng.random(w.size) < 0.8),)


EXERCISES["ess"] = function(
    _weights,
    lambda w: w.sum() ** 2 / (w @ w),
    "Square the sum of the weights, and divide by the sum of their squares.",
    {
        "That formula needs weights that sum to 1; these do not.": lambda w: 1 / (w @ w),
        "That is ESS / n.": lambda w: w.mean() ** 2 / np.mean(w * w),
        "The fraction is upside down.": lambda w: (w @ w) / w.sum() ** 2,
        "Close: the variance in n / (1 + Var w) divides by n, and not by n - 1.": lambda w: (
            w.size / (1 + np.var(w / w.mean(), ddof=1))
        ),
        "The numerator must be squared.": lambda w: w.sum() / (w @ w),
    },
)


def _last_dimension(scale: float) -> int:
    return math.floor(2 * math.log(10) / math.log(scale**4 / (2 * scale**2 - 1)))


EXERCISES["dimension_limit"] = number(
    _last_dimension(1.1),
    0,
    "ESS / n is 1 / (1 + Var w). Find the last d at which that is still 0.1 or more.",
    {
        "That is the first dimension that fails; give the last that passes.": _last_dimension(1.1)
        + 1,
        "The exponent is d / 2, not d.": _last_dimension(1.1) // 2,
        "1.1 is the standard deviation; the formula has its square.": _last_dimension(
            math.sqrt(1.1)
        ),
    },
)


def three_samples(*, rng: Any) -> dict[str, WeightedSample]:
    """Samples "A", "B" and "C" for the target N(0, 1): which would you trust for E[X^2]?

    Each has its proposal's evenly spaced quantiles as draws, in an order that ``rng`` chooses.
    Every student therefore gets the same audits, and nobody an unusually lucky sample.

    Examples
    --------
    >>> list(three_samples(rng=1))
    ['A', 'B', 'C']
    """
    levels = (arguments.generator(rng).permutation(20_000) + 0.5) / 20_000

    def sample(scale: float, cap: float = math.inf) -> WeightedSample:
        x = stats.norm.ppf(levels, scale=scale)
        log_weights = stats.norm.logpdf(x) - stats.norm.logpdf(x, scale=scale)
        return WeightedSample(log_weights=np.minimum(log_weights, cap), draws=x)

    return {"A": sample(0.5, cap=0.5), "B": sample(20), "C": sample(0.3)}


EXERCISES["three_samples"] = choice(
    "B",
    {
        "A": "A has the best ESS, but look at its largest weights: why are so many equal?",
        "C": "Read C's Pareto k, and the verdict on its estimate of E[X^2].",
    },
)


def _normal_table(x: np.ndarray, means: np.ndarray) -> np.ndarray:
    return stats.norm.pdf(x[:, None], means)


EXERCISES["balance_weights"] = function(
    lambda rng: (rng.normal(size=rng.integers(8, 20)), rng.normal(size=rng.integers(2, 7))),
    lambda x, means: stats.norm.pdf(x) / _normal_table(x, means).mean(axis=1),
    "Divide the target's density by the mean of all the proposals' densities, at each x.",
    {
        "Use the mean of the proposals' densities, not their sum.": lambda x, m: (
            stats.norm.pdf(x) / _normal_table(x, m).sum(axis=1)
        ),
        "Average the densities first, then divide.": lambda x, m: (
            stats.norm.pdf(x) * (1 / _normal_table(x, m)).mean(axis=1)
        ),
    },
)


def _terms_and_control(rng: Generator) -> tuple[np.ndarray, ...]:
    control = rng.lognormal(-0.3, 0.5, rng.integers(20, 60)) + rng.choice([-0.1, 0.4])
    return rng.normal(3 + rng.uniform(2, 5) * control), control


def _slope(terms: np.ndarray, control: np.ndarray) -> float:
    return float(np.polyfit(control, terms, 1)[0])


EXERCISES["control_variate"] = function(
    _terms_and_control,
    lambda terms, control: terms.mean() - _slope(terms, control) * (control.mean() - 1),
    "Subtract beta times (control - 1) from the terms, and take the mean. beta is their "
    "covariance over the control's variance.",
    {
        "That is the mean of the terms alone. Centre the control on its known mean, 1, and not on "
        "the mean of its values.": lambda t, c: t.mean(),
        "Subtract the correction; you have added it.": lambda t, c: (
            t.mean() + _slope(t, c) * (c.mean() - 1)
        ),
        "The control has the mean 1, so subtract 1 from it first.": lambda t, c: (
            t.mean() - _slope(t, c) * c.mean()
        ),
        "Close: np.cov divides by n - 1, and np.var by n. Use the same in both.": lambda t, c: (
            t.mean() - np.cov(t, c)[0, 1] / c.var() * (c.mean() - 1)
        ),
    },
)


def _mean_weight(target: Any) -> Problem:
    return Problem("the mean weight", target, np.ones_like, 1.0)


def _defensive(proposal: Any, rng: Generator) -> None:
    draws, problem = draws_of(proposal), _mean_weight(stats.norm())
    far = np.geomspace(12, 1e5, 200)
    x = np.concatenate([np.linspace(-12, 12, 24_001), far, -far])
    log_q = log_density(proposal, x)
    seen = np.isfinite(log_q) | (np.abs(x) < 30)  # further out, a density may underflow
    log_w = (stats.norm.logpdf(x) - log_q)[seen] - 1e-12 * x[seen] ** 2
    if not log_w.max() <= math.log(5) + 1e-9:
        if log_w.max() > 50:
            raise Wrong(
                "The weights exceed 5, and grow without limit in the tails. Mix in a density that "
                "is at least as wide as the target."
            )
        raise Wrong(
            f"Some weights exceed 5: the largest is {math.exp(log_w.max()):.3g}. With a share s "
            "of the target mixed in, none exceeds 1 / s."
        )
    if not (kept := np.exp(log_q - stats.norm.logpdf(x, 1, 0.3))[seen].min()) >= 0.7 - 1e-9:
        raise Wrong(
            f"The weights are bounded, but you keep only {percent(kept)} of the original "
            "proposal. Keep at least 70%."
        )
    require_own_density(problem, proposal, draws, 5.0)


def _misfit(x: np.ndarray, is_mixture: bool) -> str:
    """What a proposal with these draws gets wrong about the modes at -6 and 6."""
    left, right = (x[np.abs(x - mode) < 3] for mode in (-6, 6))
    if np.mean(np.abs(x) < 2) > 0.1:
        remedy = "Put one narrow hump on each." if is_mixture else "Try a mixture."
        return f"Many draws fall between the modes. {remedy}"
    if max(abs(np.median(left) + 6), abs(np.median(right) - 6)) > 0.5:
        return "The humps are off-centre. Put one on each mode."
    if not 0.5 < stats.iqr(np.r_[left + 6, right - 6], scale="normal") < 1.5:
        return "The humps are in the right places, but their widths are far from the target's."
    if abs((share := left.size / (left.size + right.size)) - 0.3) > 0.15:
        return f"The left hump gets {percent(share)} of the draws. Compare the modes' heights."
    return "The humps' places and shares are about right, so adjust their widths."


def _repair(proposal: Any, rng: Generator) -> None:
    x, problem = draws_of(proposal), _mean_weight(two_modes(6).target)
    if min(np.mean(np.abs(x - mode) < 3) for mode in (-6, 6)) < 0.01:
        raise Wrong("A mode of the target is almost never visited. Plot the target to find it.")
    found = sound(problem, proposal)
    if not 1 / found.second_moment > 0.6:
        why = _misfit(x, hasattr(proposal, "components"))
        raise Wrong(f"ESS/n is {1 / found.second_moment:.2f}, and must be above 0.6. {why}")
    require_own_density(problem, proposal, x, found.second_moment)
    if found.second_moment < 1.001:
        raise Wrong(
            "That is the target itself, which in real work you cannot draw from. Build a proposal "
            "with heavier tails, or let isdiag.repair find one."
        )


EXERCISES["defensive"] = _defensive
EXERCISES["repair"] = _repair

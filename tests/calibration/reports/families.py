"""Samples whose true Pareto k is known. A family either tunes the limits or tests them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from ...helpers import ar1


class Family(NamedTuple):
    draw: Callable  # (rng, n) -> the options of diagnose
    heavy: bool  # the true k is 0.8 or more; otherwise it is at most 0.5
    in_reach: bool = True  # the proposal is normal, and the target nearly so


def _normal_pair(rng, n, proposal, target, shift=0.0, chain=None):
    shape = len(proposal), n
    z = rng.normal(size=shape) if chain is None else ar1(rng, chain, shape)
    x = (linalg.cholesky(proposal, lower=True) @ z).T
    log_weights = stats.multivariate_normal(cov=target).logpdf(x - shift)
    log_weights -= stats.multivariate_normal(cov=proposal).logpdf(x)
    return {"log_weights": log_weights, "draws": x} | ({"kind": "mcmc"} if chain else {})


def _correlated(d, rho):
    return rho + (1 - rho) * np.eye(d)


def widths(rng, n, sds, rho=0.0, **more):
    """The draws have the target's correlations, and these sds where it has 1."""
    target = _correlated(len(sds), rho)
    return _normal_pair(rng, n, target * np.outer(sds, sds), target, **more)


def mean_field(rng, n, d, k):
    rho = k / (d - 1) / (1 - k * (d - 2) / (d - 1))
    target = _correlated(d, rho)
    return _normal_pair(rng, n, np.eye(d) / np.linalg.inv(target)[0, 0], target)


def rotated(rng, n, d, ks, shift=0.0):
    """The eigenvalues ``ks`` lie in random directions of a proposal with random correlations."""
    loadings = rng.normal(size=(d, 2))
    root = linalg.cholesky(np.eye(d) + loadings @ loadings.T, lower=True)
    axes = root @ stats.ortho_group.rvs(d, random_state=rng)
    variances = 1 / (1 - np.pad(ks, (0, d - len(ks))))
    return _normal_pair(rng, n, root @ root.T, (axes * variances) @ axes.T, shift * axes[:, -1])


def one_variable(rng, n, target, proposal, extra=0):
    x = proposal.rvs(size=n, random_state=rng)
    others = rng.normal(size=(n, extra))
    return {"log_weights": target.logpdf(x) - proposal.logpdf(x), "draws": np.c_[x, others]}


def with_derived(rng, n, sds):
    """The table also holds functions of the variables, as a model's output does."""
    found = widths(rng, n, sds)
    x = found["draws"]
    return found | {"draws": np.c_[x, np.exp(2 * x[:, 0]), x[:, 0] ** 2, x.sum(axis=1)]}


def noisy(rng, n, sds):
    """Each weight has a random factor of its own, as with an estimated likelihood."""
    found = widths(rng, n, sds)
    return found | {"log_weights": found["log_weights"] + 0.12 * rng.normal(size=n)}


def _heavy(function, in_reach=True, **fixed):
    return Family(partial(function, **fixed), True, in_reach)


def _sound(function, **fixed):
    return Family(partial(function, **fixed), False)


def _one(heavy, target, proposal, in_reach=True, extra=0):
    draw = partial(one_variable, target=target, proposal=proposal, extra=extra)
    return Family(draw, heavy, in_reach)


TUNING = {
    "one variable, k = 0.88": _heavy(widths, sds=[0.35]),
    "one of six, k = 0.84": _heavy(widths, sds=[1.1] * 5 + [0.4]),
    "mean field of 2, k = 0.8": _heavy(mean_field, d=2, k=0.8),
    "mean field of 40, k = 0.85": _heavy(mean_field, d=40, k=0.85),
    "rotated among 60, k = 0.85": _heavy(rotated, d=60, ks=[0.85]),
    "one of 100, k = 0.8": _heavy(widths, sds=[1.0] * 99 + [0.447]),
    "derived columns, k = 0.84": _heavy(with_derived, sds=[0.4, 1.0]),
    "Student-t(10) target": _one(True, stats.t(10), stats.norm(0, 0.42)),
    "one variable, k = 0.5": _sound(widths, sds=[0.707]),
    "three of 60, k = 0.36": _sound(widths, sds=[1.0] * 57 + [0.8] * 3),
    "shifted": _sound(widths, sds=[1.0] * 3, shift=0.6),
    "Student-t(5) proposal": _one(False, stats.norm(), stats.t(5, 0, 0.5)),
    "Student-t(12) proposal": _one(False, stats.norm(), stats.t(12, 0, 0.6)),
    "light-tailed target": _one(False, stats.gennorm(4, 0, 1.2), stats.norm(0, 0.45)),
    "bounded target": _one(False, stats.beta(3, 3, -1, 2), stats.norm(0, 0.3)),
    "truncated target": _one(False, stats.truncnorm(-1, 1), stats.norm(0, 0.4)),
}
HELD_OUT = {
    "rotated among 8, k = 0.8": _heavy(rotated, d=8, ks=[0.8, -0.3]),
    "rotated and shifted, k = 0.85": _heavy(rotated, d=4, ks=[0.85], shift=0.5),
    "three rotated among 40, k = 0.82": _heavy(rotated, d=40, ks=[0.82, 0.3, -0.4], shift=0.3),
    "rotated among 90, k = 0.8": _heavy(rotated, d=90, ks=[0.8]),
    "mean field of 12, k = 0.8": _heavy(mean_field, d=12, k=0.8),
    "correlated, k above 0.84": _heavy(widths, sds=[1.0, 0.4, 1.1], rho=0.5),
    "one of 300, k = 0.84": _heavy(widths, sds=[0.4] + [1.0] * 299),
    "a chain, k = 0.84": _heavy(widths, sds=[0.4, 1.0], chain=0.3),
    "noisy weights, k = 0.84": _heavy(noisy, sds=[0.4, 1.0]),
    "skew-normal target": _one(True, stats.skewnorm(1, -0.56), stats.norm(0, 0.35), extra=3),
    "logistic target": _one(True, stats.logistic(0, 0.6), stats.norm(0, 0.4)),
    "exponential, k = 0.85": _one(True, stats.expon(), stats.expon(0, 0.15), in_reach=False),
    "two of 8, k = 0.45": _sound(rotated, d=8, ks=[0.45, 0.3]),
    "two of 50, k = 0.5": _sound(rotated, d=50, ks=[0.5, 0.2]),
    "mean field of 30, k = 0.5": _sound(mean_field, d=30, k=0.5),
    "a chain, k = 0.44": _sound(widths, sds=[0.75, 1.0], chain=0.6),
    "logistic proposal": _one(False, stats.norm(), stats.logistic(0, 0.38)),
    "Laplace proposal": _one(False, stats.norm(), stats.laplace(0, 0.45), extra=2),
    "Student-t(20) proposal": _one(False, stats.norm(), stats.t(20, 0, 0.7)),
    "cosine target": _one(False, stats.cosine(), stats.norm(0, 0.85)),
    "flat-topped target": _one(False, stats.gennorm(6, 0, 1.5), stats.norm(0, 0.55)),
    "Weibull target": _one(False, stats.weibull_min(3.6), stats.norm(0.9, 0.21)),
}

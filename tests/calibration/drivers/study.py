"""Correlated problems whose target has known means and sds, and the claims made about them."""

import re
import zlib
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from ...helpers import diagnose


def _correlations(rng, d):
    loadings = rng.normal(size=(d, 2)) * rng.uniform(0.7, 2.5)
    cov = loadings @ loadings.T + np.eye(d)
    return cov / np.sqrt(np.outer(np.diag(cov), np.diag(cov)))


def _pair(rng, stretch):
    """Two normal densities, whose means are 1 to 4 of the proposal's own sds apart."""
    d = rng.integers(2, 9)
    cov = _correlations(rng, d)
    root, step = np.linalg.cholesky(cov), rng.normal(size=d)
    mean = root @ step * rng.uniform(1, 4) / np.linalg.norm(step)
    scales = np.exp(stretch * rng.normal(size=d))
    return cov, mean, (root * scales**2) @ root.T


def normal(rng, stretch=0.0, freedom=None):
    cov, mean, wanted = _pair(rng, stretch)
    proposal = stats.multivariate_t(0 * mean, cov, freedom or np.inf)
    x = proposal.rvs(4000, random_state=rng)
    log_target = stats.multivariate_normal(mean, wanted).logpdf(x)
    return x, log_target, proposal.logpdf(x), mean, np.sqrt(np.diag(wanted))


def mean_field(rng):
    cov = _correlations(rng, rng.integers(2, 16))
    sds = np.diag(np.linalg.inv(cov)) ** -0.5
    x = rng.normal(0, sds, (4000, sds.size))
    log_target = stats.multivariate_normal(0 * sds, cov).logpdf(x)
    return x, log_target, stats.norm(0, sds).logpdf(x).sum(axis=1), 0 * sds, 1 + 0 * sds


def skewed(rng):
    """Both densities are log-normal."""
    x, log_target, log_proposal, mean, sd = normal(rng, 0.2)
    jacobian, centre = 0.25 * x.sum(axis=1), np.exp(0.25 * mean + (0.25 * sd) ** 2 / 2)
    spread = centre * np.sqrt(np.expm1((0.25 * sd) ** 2))
    return np.exp(0.25 * x), log_target - jacobian, log_proposal - jacobian, centre, spread


def heavy_target(rng):
    cov, mean, wanted = _pair(rng, 0.2)
    proposal = stats.multivariate_normal(0 * mean, cov)
    x = proposal.rvs(4000, random_state=rng)
    log_target = stats.multivariate_t(mean, wanted, 10).logpdf(x)
    return x, log_target, proposal.logpdf(x), mean, np.sqrt(np.diag(wanted) * 1.25)


def _laplace(log_density, design, curvature):
    mode = optimize.minimize(lambda b: -log_density(b[None])[0], np.zeros(design.shape[1])).x
    precision = design.T * curvature(design @ mode) @ design + np.eye(mode.size) / 4
    return mode, np.linalg.inv(precision)


def regression(rng, family, diagonal=False):
    """The draws come from a normal fit to a part of the data, or from a diagonal fit to all."""
    d = rng.integers(3, 8)
    design = rng.multivariate_normal(np.zeros(d), _correlations(rng, d), 120)
    eta = design @ rng.normal(0, 0.3, d) + 1.2 * design[:, 0] * (np.arange(120) >= 80) * 0.5
    if family == "logistic":
        y, total = rng.random(120) < special.expit(eta), partial(np.logaddexp, 0)
        curvature = stats.logistic.pdf
    else:
        y, total, curvature = rng.poisson(np.exp(eta)), np.exp, np.exp

    def log_density(b, rows=120):
        linear = b @ design[:rows].T
        return linear @ y[:rows] - total(linear).sum(axis=1) - (b * b).sum(axis=1) / 8

    proposal = stats.multivariate_normal(
        *_laplace(partial(log_density, rows=80), design[:80], curvature)
    )
    mode, cov = _laplace(log_density, design, curvature)
    if diagonal:
        proposal = stats.multivariate_normal(mode, 1 / np.diag(np.linalg.inv(cov)))
    close = stats.multivariate_t(mode, cov, 8)
    many, x = close.rvs(20_000, random_state=rng), proposal.rvs(4000, random_state=rng)
    weights = special.softmax(log_density(many) - close.logpdf(many))
    sd = np.sqrt(weights @ (many - weights @ many) ** 2)
    return x, log_density(x), proposal.logpdf(x), weights @ many, sd


def curved(rng):
    """Each density's second variable is bent by the square of its first."""
    x, log_target, log_proposal, mean, sd = normal(rng)
    covariance = np.cov(x[:, 0], x[:, 1])[0, 1]
    x[:, 1] += 0.15 * x[:, 0] ** 2
    sd[1] = np.sqrt(1 + 0.15**2 * (2 + 4 * mean[0] ** 2) + 0.6 * mean[0] * covariance)
    mean[1] += 0.15 * (1 + mean[0] ** 2)
    return x, log_target, log_proposal, mean, sd


def warped(rng):
    """Both densities are stretched above zero, so that each variable is skewed."""
    x, log_target, log_proposal, mean, sd = normal(rng, 0.3)
    many = rng.normal(mean, sd, (50_000, mean.size))
    jacobian = np.log1p(special.expit(x)).sum(axis=1)
    x, many = x + np.logaddexp(0, x), many + np.logaddexp(0, many)
    return x, log_target - jacobian, log_proposal - jacobian, many.mean(axis=0), many.std(axis=0)


TUNING = {
    "normal, shifted": normal,
    "normal, shifted and stretched": partial(normal, stretch=0.4),
    "Student-t proposal": partial(normal, stretch=0.2, freedom=7),
    "mean-field fit": mean_field,
    "log-normal": skewed,
    "curved": curved,
    "logistic regression": partial(regression, family="logistic"),
}
HELD_OUT = {
    "mean-field fit to a regression": partial(regression, family="logistic", diagonal=True),
    "Student-t target": heavy_target,
    "Poisson regression": partial(regression, family="poisson"),
    "one tail stretched": warped,
    "stretched, Student-t(4) proposal": partial(normal, stretch=0.5, freedom=4),
}


def claims(message, shift, scale):
    """Whether each direction is right; and whether each size is within a factor of 1.5."""
    directions, sizes = [], []
    if found := re.search(r"mean is (?:about (\S+) of their standard deviations )?(\w+)", message):
        sign = 1 if found[2] == "higher" else -1
        directions.append(sign * shift > 0)
        sizes += [1 / 1.5 < sign * shift / float(found[1]) < 1.5] if found[1] else []
    if found := re.search("too (narrow|wide)", message):
        directions.append((scale > 1) == (found[1] == "narrow"))
    if found := re.search(r"deviation is (about|at least) (\S+) times theirs", message):
        ratio = scale / float(found[2])
        sizes.append(ratio > 1 / 1.5 and (ratio < 1.5 or found[1] == "at least"))
    if found := re.search(r"deviation is about (\S+) times the target's", message):
        sizes.append(1 / 1.5 < scale * float(found[1]) < 1.5)
    return directions, sizes


def measure(name, problem, runs):
    """The directions, the sizes, and for each driver whether a direction was given at all."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    directions, sizes, told = [], [], []
    for run in range(runs):
        x, log_target, log_proposal, mean, sd = problem(rng)
        both = {"log_target": log_target, "log_proposal": log_proposal}
        given = both if run % 2 else {"log_weights": log_target - log_proposal}
        shifts, scales = (mean - x.mean(axis=0)) / x.std(axis=0), sd / x.std(axis=0)
        for driver in diagnose(draws=x, **given).drivers:
            j = int(driver.variable[2:-1])
            found = claims(driver.message, shifts[j], scales[j])
            directions += found[0]
            sizes += found[1]
            told.append(bool(found[0]))
    return np.array(directions), np.array(sizes), np.array(told)

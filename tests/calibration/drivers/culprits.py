"""One planted fault among variables that are only a little off, and advice that is followed."""

import zlib
from functools import partial

import numpy as np
from scipy import stats

from ...helpers import diagnose

N = 4000


def _correlations(rng, d, rho):
    if rho != "random":
        return rho + (1 - rho) * np.eye(d)
    loadings = rng.normal(size=(d, 2))
    cov = loadings @ loadings.T + np.eye(d)
    return cov / np.sqrt(np.outer(np.diag(cov), np.diag(cov)))


def planted(rng, d, others, sd=1.0, shift=0.0, rho=0.0, freedom=np.inf, target_freedom=np.inf):
    """The draws' sds are ``others``, a range, but for one variable. The target's are all 1."""
    culprit, correlations = rng.integers(d), _correlations(rng, d, rho)
    sds, means = rng.uniform(*others, d), np.zeros(d)
    sds[culprit], means[culprit] = sd, shift
    proposal = stats.multivariate_t(means, correlations * np.outer(sds, sds), freedom)
    x = proposal.rvs(N, random_state=rng)
    target = stats.multivariate_t(0 * means, correlations, target_freedom)
    return x, target.logpdf(x) - proposal.logpdf(x), culprit


TUNING = {
    "narrow among five wide": partial(planted, d=6, others=(1.5, 1.5), sd=0.3),
    "narrow among correlated": partial(planted, d=6, others=(1.1, 1.1), sd=0.4, rho=0.8),
    "narrow, random correlations": partial(planted, d=10, others=(1.0, 1.2), sd=0.35, rho="random"),
    "narrow among 30": partial(planted, d=30, others=(1.0, 1.3), sd=0.4),
    "shifted among wide": partial(planted, d=8, others=(1.2, 1.6), shift=2.5),
    "narrow, Student-t proposal": partial(planted, d=5, others=(1.2, 1.5), sd=0.25, freedom=15),
}
HELD_OUT = {
    "narrow among very wide": partial(planted, d=4, others=(2.0, 3.0), sd=0.45),
    "narrow among 20 with random correlations": partial(
        planted, d=20, others=(1.0, 1.25), sd=0.4, rho="random"
    ),
    "narrow among 100": partial(planted, d=100, others=(1.0, 1.15), sd=0.35),
    "shifted among correlated": partial(planted, d=5, others=(1.1, 1.3), shift=2.0, rho=0.5),
    "far too wide among a little wide": partial(planted, d=12, others=(1.0, 1.4), sd=12.0),
    "narrow, Student-t target": partial(
        planted, d=6, others=(1.3, 1.7), sd=0.35, target_freedom=20
    ),
}


def blamed(name, problem, runs):
    """For each run: whether the first driver is the culprit, and whether a correlation is named."""
    rng, found = np.random.default_rng(zlib.crc32(name.encode())), []
    for _ in range(runs):
        x, log_weights, culprit = problem(rng)
        drivers = diagnose(log_weights=log_weights, draws=x).drivers
        first = bool(drivers) and drivers[0].variable == f"x[{culprit}]"
        found.append((first, any("correlation" in driver.message for driver in drivers)))
    return np.array(found)


# The range of the draws' sds and of their means, and the number of variables. The target is normal.
MISFITS = {
    "too narrow": ((0.25, 0.55), (0, 0), 2),
    "too wide in ten variables": ((2.0, 4.0), (0, 0), 10),
    "too wide in 40 variables": ((1.3, 1.8), (0, 0), 40),
    "far too wide in two": ((8.0, 40.0), (0, 0), 2),
    "off-centre": ((0.9, 1.1), (1.0, 2.5), 3),
    "too wide and off-centre": ((2.0, 3.0), (0.0, 2.0), 6),
}


def _divergence(means, sds):
    """That of the target from N(means, sds^2). The draws that are needed grow with its exp."""
    return (np.log(sds) + (1 + means**2) / (2 * sds**2) - 0.5).sum()


def followed(name, misfit, runs):
    """For each run whose advice names a direction, whether a step of a tenth that way helps."""
    rng, found = np.random.default_rng(zlib.crc32(name.encode())), []
    for _ in range(runs):
        sds, means = (rng.uniform(*ends, misfit[2]) for ends in misfit[:2])
        x = rng.normal(means, sds, (N, sds.size))
        log_weights = (stats.norm.logpdf(x) - stats.norm.logpdf(x, means, sds)).sum(axis=1)
        report = diagnose(log_weights=log_weights, draws=x)
        step = str(report).partition("Next:")[2].split("\n\n")[0].lower()
        if (wider := "widen" in step) or "narrow the" in " ".join(step.split()):
            weights = np.exp(log_weights - log_weights.max())
            towards = means + (weights @ x / weights.sum() - means) / 10
            after = _divergence(towards, sds * (1.1 if wider else 1 / 1.1))
            found.append(after < _divergence(means, sds))
    return np.array(found)

"""The marker of notebook 10's Laplace approximation on the log scale."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy import linalg, optimize, stats

from ...core.numerics import Floats
from .marking import Generator, Wrong

_OFF_CENTRE = 0.08  # in standard deviations
_MISSHAPEN = 0.1  # the most by which a variance may be off, in any direction


def _changes() -> Floats:
    from matplotlib import cbook

    prices: Any = cbook.get_sample_data("goog.npz")
    days, close = (prices["price_data"][name] for name in ("date", "close"))
    spring = (days >= np.datetime64("2008-04-01")) & (days < np.datetime64("2008-06-01"))
    return 100 * np.diff(np.log(close))[spring[1:]]


@cache
def _fit(jacobian: int) -> tuple[Floats, Floats]:
    """The peak and the covariance, if this multiple of log(scale) + log(df) is added."""
    y = _changes()

    def depth(u: Floats) -> float:
        centre, scale, df = u[0], *np.exp(u[1:])
        prior = -(centre**2) / 8 - scale / 3 + u[2] - df / 10
        return -(prior + stats.t.logpdf(y, df, centre, scale).sum() + jacobian * u[1:].sum())

    peak = optimize.minimize(depth, [0, 0.5, 1]).x
    hessian = optimize.approx_fprime(peak, lambda u: optimize.approx_fprime(u, depth, 1e-4), 1e-4)
    return peak, np.linalg.inv((hessian + hessian.T) / 2)


def _near(mean: Floats, peak: Floats) -> bool:
    return bool((np.abs(mean - peak) < _OFF_CENTRE * np.sqrt(np.diag(_fit(1)[1]))).all())


def _alike(covariance: Floats, wanted: np.ndarray) -> bool:
    return bool((np.abs(linalg.eigvalsh(covariance, wanted) - 1) < _MISSHAPEN).all())


def on_log_scale(answer: Any, rng: Generator) -> None:
    if type(answer).__name__ != "multivariate_normal_frozen" or answer.dim != 3:
        raise Wrong("Give stats.multivariate_normal(mean, covariance) for the three parameters.")
    peak, covariance = _fit(1)
    if not _near(answer.mean, peak):
        if _near(answer.mean, _fit(0)[0]):
            raise Wrong("That is the old peak. Add log(scale) + log(df) to the log density.")
        if _near(answer.mean, _fit(-1)[0]):
            raise Wrong("Add log(scale) + log(df) to the log density; you have subtracted it.")
        raise Wrong(
            "The mean must be the peak of the new log density, in the order centre, log(scale), "
            "log(df). Remember that log_posterior takes the scale and df themselves."
        )
    if _alike(answer.cov, np.linalg.inv(covariance)):
        raise Wrong("The peak is right. The covariance is the inverse of that matrix.")
    if not _alike(answer.cov, covariance):
        raise Wrong(
            "The peak is right, but the covariance is not. Take all nine second derivatives of "
            "the new log density there, change their signs, and invert the matrix."
        )

"""The eight schools (Rubin, 1981), with mu ~ N(0, 5) and tau ~ HalfCauchy(5), by quadrature."""

import re

import numpy as np
from scipy import integrate, stats

from ..helpers import ROOT

Y = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
SIGMA = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])


def _integral(rows, h=lambda tau: 1.0):
    def at(tau):
        marginal = stats.multivariate_normal(cov=25 + np.diag(SIGMA[rows] ** 2 + tau**2))
        return h(tau) * stats.halfcauchy.pdf(tau, scale=5) * marginal.pdf(Y[rows])

    return integrate.quad(at, 0, 300, epsabs=0, epsrel=1e-6)[0]


LOG_EVIDENCE = np.log(_integral(slice(None)))
MEAN_TAU = _integral(slice(None), lambda tau: tau) / np.exp(LOG_EVIDENCE)
ELPD = sum(LOG_EVIDENCE - np.log(_integral(np.arange(8) != i)) for i in range(8))


def assert_evidence(report, exact=LOG_EVIDENCE):
    assert report.verdict == "reliable"
    assert abs(report.log_evidence - exact) < 4 * report.log_evidence_se < 0.25


def assert_near(estimate, exact):
    assert abs(estimate.value - exact) < 4 * estimate.se < 0.5


def calls_in_the_manual(package):
    page = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    return re.search(rf"With {package}, .*?```py\n(.*?)```", page, re.DOTALL)[1]

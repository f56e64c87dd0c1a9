"""The short cuts that make many sets fast give what the plain formulas give."""

import math

import numpy as np
import pytest

from isdiag.core.weights import neighbours, pareto
from isdiag.core.weights.summary import summarize, summarize_rows

from ..helpers import ar1


def plain_fit(x):
    """Zhang and Stephens' estimate, with one logarithm for each term."""
    n, points = x.size, 30 + math.isqrt(x.size)
    grid = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    theta = 1 / x[-1] + grid / (3 * x[int(n / 4 + 0.5) - 1])
    shapes = np.log1p(-np.outer(theta, x)).mean(axis=1)
    profile = n * (np.log(-theta / shapes) - shapes - 1)
    best = np.average(theta, weights=np.exp(profile - profile.max()))
    k = np.log1p(-best * x).mean()
    return (n * k + 5) / (n + 10), -k / best


@pytest.mark.parametrize("length", [5, 16, 17, 190, 2500])
@pytest.mark.parametrize("k", [-2, -0.3, 1e-6, 0.7, 3, 60])  # at 60, products overflow
def test_the_tail_fit_equals_the_plain_formula(rng, k, length):
    x = np.sort(np.expm1(-k * np.log(rng.uniform(1e-4, 1, (40, length)))) / k)
    with np.errstate(under="ignore"):
        wanted = np.transpose([plain_fit(row) for row in x])
    np.testing.assert_allclose(pareto.fit(x), wanted, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("slope", [1e-18, -1e-12, 1e-6, 1e-2, 1e200])
def test_sums_of_logarithms_keep_their_digits(rng, slope):
    x = rng.random((1, 100))
    with np.errstate(over="ignore"):
        found = pareto._log_sums(np.array([[slope]]), x)
    assert found.item() == pytest.approx(np.log1p(slope * x).sum(), rel=1e-12, abs=0)


def test_likeness_in_closed_form():
    """Ten runs of 50 ones hold 490 pairs, where chance gives 500 * 499 / 2000."""
    runs = np.tile(np.repeat([0.0, 1.0], [150, 50]), 10)
    rho = (490 - 500 * 499 / 2000) / (500 * 0.75)
    for found in neighbours.of_next_rows(np.array([runs, -runs])):
        assert found == pytest.approx((rho, rho * math.sqrt(2000), 1))


@pytest.mark.parametrize("n", [30, 255, 256, 5000])
def test_each_row_has_the_lag_correlation_that_it_has_alone(rng, n):
    x = ar1(rng, 0.8, (6, n))
    rows = np.array(
        [x[0], x[1] > -1, x[2].round(), np.where(x[3] > 1, x[3], -np.inf), 0 * x[4], rng.random(n)]
    )
    together = [summary.lag_correlation for summary in summarize_rows(rows, 6)]
    assert together == [summarize([row], n, 6).lag_correlation for row in rows]
    assert (together[0].z > 5) == (n > 30)

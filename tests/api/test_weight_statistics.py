"""The figures against closed forms, invariances, R's loo and ArviZ."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import isdiag
from isdiag.core.weights.summary import largest

from .. import peers
from ..helpers import ROOT, ar1, assert_same_figures, diagnose

LOO = json.loads((ROOT / "tests/data/loo/psis.json").read_text())


def test_small_sample_by_hand():
    w = {"weights": [1, 2, 3, 4, 0]}
    report = diagnose(**w)
    assert isdiag.ess(**w) == report.ess == pytest.approx(100 / 30)
    assert isdiag.ess_fraction(**w) == report.ess_fraction == pytest.approx(2 / 3)
    assert isdiag.weight_variance(**w) == report.weight_variance == pytest.approx(0.5)
    assert isdiag.weight_cv(**w) == report.weight_cv == pytest.approx(0.5**0.5)
    assert isdiag.max_weight(**w) == report.max_weight == pytest.approx(0.4)
    assert isdiag.n_zero(**w) == report.n_zero == 1
    assert isdiag.entropy_ess(**w) == pytest.approx(np.exp(stats.entropy([1, 2, 3, 4])))
    assert isdiag.log_mean_weight(**w) == pytest.approx((np.log(2), stats.sem(w["weights"]) / 2))
    assert report.draws_holding == {0.5: 2, 0.9: 3, 0.99: 4}
    assert isdiag.draws_holding(0.7, **w) == 2


@pytest.mark.parametrize(("scale", "d"), [(1.2, 10), (1.2, 50), (2.0, 1), (0.95, 5)])
def test_gaussian_weight_variance(rng, scale, d):
    radius2 = scale**2 * rng.chisquare(d, 1_000_000)
    measured = isdiag.weight_variance(log_weights=-radius2 / 2 * (1 - scale**-2))
    assert measured == pytest.approx((scale**4 / (2 * scale**2 - 1)) ** (d / 2) - 1, rel=0.05)


def test_tiny_weight_variance_keeps_its_precision(rng):
    z = rng.normal(size=100_000)
    assert isdiag.weight_variance(log_weights=1e-7 * z) == pytest.approx(
        1e-14 * z.var(), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("name", LOO)
def test_matches_loo(name):
    wanted, arrays = LOO[name], np.load(ROOT / "tests/data/loo/psis.npz")
    fit = isdiag.psis(arrays[name], r_eff=wanted["r_eff"])
    assert fit.pareto_k == pytest.approx(wanted["pareto_k"], abs=1e-10)
    assert fit.tail_length == wanted["tail_length"]
    np.testing.assert_allclose(fit.log_weights, arrays[f"{name}_smoothed"], atol=1e-10, rtol=0)
    report = diagnose(log_weights=arrays[name], r_eff=wanted["r_eff"])
    assert report.pareto_k == fit.pareto_k
    assert report.ess == pytest.approx(wanted["kish_ess"])


@pytest.mark.parametrize("n", [10_000, 250_000])
def test_matches_arviz(rng, n):
    """3 sqrt(n) is whole here, so both generations of ArviZ take the same tail."""
    log_weights = rng.normal(0, 2, n)
    smoothed, k = peers.psislw(peers.psislw_input(log_weights))
    fit = isdiag.psis(log_weights)
    assert fit.pareto_k == pytest.approx(float(k), abs=1e-8)
    np.testing.assert_allclose(fit.log_weights, smoothed, atol=1e-8)


@pytest.mark.parametrize("k", [-0.3, 0.1, 0.5, 0.9, 1.3])
@pytest.mark.parametrize("n", [200, 4000])
def test_interval_covers_a_known_k(rng, k, n):
    reports = (diagnose(weights=w) for w in stats.genpareto(k).rvs((600, n), random_state=rng))
    covered = [r.pareto_k_interval[0] <= k <= r.pareto_k_interval[1] for r in reports]
    assert 0.91 < np.mean(covered) < 0.985


def test_what_follows_from_k():
    assert [isdiag.pareto_k_threshold(n) for n in (100, 1000, 10**6)] == pytest.approx(
        [0.5, 2 / 3, 0.7]
    )
    assert [isdiag.min_sample_size(k) for k in (-1, 0.75, 1)] == pytest.approx([10, 10_000, np.inf])
    rates = [isdiag.convergence_rate(k, 10**12) for k in (-0.5, 0.2, 0.75, 1.5)]
    assert rates == pytest.approx([1, 1, 0.5, 0], abs=1e-3)


def test_smoothing_an_overwhelming_weight_stays_normalised(z):
    z[3] = 60
    assert special.logsumexp(isdiag.psis(z).log_weights) == pytest.approx(0, abs=1e-12)


def test_truncation(z):
    w = np.exp(4 * z)
    capped = np.minimum(w, w.mean() * np.sqrt(w.size))
    assert capped.max() < w.max()
    np.testing.assert_allclose(np.exp(isdiag.truncate(weights=w)), capped / capped.sum())


def test_chains_get_an_adjusted_ess(rng):
    chains = 0.05 * ar1(rng, 0.6, (4, 10_000))
    report = diagnose(log_weights=chains, chain_axis=0)
    assert (report.kind, report.n) == ("mcmc", 40_000)
    assert report.r_eff == pytest.approx(0.25, rel=0.15)
    assert report.ess_adjusted == pytest.approx(report.ess * report.r_eff)
    assert report.tail_length == np.ceil(3 * np.sqrt(40_000 / report.r_eff))
    assert isdiag.relative_efficiency(log_weights=chains.T, chain_axis=1) == report.r_eff


@given(st.integers(0, 999), st.integers(1, 70_000), st.floats(0.01, 4), st.floats(-2000, 2000))
def test_order_and_offset_do_not_matter(seed, n, spread, offset):
    rng = np.random.default_rng(seed)
    log_weights = spread * rng.normal(size=n)
    report = diagnose(log_weights=log_weights)
    assert 1 <= report.ess <= report.entropy_ess * (1 + 1e-12) <= n * (1 + 1e-11)
    assert_same_figures(diagnose(log_weights=np.sort(log_weights) + offset), report, rel=1e-6)
    assert_same_figures(diagnose(weights=np.exp(np.sort(log_weights)[::-1])), report, rel=1e-6)


@given(st.integers(0, 999), st.integers(1, 3000), st.integers(1, 40), st.integers(0, 3))
def test_largest_agrees_with_sorting(seed, n, count, digits):
    rows = np.random.default_rng(seed).normal(size=(3, n)).round(digits)
    rows[0, ::2] = rows[1, 5:] = -np.inf
    np.testing.assert_array_equal(np.sort(largest(rows, count)), np.sort(rows)[:, -count:])


@pytest.mark.parametrize("method", ["systematic", "stratified", "residual", "multinomial"])
def test_resampling_is_unbiased_and_repeatable(rng, method):
    w = np.array([0.05, 0, 0.32, 0.13, 0.5, 0])
    counts = np.array(
        [
            np.bincount(isdiag.resample(weights=w, size=10, rng=rng, method=method), minlength=6)
            for _ in range(2000)
        ]
    )
    assert np.all(
        np.abs(counts.mean(axis=0) - 10 * w) <= 4 * counts.std(axis=0) / np.sqrt(2000) + 1e-12
    )
    assert not counts[:, w == 0].any()
    if method in ("systematic", "residual"):
        assert (counts >= np.floor(10 * w)).all()
    twice = [isdiag.resample(weights=w, rng=7, method=method) for _ in range(2)]
    np.testing.assert_array_equal(*twice)


def test_resampling_needs_a_generator():
    with pytest.raises(isdiag.InputError, match="generator"):
        isdiag.resample(weights=[1, 2], rng=None)

"""Estimators, their errors, and the verdict on each estimate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import isdiag
from isdiag import InputError

from ..helpers import ar1, diagnose, estimate, finding, normal_report, severities


def shifted(rng, t, n):
    x = rng.normal(t, 1, n)
    return x, t * t / 2 - t * x


@pytest.mark.parametrize("n", [50, 100_000])
def test_textbook_formulas(rng, n):
    w, h = rng.lognormal(size=n), rng.normal(2, 1, n)
    plain, ratio = estimate(h, weights=w, method="plain"), estimate(h, weights=w)
    assert (plain.value, plain.se, plain.bias) == pytest.approx(
        ((w * h).mean(), stats.sem(w * h), 0)
    )
    mean = np.average(h, weights=w)
    z = w * (h - mean) / w.sum()
    assert (ratio.value, ratio.se, ratio.bias) == pytest.approx(
        (mean, np.linalg.norm(z), -z @ w / w.sum())
    )
    assert ratio.skewness == pytest.approx((z**3).sum() / (z @ z) ** 1.5)
    assert ratio.variance_count == pytest.approx((z @ z) ** 2 / (z**4).sum())
    assert ratio.ess == plain.ess == pytest.approx(isdiag.ess(weights=np.abs(w * h)))


def test_tamed_estimates_use_the_tamed_weights(z):
    for method, tamed in (
        ("psis", isdiag.psis(3 * z).log_weights),
        ("truncated", isdiag.truncate(log_weights=3 * z)),
    ):
        got, wanted = estimate(z, log_weights=3 * z, method=method), estimate(z, log_weights=tamed)
        assert (got.value, got.se) == pytest.approx((wanted.value, wanted.se))
        assert got.verdict == "unreliable"


@given(
    st.integers(0, 999),
    st.floats(-1e6, 1e6),
    st.sampled_from([-3, 1e-3, 1e6]),
    st.floats(-1500, 1500),
)
def test_self_normalised_estimates_follow_affine_maps(seed, shift, factor, offset):
    log_weights, h = np.random.default_rng(seed).normal(size=(2, 300))
    before = estimate(h, log_weights=log_weights)
    after = estimate(factor * h + shift, log_weights=log_weights + offset)
    assert after.value == pytest.approx(factor * before.value + shift)
    assert after.se == pytest.approx(abs(factor) * before.se, rel=1e-4)


def test_a_probability_near_1e_minus_300(rng):
    x, log_weights = shifted(rng, 37, 100_000)
    tail = estimate(x > 37, log_weights=log_weights, method="plain")
    assert tail.verdict == "reliable"
    assert 0.01 < tail.se / tail.value < 0.03
    assert abs(tail.value / stats.norm.sf(37) - 1) < 4 * tail.relative_se
    assert 1e290 < tail.gain < np.inf


def test_beyond_float64_the_log_survives(rng):
    x, log_weights = shifted(rng, 50, 100_000)
    tail = estimate(x > 50, log_weights=log_weights, method="plain")
    assert severities(tail)["out_of_range"] == "unreliable"
    assert abs(tail.log_value - stats.norm.logsf(50)) < 4 * tail.relative_se


def test_a_rare_event_is_reliable_despite_its_weights(rng):
    for _ in range(30):
        x, log_weights = shifted(rng, 3, 4000)
        report = diagnose(log_weights=log_weights, draws=x)
        tail = report.estimate(lambda x: x > 3, method="plain")
        assert "low_ess" in severities(report)
        assert tail.verdict == "reliable"
        assert "low_ess" in finding(tail, "differs_from_weights").message
    assert tail.gain == pytest.approx(218, rel=0.15)


@pytest.mark.parametrize("method", ["plain", "self_normalized", "truncated", "psis"])
def test_no_hits(z, method):
    with pytest.warns(isdiag.DiagnosticWarning, match="no_hits"):
        tail = isdiag.estimate(z > 5, log_weights=0 * z, method=method)
    assert (tail.value, tail.se, tail.verdict) == (0, 0, "unreliable")
    assert "differs_from_weights" in severities(tail)
    assert tail.draws_needed(1e-3) == tail.draws_needed(relative=0.1) == np.inf


@pytest.mark.parametrize("n", [1000, 10_000])
def test_a_narrow_proposal_is_unreliable(rng, n):
    verdicts = [
        normal_report(rng, 0.5, n, "x").estimate(lambda d: d["x"] ** 2).verdict for _ in range(200)
    ]
    assert verdicts.count("unreliable") > 180


def test_the_optimal_proposal(rng):
    q = stats.truncnorm(3, np.inf)
    x = q.rvs(1000, random_state=rng)
    options = {"log_target": stats.norm.logpdf(x), "log_proposal": q.logpdf(x)}
    best = estimate(x > 3, **options, method="plain")
    assert (best.se, best.verdict, best.gain) == (0, "reliable", np.inf)
    assert best.value == pytest.approx(stats.norm.sf(3))
    assert estimate(x > 3, **options).verdict == "unreliable"  # self-normalised, it would say 1


def test_the_mean_weight_is_checked_where_the_sample_can_tell(rng):
    x = rng.normal(0, 2, 5000)
    log_weights = stats.norm.logpdf(x) - stats.norm.logpdf(x, 0, 2)
    for offset, severity in (
        (0, None),
        (0.3, "unreliable"),
        (-0.3, "caution"),
        (400, "unreliable"),
    ):
        found = estimate(x * x, log_weights=log_weights + offset, method="plain")
        assert severities(found).get("not_normalized") == severity
    x, log_weights = shifted(rng, 6, 5000)
    assert np.exp(log_weights).mean() < 0.5
    assert "not_normalized" not in severities(
        estimate(x > 6, log_weights=log_weights, method="plain")
    )


def test_clipping_spoils_only_the_estimates_that_it_touches(rng):
    x = rng.normal(2, 1, 5000)
    clipped = np.minimum(2 - 2 * x, 0)
    assert "clipped_weights" not in severities(estimate(x > 2, log_weights=clipped, method="plain"))
    assert "clipped_weights" in severities(estimate(x > 0, log_weights=clipped, method="plain"))
    assert "clipped_weights" in severities(estimate(x > 2, log_weights=clipped))


def test_normalizing_constant(rng):
    x = rng.normal(0, 2, 20_000)
    log_weights = -x * x / 2 - stats.norm.logpdf(x, 0, 2)
    z = isdiag.normalizing_constant(log_weights=log_weights)
    assert z.verdict == "reliable"
    assert abs(z.value - np.sqrt(2 * np.pi)) < 4 * z.se
    assert (z.log_value, z.relative_se) == pytest.approx(
        isdiag.log_mean_weight(log_weights=log_weights)
    )
    with pytest.raises(InputError, match="never rescaled"):
        isdiag.normalizing_constant(log_weights=isdiag.psis(log_weights).log_weights)


def test_bias_and_draws_needed(rng):
    x, log_weights = shifted(rng, 0.5, 200_000)
    mean = estimate(x, log_weights=log_weights)
    assert mean.bias * mean.n == pytest.approx(0.5 * np.exp(0.25), rel=0.1)
    assert mean.draws_needed(mean.se / 2) == pytest.approx(800_000, abs=1)
    assert mean.net_gain(cost=4, crude_cost=2) == mean.gain / 2


def test_mcmc_errors_match_the_spread_of_runs(rng):
    runs = [estimate(x, log_weights=0.3 * x, chain_axis=0) for x in ar1(rng, 0.8, (300, 4, 1000))]
    assert np.mean([run.se for run in runs]) == pytest.approx(
        np.std([run.value for run in runs]), rel=0.15
    )
    assert 0.91 < np.mean([run.interval[0] < 0.3 < run.interval[1] for run in runs]) < 0.99


def test_chains_along_the_second_axis(rng):
    x = ar1(rng, 0.5, (4, 300))
    wanted = estimate(x, log_weights=x / 3, chain_axis=0)
    report = diagnose(log_weights=x.T / 3, chain_axis=1, draws=x.T)
    for h in (x.T, "x", lambda draws: draws):
        assert report.estimate(h) == wanted
    with pytest.raises(InputError, match="the weights' shape"):
        report.estimate(x.ravel())


def test_a_given_r_eff_scales_the_error(z):
    assert estimate(z, weights=z * 0 + 1, r_eff=0.25).se == pytest.approx(
        2 * z.std() / np.sqrt(1000)
    )


@pytest.mark.parametrize("kind", ["nested", "smc", "resampled"])
def test_dependent_draws_get_no_valid_error(rng, kind):
    report = normal_report(rng, kind=kind)
    assert severities(report.estimates["a"])["error_not_valid"] == "caution"
    assert "±" not in str(report.estimates["a"])
    assert report.summary()["se"].isna().all()
    with pytest.raises(InputError, match="self_normalized"):
        report.estimate("a", method="plain")


def test_gaps_matter_only_where_there_is_weight(z):
    h = np.where(z > 0, z, np.nan)
    assert estimate(h, weights=z > 0).value == pytest.approx(z[z > 0].mean())
    with pytest.raises(
        InputError, match=rf"{(z <= 0).sum()} of 1000 are NaN.*position {(z <= 0).argmax()}"
    ):
        estimate(h, log_weights=z)
    report = diagnose(log_weights=z, draws={"gappy": h, "text": ["a"] * 1000, "fine": z})
    assert list(report.estimates) == ["gappy", "fine"]
    assert "gappy" in str(report)


@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        ("c", {}, "variables are 'a', 'b'"),
        ([1, 2], {}, "Lengths differ"),
        (np.ones((2000, 2)), {}, "one component"),
        ("a", {"method": "best"}, "method must be"),
        ("a", {"level": 95}, "level"),
    ],
)
def test_bad_requests(rng, h, options, message):
    with pytest.raises(InputError, match=message):
        normal_report(rng).estimate(h, **options)


def test_summary_table(rng):
    row = normal_report(rng, n=200_000).summary().loc["b"]
    assert row[["mean", "sd", "5%", "50%", "95%"]].tolist() == pytest.approx(
        [0, 1, -1.645, 0, 1.645], abs=0.02
    )


def test_the_level_sets_the_interval(rng):
    mean = normal_report(rng, n=100_000).estimate("a", level=0.5)
    assert np.diff(mean.interval)[0] == pytest.approx(2 * 0.6745 * mean.se, rel=0.02)


def test_a_variational_fit_that_is_far_too_narrow(rng):
    """Each run's terms look balanced, but the sum of its weights is far too small."""
    passed = 0
    for _ in range(100):
        z = rng.normal(size=(3000, 15))
        log_weights = 0.49 * (z.sum(axis=1) ** 2 - (z * z).sum(axis=1)) / 14
        passed += estimate(z[:, 0] > 0.5, log_weights=log_weights).verdict == "reliable"
    assert passed <= 8


@pytest.mark.parametrize("method", ["plain", "self_normalized", "truncated", "psis"])
@pytest.mark.parametrize("hits", [1, 2, 4998])
def test_a_probability_stays_between_zero_and_one(rng, method, hits):
    event = rng.permutation(5000) < hits
    low, high = estimate(event, weights=np.ones(5000), method=method).interval
    assert 0 <= low < hits / 5000 < high <= 1

"""Which variables explain the weights, on planted faults among 50 variables."""

import json
import re

import dask.array as da
import numpy as np
import pytest
from scipy import stats

from ..calibration.drivers import culprits, study
from ..helpers import ar1, diagnose
from ..samplers import nested_run


@pytest.fixture
def x(rng):
    return rng.normal(size=(4000, 50))


def towards(x, mean, sd):
    return x * x / 2 - ((x - mean) / sd) ** 2 / 2


def figures(message):
    return [float(number) for number in re.findall(r"about ([\d.]+)", message)]


@pytest.mark.parametrize(
    ("mean", "sd", "words", "size"),
    [
        (0, 1.8, "too narrow", 1.8),
        (0, 0.2, "too wide", 5),
        (0, 0.01, "too wide", 100),
        (1, 1, "off-centre", 1),
        (-4, 1, "lower", 4),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_one_fault_is_named_and_sized(x, mean, sd, words, size, unit):
    log_weights = towards(x[:, 37], mean, sd)
    (driver,) = diagnose(log_weights=log_weights, draws=unit * (x + 5)).drivers
    assert (driver.variable, driver.share) == ("x[37]", pytest.approx(1))
    assert words in driver.message
    assert figures(driver.message) == pytest.approx([size], rel=0.12)


def test_shares_follow_the_variances(x, rng):
    log_weights = 1.5 * x[:, 9] - 0.75 * x[:, 20] ** 2 + 0.5 * x[:, 3] + rng.normal(0, 0.6, 4000)
    drivers = diagnose(log_weights=log_weights, draws=x).drivers
    assert [driver.variable for driver in drivers] == ["x[9]", "x[20]", "x[3]"]
    wanted = np.array([2.25, 1.125, 0.25]) / 3.985
    assert [driver.share for driver in drivers] == pytest.approx(wanted, abs=0.04)


def test_a_correlated_bystander_is_not_blamed(x):
    x = 0.3 * x + 0.95 * x[:, :1]
    x[:, 5] = x[:, 6]
    (driver,) = diagnose(log_weights=0.3 * x[:, 12] ** 2 + x[:, 12], draws=x).drivers
    assert driver.variable == "x[12]"


def test_a_missed_correlation_of_two(x):
    report = diagnose(log_weights=0.9 * x[:, 4] * x[:, 30], draws=x)
    assert {driver.variable for driver in report.drivers} == {"x[4]", "x[30]"}
    assert all("correlation" in driver.message for driver in report.drivers)
    assert sum(driver.share for driver in report.drivers) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("d", [5, 15, 50])
def test_a_mean_field_fit(x, d):
    x = x[:, :d]
    log_weights = 0.49 * (x.sum(axis=1) ** 2 - (x * x).sum(axis=1)) / (d - 1)
    report = diagnose(log_weights=log_weights, draws=x, ess_ratio=0.9)
    assert all("correlation" in driver.message for driver in report.drivers)
    assert "main cause is the correlation" in " ".join(str(report).split())


def test_a_shift_of_correlated_draws_is_not_the_slope(rng):
    """The target's mean is (2, 1), but the slope of the log weights is (5.8, -4.2)."""
    cov = [[1, 0.9], [0.9, 1]]
    x = rng.multivariate_normal([0, 0], cov, 4000)
    found = diagnose(log_weights=x @ np.linalg.solve(cov, [2, 1]), draws=x).drivers
    assert all("higher" in driver.message for driver in found)
    assert [figures(d.message)[0] for d in found] == pytest.approx([2, 1], rel=0.15)


@pytest.mark.parametrize(
    ("rho", "both", "words"),
    [(0.8, False, "about"), (0.999, True, "about"), (0.999, False, "at least")],
)
def test_a_mean_field_fit_is_told_how_narrow_it_is(rng, rho, both, words):
    sd = np.sqrt(1 - rho**2)
    x = rng.normal(0, sd, (4000, 2))
    target = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).logpdf(x)
    proposal = stats.norm(0, sd).logpdf(x).sum(axis=1)
    given = (
        {"log_target": target, "log_proposal": proposal}
        if both
        else {"log_weights": target - proposal}
    )
    text = " ".join(str(diagnose(draws=x, ess_ratio=0.9, **given)).split())
    told = float(re.search(rf"{words} (\S+) times too narrow", text)[1])
    assert 1.5 < told < 1 / sd if words == "at least" else told == pytest.approx(1 / sd, rel=0.2)


@pytest.mark.parametrize("name", ["Poisson regression", "Student-t target"])
def test_claims_hold_on_problems_that_are_not_normal(name):
    directions, sizes, told = study.measure(name, study.HELD_OUT[name], 12)
    assert min(directions.mean(), sizes.mean(), told.mean()) > 0.7


def test_a_cause_that_is_not_among_the_draws(x):
    report = diagnose(log_weights=3 * x[:, 0], draws=x[:, 1:])
    assert report.drivers == ()
    assert "cannot be found" in " ".join(str(report).split())


def test_nothing_is_blamed_without_cause(rng):
    for _ in range(20):
        x = rng.normal(size=(1000, 50))
        heavy = np.exp(2 * x)
        assert diagnose(log_weights=-0.02 * (x * x).sum(axis=1), draws=x).drivers == ()
        assert diagnose(log_weights=rng.standard_t(2, 1000), draws=heavy).drivers == ()
    chains = ar1(rng, 0.95, (11, 4, 1000))
    draws = np.moveaxis(chains[1:], 0, -1)
    assert diagnose(log_weights=2 * chains[0], draws=draws, chain_axis=0).drivers == ()
    assert diagnose(nested_run(rng, 2, 100)).drivers == diagnose(weights=[1, 2]).drivers == ()


def test_awkward_columns_and_weights(x):
    draws = {
        "flag": x[:, 0] > 0,
        "fixed": np.ones(4000),
        "y": np.where(x[:, 1] > 2, np.nan, x[:, 2]),
    }
    log_weights = np.where(x[:, 1] > 2, -np.inf, 5.0 * draws["flag"])
    log_weights[0] = -1e300
    report = diagnose(log_weights=log_weights, draws=draws)
    assert [driver.variable for driver in report.drivers] == ["flag"]
    assert json.loads(json.dumps(report.to_dict()))["drivers"][0]["share"] == pytest.approx(1)


def test_large_and_lazy_samples(rng):
    x = rng.normal(size=(100_000, 3))
    for draws in (x, da.from_array(x, (30_000, 3))):
        (driver,) = diagnose(log_weights=2 * draws[:, 1], draws=draws).drivers
        assert (driver.variable, figures(driver.message)) == ("x[1]", pytest.approx([2], rel=0.1))


def test_a_heavy_tail_is_blamed_on_the_narrow_variable_and_not_on_a_wide_one(rng):
    scales = np.array([2.0, 0.2])
    x = rng.normal(0, scales, size=(4000, 2))
    report = diagnose(log_weights=x**2 @ (scales**-2 - 1) / 2, draws=x)
    assert [driver.variable for driver in report.drivers] == ["x[1]", "x[0]"]
    assert report.drivers[0].share < report.drivers[1].share
    assert "too narrow in 'x[1]'" in " ".join(str(report).split())
    assert "too wide" not in str(report)


@pytest.mark.parametrize("name", culprits.TUNING)
def test_the_planted_fault_comes_first_and_no_correlation_is_invented(name):
    first, invented = culprits.blamed(name, culprits.TUNING[name], 8).sum(axis=0)
    assert (first, invented) == (8, 0)


@pytest.mark.parametrize("name", culprits.MISFITS)
def test_a_step_in_the_advised_direction_helps(name):
    helped = culprits.followed(name, culprits.MISFITS[name], 4)
    assert helped.size >= 3
    assert helped.all()

"""Inputs that break other tools."""

import json

import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError

from ..helpers import assert_same_figures, diagnose, finding, severities

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("noise", [0, 1e-15, 1e-11])
def test_equal_weights(z, noise):
    report = isdiag.diagnose(log_weights=3 + noise * z)
    assert (report.ess, report.pareto_k, report.pareto_k_status) == (1000, None, "constant")
    assert report.verdict == "reliable"
    assert "resampled" in finding(report, "equal_weights").message


@pytest.mark.parametrize("cap", [0, 1, 2])
@pytest.mark.parametrize("n", [1000, 300_000])
def test_clipped(rng, cap, n):
    z = rng.normal(size=n)
    report = diagnose(log_weights=np.minimum(z, cap))
    assert (report.pareto_k, report.pareto_k_status, report.verdict) == (None, "clipped", "caution")
    assert f"{(z >= cap).sum()} draws" in finding(report, "clipped_weights").message


@pytest.mark.parametrize("offset", [0, -1000])
def test_a_smooth_maximum_in_float32_is_not_clipping(rng, offset):
    x = rng.normal(0, 1.5, 1_000_000)
    assert diagnose(log_weights=(offset - 0.28 * x * x).astype(np.float32)).verdict == "reliable"


@pytest.mark.parametrize(
    ("recipe", "severity"),
    [(np.round, "caution"), (lambda z: np.repeat(z[:50], 20), "caution"), (np.sign, "note")],
)
def test_few_distinct_values(z, recipe, severity):
    report = diagnose(log_weights=recipe(z))
    assert (report.pareto_k, report.pareto_k_status) == (None, "ties")
    assert severities(report)["tied_weights"] == severity


@pytest.mark.parametrize("n", [2000, 2_000_000])
@pytest.mark.parametrize("levels", [2, 4, 12, 40])
def test_well_sampled_discrete_weights_raise_no_alarm(rng, n, levels):
    logged = np.linspace(2, 1, levels)
    action = rng.choice(levels, n, p=logged / logged.sum())
    report = diagnose(weights=(logged[::-1] / logged)[action], draws=rng.normal(size=n))
    assert report.verdict == report.estimates["x"].verdict == "reliable"


@pytest.mark.parametrize("n", [3000, 500_000])
@pytest.mark.parametrize("offset", [-3, -2, -1.2])
def test_weight_one_for_the_treated_is_not_clipping(rng, n, offset):
    odds = np.exp(offset + 0.4 * rng.normal(size=n))
    weights = np.where(rng.random(n) < odds / (1 + odds), 1, odds)
    assert diagnose(weights=weights).verdict == "reliable"


def test_scattered_repeats_fit_as_usual(rng):
    for _ in range(50):
        repeated = np.repeat(rng.normal(size=1000), rng.geometric(0.35, 1000))
        assert diagnose(log_weights=repeated).pareto_k_status == "ok"


@pytest.mark.parametrize("zeros", [100, 950, 990])
def test_zero_weights(z, zeros):
    z[:zeros] = -np.inf
    report = diagnose(log_weights=z)
    assert (report.n, report.n_zero) == (1000, zeros)
    assert report.ess == pytest.approx(isdiag.ess(log_weights=z[zeros:]))
    assert severities(report)["zero_weights"] == "note"
    np.testing.assert_array_equal(np.isinf(isdiag.psis(z).log_weights), np.isinf(z))


def test_accept_reject(z):
    accepted = z > 0.5
    log_weights = np.where(accepted, 0, -np.inf)
    assert diagnose(log_weights=log_weights).ess == accepted.sum()
    np.testing.assert_allclose(
        np.exp(isdiag.psis(log_weights).log_weights), accepted / accepted.sum()
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("scale", ["weights", "log_weights"])
def test_bad_entries_are_counted(bad, scale):
    values = np.ones(600_000)
    values[[300_007, 400_000, 599_999]] = bad
    with pytest.raises(InputError, match=r"3 of 600000 are .*position 300007"):
        diagnose(**{scale: values})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log_weights": []}, "empty"),
        ({"log_weights": [-np.inf] * 3}, "all 3 weights are zero"),
        ({"weights": [0, 0]}, "all 2 weights are zero"),
        ({"weights": [1, -2, 3]}, "position 1.*log weights.*signed=True"),
        ({"log_target": [1, 2, 3], "log_proposal": [1, 2]}, "Lengths differ.*3 weights"),
        ({"log_target": [1, 2], "log_proposal": [1, -np.inf]}, r"\+inf, the first at position 1"),
        ({"log_target": [1, 2]}, "give both"),
        ({"weights": [1, 2], "draws": [1, 2, 3]}, "Lengths differ"),
        ({"weights": [1], "log_weights": [1]}, "exactly one"),
        ({}, "exactly one"),
        ({"source": np.ones(5)}, "log_weights=.*weights="),
        ({"source": [0.1, 0.2]}, "log_weights=.*weights="),
        ({"source": pd.Series([0.1, 0.2])}, "log_weights=.*weights="),
        ({"source": object()}, "register_reader"),
        ({"log_weights": np.ones((4, 1000))}, "chain_axis=.*diagnose_many"),
        ({"log_weights": np.ones((1000, 4))}, "chain_axis=.*diagnose_many"),
        ({"log_weights": np.ones((4, 9)), "chain_axis": 2}, "not an axis"),
        ({"weights": ["a", "b"]}, "text"),
        ({"weights": [1j]}, "complex"),
        ({"weights": [[1, 2], [3]]}, "rectangular"),
        ({"weights": "w"}, "no source"),
        ({"weights": pd.Series([1, None], dtype="Int64")}, "NaN"),
        ({"weights": [1], "kind": "iid"}, "kind must be one of"),
        ({"weights": [1], "ess_ratio": 10}, "ess_ratio"),
        *(({"weights": [1], "r_eff": r}, "r_eff") for r in (0, -1, np.nan, np.inf, "1")),
    ],
)
def test_errors_name_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        diagnose(**options)


def test_linear_weights_given_as_logs(z):
    shares = np.exp(z) / np.exp(z).sum()
    assert severities(diagnose(log_weights=shares))["looks_linear"] == "unreliable"
    assert "looks_linear" not in severities(diagnose(weights=shares))


def test_extreme_scales(z):
    wanted = diagnose(log_weights=z)
    with np.errstate(all="raise"):
        for offset in (-1500, 1500):
            assert_same_figures(diagnose(log_weights=z + offset), wanted)
        for factor in (1e-300, 1e300):
            assert_same_figures(diagnose(weights=np.exp(z) * factor), wanted)


@pytest.mark.parametrize(
    "recipe", [lambda z: 500 * z, lambda z: np.append(z, 800), lambda z: 4e307 * z]
)
def test_collapse(z, recipe):
    report = diagnose(log_weights=recipe(z), draws=recipe(z) / 1e300)
    assert report.ess == pytest.approx(1, abs=0.01)
    assert report.verdict == report.estimates["x"].verdict == "unreliable"
    assert np.exp(isdiag.psis(recipe(z)).log_weights).sum() == pytest.approx(1)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["n"] == report.n


def test_one_outlier_is_judged_on_raw_weights(z):
    z[0] = 8.7
    report = diagnose(log_weights=z)
    assert report.ess < 2 < 10 < isdiag.ess(log_weights=isdiag.psis(z).log_weights)
    assert {"low_ess", "dominant_weight"} <= set(severities(report))


@pytest.mark.parametrize("n", range(1, 21))
@pytest.mark.parametrize("spread", [0, 0.1])
def test_tiny_samples(z, n, spread):
    report = diagnose(log_weights=spread * z[:n], draws=z[:n])
    assert (report.pareto_k, report.pareto_k_status) == (None, "too few draws")
    assert "reliable" not in (report.verdict, report.estimates["x"].verdict)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["ess"] == report.ess
    assert str(report).startswith(report.verdict.upper())


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        pd.Series,
        np.float32,
        np.int16,
        np.ma.array,
        lambda w: w[:, None],
        lambda w: w[None],
        lambda w: pd.Series(w, dtype="Int64"),
    ],
)
def test_containers(rng, wrap):
    w = rng.integers(1, 30_000, 500)
    assert_same_figures(diagnose(weights=wrap(w)), diagnose(weights=w.astype(float)), rel=1e-14)


def test_masks_are_honoured_and_reported(z):
    masked = np.ma.array(np.where(z > 2, np.nan, z), mask=z > 2)
    report, kept = diagnose(log_weights=masked, draws=z), z[z <= 2]
    assert_same_figures(report, diagnose(log_weights=kept))
    assert report.estimate(z).value == pytest.approx(np.average(kept, weights=np.exp(kept)))
    assert str((z > 2).sum()) in finding(report, "masked_draws").message
    np.testing.assert_array_equal(isdiag.psis(masked).log_weights.mask, z > 2)
    assert (z[isdiag.resample(log_weights=masked, rng=1)] <= 2).all()
    assert isdiag.estimate(masked, log_weights=z).value == pytest.approx(report.estimate(z).value)


def test_input_is_neither_written_to_nor_followed(z):
    before = z.copy()
    report = diagnose(log_weights=z, draws=z)
    isdiag.psis(z)
    np.testing.assert_array_equal(z, before)
    z[:] = 0
    assert report.estimates["x"].value == pytest.approx(np.average(before, weights=np.exp(before)))
    before.flags.writeable = False
    assert isdiag.psis(before).pareto_k == report.pareto_k


def test_a_large_input_that_was_overwritten_is_noticed(rng):
    large = rng.normal(size=2_100_000)
    report = diagnose(log_weights=large)
    large *= 2
    with pytest.raises(InputError, match="has changed"):
        report.estimate(large)

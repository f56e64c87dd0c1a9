"""Names that must not be taken at face value."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import isdiag
from isdiag import InputError

from .. import peers
from ..helpers import diagnose, diagnose_many, finding, severities


@pytest.fixture
def log_lik(rng):
    return -0.5 * (np.array([0.1, 0.5, 0.95]) * rng.normal(size=(2, 500, 1)) - 1) ** 2


def leave_one_out_ess(log_lik):
    return [isdiag.ess(log_weights=-column) for column in log_lik.reshape(1000, -1).T]


def test_a_log_likelihood_is_negated_in_every_container(log_lik, tmp_path):
    array = xr.DataArray(log_lik, dims=("chain", "draw", "i"), name="log_lik")
    tree = xr.DataTree.from_dict({"log_likelihood": xr.Dataset({"y": array})})
    flat = log_lik.reshape(1000, 3)
    np.savez(tmp_path / "a.npz", log_lik=flat)
    for source, name in [
        (tree, "y"),
        (tree["log_likelihood"], "y"),
        (array, "log_lik"),
        (peers.from_groups({"posterior": {"log_lik": log_lik}}), "log_lik"),
        ({"log_lik": log_lik}, "log_lik"),
        ({"log_likelihood": flat}, "log_likelihood"),
        (tmp_path / "a.npz", "log_lik"),
    ]:
        for options in ({}, {"log_weights": name}, {"log_weights": name, "power": -1}):
            batch = diagnose_many(source, **options)
            assert batch.ess == pytest.approx(leave_one_out_ess(log_lik))
            assert "Refit" in batch[0].audit.kind.advice.too_narrow
        kept = diagnose_many(source, log_weights=name, power=1)
        assert kept.ess == pytest.approx(leave_one_out_ess(-log_lik))


def test_a_group_without_its_name_is_doubted(log_lik):
    group = xr.Dataset({"y": (("chain", "draw", "i"), log_lik)})
    with pytest.raises(InputError, match="power=-1"):
        diagnose_many(group)
    doubted = diagnose_many(group, log_weights="y")
    assert all("sign_in_doubt" in codes for codes in doubted.codes)
    assert "power=-1" in finding(doubted[0], "sign_in_doubt").advice
    settled = diagnose_many(group, log_weights="y", power=-1)
    assert (settled.ess, settled.codes[0]) == (pytest.approx(leave_one_out_ess(log_lik)), ())


@pytest.mark.parametrize("name", ["weight", "weights", "wt"])
def test_a_parameter_called_weight(rng, name):
    posterior = {name: rng.normal(2, 0.3, (2, 500)), "mu": rng.normal(size=(2, 500))}
    data = peers.from_groups({"posterior": posterior})
    for source in (data, data["posterior"]):
        report = diagnose(source)
        assert f"weights='{name}'" in finding(report, "weights_in_doubt").advice
        assert report.estimates["mu"].verdict == "caution"
    assert diagnose(data, weights=name).verdict == "reliable"
    stats = peers.from_groups(
        {"posterior": {"mu": posterior["mu"]}, "sample_stats": {name: posterior[name]}}
    )
    assert diagnose(stats).verdict == "reliable"


@pytest.mark.parametrize("other", ["finalwgt", "WTMEC2YR", "pweight", "ipw", "height"])
def test_body_weight_beside_another_column(rng, other):
    table = {"weight": rng.normal(75, 9, 500), other: rng.uniform(100, 200, 500)}
    assert other in finding(diagnose(table), "weights_in_doubt").message
    assert diagnose(table, weights="weight").verdict == "reliable"
    mean = diagnose(table, weights=other).estimates["weight"]
    assert mean.value == pytest.approx(np.average(table["weight"], weights=table[other]))


def test_the_same_weights_twice_are_no_variable_and_no_doubt(z):
    report = diagnose({"x": z, "weight": np.exp(z / 3), "log_weight": z / 3 + 7})
    assert (list(report.estimates), report.verdict) == (["x"], "reliable")


def test_resampled_draws_with_equal_weights(rng, z):
    copies = rng.choice(z, 1000)
    for report in (
        diagnose({"x": copies, "weight": np.full(1000, 1e-3)}),
        diagnose(weights=np.ones(1000), draws=z, kind="smc"),
        diagnose(weights=np.ones(1000), draws=copies, kind="nested"),
    ):
        assert severities(report)["weights_gone"] == "caution"
    for data in (z, z.round(2), rng.poisson(30, 1000)):
        assert diagnose(weights=np.ones(1000), draws=data).verdict == "reliable"


def test_a_column_of_text_says_how_to_estimate_a_share(z):
    report = diagnose(pd.DataFrame({"logw": z / 3, "y": np.where(z > 1, "high", "low")}))
    code = finding(report, "variable_skipped").advice.partition("as in ")[2].rstrip(".")
    found = eval(code, {"report": report, "NAME": "y", "VALUE": "high"})
    assert found.value == pytest.approx(np.average(z > 1, weights=np.exp(z / 3)))


def test_export_keeps_every_variable(z, tmp_path):
    draws = dict.fromkeys(("draw", "draw_", "chain", "a/b", "a_b", "v_dim_0"), z)
    data = diagnose(log_weights=z / 3, draws=draws | {"v": np.c_[z, z]}).to_arviz(rng=1)
    data.to_netcdf(str(tmp_path / "a.nc"))
    assert len(data["posterior"].data_vars) == 7
    assert '"draw__": "draw"' in data["posterior"].attrs["isdiag_renamed"]


@pytest.mark.parametrize(
    ("tied", "rest", "severity"),
    [(38, -4000, "unreliable"), (3, -4000, "unreliable"), (900, -12, "caution"), (38, -4, None)],
)
def test_ties_far_above_the_rest_are_placeholders(rng, tied, rest, severity):
    log_weights = rng.permutation(np.append(np.zeros(tied), rng.normal(rest, 0.3, 5000)))
    report = diagnose(log_weights=log_weights)
    assert severities(report).get("placeholder_weights") == severity
    assert "right up to it" not in str(report.findings)
    assert diagnose_many(log_weights=log_weights[None], axis=1).verdict[0] == report.verdict


def test_ties_that_are_no_placeholders(z):
    for log_weights in (
        np.where(z > 0, 0, -1e30),
        -1e4 * z.clip(0) ** 2,
        -50.0 * (z > 0) - (z > 1),
    ):
        assert "placeholder_weights" not in severities(diagnose(log_weights=log_weights))

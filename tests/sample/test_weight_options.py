"""power=, signed=, n_total= and by=, and draws that differ by set."""

import json

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isdiag
from isdiag import InputError
from isdiag.cli import main

from ..helpers import (
    ar1,
    assert_same_figures,
    diagnose,
    diagnose_many,
    estimate,
    finding,
    severities,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("power", [0.4, -1, -2.5])
def test_a_power_is_a_factor_on_the_logs(z, power, tmp_path, capsys):
    wanted = diagnose(log_weights=power * z)
    for report in (
        diagnose(log_weights=z, power=power),
        diagnose(weights=np.exp(z), power=power),
        diagnose(log_target=2 * z, log_proposal=z, power=power),
        diagnose(log_weights=da.from_array(z, 300), power=power),
        diagnose(isdiag.WeightedSample(log_weights=z), power=power),
        diagnose_many(weights=np.exp([z, z]), axis=1, power=power)[1],
        diagnose_many(log_weights=da.from_array(np.array([z, z])), axis=1, power=power)[1],
        diagnose_many([{"logw": z}], power=power)[0],
    ):
        assert_same_figures(report, wanted)
    pd.DataFrame({"work": z}).to_csv(tmp_path / "a.csv")
    found = run(capsys, tmp_path / "a.csv", "--log-weights", "work", "--power", power)
    assert found["ess"] == pytest.approx(wanted.ess)
    assert f"power {power}" in found["assumptions"][0]


def test_work_gives_the_free_energy(rng):
    """Jarzynski's equality for normal work: the mean less variance / 2kT."""
    work = np.append(rng.normal(5, 2, 50_000), np.inf)
    z = isdiag.normalizing_constant(log_weights=work, power=-1 / 2.5)
    assert -2.5 * z.log_value == pytest.approx(5 - 4 / 5, abs=4 * 2.5 * z.relative_se)


def test_propensities_get_advice_for_fixed_data(rng):
    report = diagnose(weights=rng.uniform(size=2000) ** 2, power=-1)
    assert "Collect more rows" in finding(report, "high_pareto_k").advice


@pytest.fixture
def events(rng):
    w = np.where(rng.random(5000) < 0.15, -1, 1) * rng.lognormal(1, 0.3, 5000)
    return w, rng.normal(size=5000) + (w < 0)


@pytest.mark.parametrize("factor", [1, 1e-200])
def test_signed_figures_and_estimates(events, factor):
    w, x = events
    report = diagnose(weights=factor * w, draws=x, signed=True)
    ess, mean = w.sum() ** 2 / (w @ w), w @ x / w.sum()
    assert (report.verdict, report.n_negative) == ("reliable", (w < 0).sum())
    assert (report.ess, isdiag.ess(weights=w, signed=True)) == pytest.approx((ess, ess))
    assert report.weight_variance == pytest.approx(w.var() / w.mean() ** 2)
    assert report.pareto_k == pytest.approx(isdiag.pareto_k(weights=np.abs(w)))
    assert report.log_evidence == pytest.approx(np.log(factor * w.mean()))
    cost = (np.abs(w).sum() / w.sum()) ** 2
    assert f"{cost:.3g} times as many" in finding(report, "negative_weights").message
    ratio, plain = report.estimates["x"], report.estimate("x", method="plain")
    assert (ratio.value, ratio.se) == pytest.approx(
        (mean, np.linalg.norm(w * (x - mean)) / w.sum())
    )
    assert (plain.value / factor, plain.se / factor) == pytest.approx(
        ((w * x).mean(), stats.sem(w * x))
    )
    assert ratio.verdict == plain.verdict == "reliable"
    assert report.summary().loc["x", "sd"] == pytest.approx(np.sqrt(w @ (x - mean) ** 2 / w.sum()))
    assert "negative_weights" in report.to_html()
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["entropy_ess"] is None


def test_signed_weights_in_every_storage(events, tmp_path, capsys):
    w, x = events
    wanted = diagnose(weights=w, draws=x, signed=True)
    first, second = isdiag.Monitor(signed=True), isdiag.Monitor(signed=True)
    for chunk in np.array_split(w[:3000], 7):
        first.update(weights=chunk)
    second.update(weights=w[3000:])
    lazy = diagnose(weights=da.from_array(w, 700), draws=da.from_array(x, 700), signed=True)
    for report in (first.merge(second).report(), lazy):
        assert (report.ess, report.pareto_k, report.n_negative) == pytest.approx(
            (wanted.ess, wanted.pareto_k, wanted.n_negative)
        )
        assert report.audit.trace.ess()[1][-1] == pytest.approx(wanted.ess)
    assert lazy.estimates["x"].se == pytest.approx(wanted.estimates["x"].se)
    pd.DataFrame({"weight": w}).to_csv(tmp_path / "a.csv")
    assert run(capsys, tmp_path / "a.csv", "--signed")["ess"] == pytest.approx(wanted.ess)


def test_signed_clusters_and_chains(rng, events):
    w, x = events
    event = np.arange(5000) // 5
    found = estimate(x, weights=w, signed=True, cluster=event)
    totals = np.bincount(event, w * (x - found.value)) / w.sum()
    assert found.se == pytest.approx(np.linalg.norm(totals))
    runs = [
        estimate(x, weights=np.sign(x + 1.2), signed=True, kind="mcmc")
        for x in ar1(rng, 0.8, (100, 4000))
    ]
    assert np.mean([e.se for e in runs]) == pytest.approx(np.std([e.value for e in runs]), rel=0.2)


@pytest.mark.parametrize("exactly", [False, True])
def test_a_sum_near_zero(z, exactly):
    report = diagnose(weights=np.append(z, -z) if exactly else z, signed=True)
    assert severities(report)["sum_near_zero"] == "unreliable"
    assert report.estimate(np.resize(z, report.n)).verdict == "unreliable"
    assert "almost cancel" in str(report)


def test_a_negative_sum(events):
    w, x = events
    flipped, wanted = (estimate(x, weights=a, signed=True) for a in (-w, w))
    assert (flipped.value, flipped.interval) == (
        pytest.approx(wanted.value),
        pytest.approx(wanted.interval),
    )
    assert severities(flipped)["negative_sum"] == "caution"


def test_what_has_no_meaning_with_negative_weights(events):
    report = diagnose(weights=events[0], draws=events[1], signed=True)
    for call in (
        lambda: report.to_arviz(rng=1),
        lambda: report.estimate("x", method="psis"),
        lambda: report.estimate("x", method="truncated"),
        lambda: report.sample.log_weights,
    ):
        with pytest.raises(InputError, match="no meaning for negative weights"):
            call()


@pytest.mark.parametrize("stored", [30, 2000])
@pytest.mark.parametrize("lazy", [False, True])
def test_n_total_equals_stored_zeros(rng, stored, lazy):
    w, x = rng.lognormal(size=stored), rng.normal(size=stored)
    short = diagnose(weights=da.from_array(w, 500) if lazy else w, n_total=50_000)
    padded = diagnose(weights=np.pad(w, (0, 50_000 - stored)), kind="independent")
    assert_same_figures(short, padded)
    for method in ("plain", "self_normalized", "truncated", "psis"):
        got = short.estimate(x, method=method)
        wanted = padded.estimate(np.pad(x, (0, 50_000 - stored)), method=method)
        for name in ("value", "se", "interval", "pareto_k", "gain", "n"):
            assert getattr(got, name) == pytest.approx(getattr(wanted, name)), (method, name)
        assert got.verdict == wanted.verdict


def test_a_huge_n_total_takes_no_memory(z, tmp_path, capsys):
    w = np.exp(z / 5)
    found = isdiag.normalizing_constant(weights=w, n_total=10**10)
    assert (found.value * 1e10, found.se * 1e10) == pytest.approx((w.sum(), np.linalg.norm(w)))
    assert "<img" in diagnose(weights=w, draws=z, n_total=10**10).to_html()
    np.save(tmp_path / "w.npy", w)
    assert run(capsys, tmp_path / "w.npy", "--weights", "--n-total", 5000)["n_zero"] == 4000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"power": power}, "power must be") for power in (0, np.nan, "2")),
        ({"power": -1}, "1 of 3 is zero, the first at position 1"),
        ({"signed": True, "power": 2}, "without power="),
        ({"signed": "yes"}, "True or False"),
        ({"signed": True, "kind": "nested"}, "cannot be negative"),
        ({"n_total": 2}, "fewer than the 3"),
        ({"n_total": 4.5}, "whole number"),
        ({"n_total": 9, "kind": "mcmc"}, "independent draws"),
        ({"n_total": 9, "cluster": [1, 1, 2]}, "without clusters"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        diagnose(weights=[1, 0, 2], **options)


@pytest.fixture
def long(rng):
    table = pd.DataFrame({"step": rng.integers(8, 12, 4000), "x": rng.normal(size=4000)})
    return table.assign(log_weight=-0.5 * (table.x - 9 * (table.step == 10)) ** 2)


def test_a_long_table_by_step(long, tmp_path, capsys):
    long.to_csv(tmp_path / "a.csv", index=False)
    for batch in (
        diagnose_many(long, by="step"),
        diagnose_many(tmp_path / "a.csv", by="step"),
        diagnose_many(dd.from_pandas(long, npartitions=3), by="step"),
        diagnose_many(log_weights=long.log_weight, draws=long[["x"]], by=long.step),
        diagnose_many(log_weights=long.log_weight, draws=long[["x", "step"]], by="step"),
    ):
        assert batch.labels == ("8", "9", "10", "11")
        assert batch.verdict.tolist() == ["reliable", "reliable", "unreliable", "reliable"]
        alone = diagnose(long[long.step == 9], draws=["x"])
        assert {k: e.value for k, e in batch["9"].estimates.items()} == pytest.approx(
            {"x": alone.estimates["x"].value}
        )
    assert run(capsys, tmp_path / "a.csv", "--by", "step")["counts"]["unreliable"] == 1


def test_a_bad_row_fails_only_its_own_set(long, tmp_path):
    long.loc[70, "log_weight"] = np.nan
    long.assign(step=long.step.map("site {}".format)).to_csv(tmp_path / "a.csv", index=False)
    batch = diagnose_many(tmp_path / "a.csv", by="step")
    assert np.isnan(batch.ess).sum() == 1
    assert "line 72" in finding(batch[f"site {long.step[70]}"], "bad_input").message
    for by, message in (("nope", "no column"), ("log_weight", "missing"), ([1, 2], "2 labels")):
        with pytest.raises(InputError, match=message):
            diagnose_many(long, by=by)


def test_each_set_may_have_its_own_draws(rng):
    x = rng.normal(size=(3, 500, 2)) + np.arange(3)[:, None, None]
    log_weights = rng.normal(0, 0.3, (3, 500))
    wanted = [estimate(a[:, 0], log_weights=b).value for a, b in zip(x, log_weights, strict=True)]
    for options in (
        {"log_weights": log_weights, "axis": 1, "draws": x},
        {"log_weights": log_weights, "axis": 1, "draws": {"a": x[..., 0], "b": x[0, :, 1]}},
        {"log_weights": log_weights.T, "axis": 0, "draws": list(x)},
        {"log_weights": list(log_weights), "draws": x},
        {
            "log_weights": dict(zip("abc", log_weights, strict=True)),
            "draws": dict(zip("abc", x, strict=True)),
        },
    ):
        found = [next(iter(report.estimates.values())).value for report in diagnose_many(**options)]
        assert found == pytest.approx(wanted)
    ragged = diagnose_many(
        log_weights=[log_weights[0, :99], log_weights[1]], draws=[x[0, :99], x[1, :9]]
    )
    assert (len(ragged[0].estimates), ragged.codes[1]) == (2, ("bad_input",))

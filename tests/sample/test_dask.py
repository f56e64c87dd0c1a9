"""Dask gives the in-memory results, also on a real cluster that loses a worker."""

import os
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import isdiag
from isdiag import InputError

from ..helpers import ar1, assert_same_figures, diagnose, diagnose_many, estimate, finding

CHUNKS = (0, 5000, 1, 0, *[3000] * 14, 2999, 0)


@pytest.fixture
def sample(rng):
    x = rng.normal(0.5, 1, 50_000)
    log_weights = 0.125 - 0.5 * x
    log_weights[:5001] = x[:5001] = -np.inf
    return x, log_weights


def lazy(array):
    return da.from_array(array, chunks=(CHUNKS,))


def assert_same_estimate(got, wanted):
    for name in ("value", "se", "interval", "ess", "pareto_k", "gain", "bias"):
        assert getattr(got, name) == pytest.approx(getattr(wanted, name), rel=1e-9), name
    assert got.verdict == wanted.verdict


@pytest.mark.parametrize("method", ["plain", "self_normalized", "truncated", "psis"])
def test_arrays(sample, method):
    x, log_weights = sample
    report = diagnose(log_weights=lazy(log_weights), draws=lazy(x))
    assert_same_figures(report, diagnose(log_weights=log_weights))
    wanted = estimate(x * x, log_weights=log_weights, method=method)
    assert_same_estimate(report.estimate(lambda x: x * x, method=method), wanted)
    assert_same_estimate(
        estimate(da.from_array(x * x, 777), weights=lazy(np.exp(log_weights)), method=method),
        wanted,
    )


def test_unknown_chunk_sizes(sample):
    x, log_weights = map(lazy, sample)
    keep = sample[0] > 0
    assert_same_figures(
        diagnose(log_weights=log_weights[x > 0]), diagnose(log_weights=sample[1][keep])
    )
    wanted = estimate(sample[0][keep], log_weights=sample[1][keep])
    assert_same_estimate(estimate(x[x > 0], log_weights=log_weights[x > 0]), wanted)
    assert_same_estimate(estimate(sample[0][keep], log_weights=log_weights[x > 0]), wanted)


def test_a_folder_of_parquet_files(sample, tmp_path):
    frame = pd.DataFrame({"x": sample[0], "note": "text", "log_p": sample[1] - 1, "log_q": -1.0})
    dd.from_pandas(frame, npartitions=7).to_parquet(tmp_path)
    wanted, lazy_frame = diagnose(frame), dd.read_parquet(tmp_path)
    for report in (
        diagnose(tmp_path),
        diagnose(lazy_frame),
        diagnose(log_weights=lazy_frame.log_p + 1, draws=lazy_frame[["x"]]),
    ):
        assert_same_figures(report, wanted)
        assert_same_estimate(report.estimates["x"], wanted.estimates["x"])
    assert isdiag.normalizing_constant(tmp_path).value == pytest.approx(np.exp(sample[1]).mean())


def test_errors_are_the_usual_ones(sample):
    x, log_weights = sample
    with pytest.raises(InputError, match="Lengths|lengths"):
        estimate(x[1:], log_weights=lazy(log_weights))
    with pytest.raises(InputError, match="all 50000 weights are zero"):
        diagnose(weights=lazy(np.zeros(50_000)))
    with pytest.raises(InputError, match="never gathers"):
        isdiag.psis(lazy(log_weights))
    log_weights[[20_000, 45_000]] = np.nan
    with pytest.raises(InputError, match="2 of 50000 are NaN, the first at position 20000"):
        diagnose(log_weights=lazy(log_weights))


def test_a_gap_in_one_variable_spares_the_others(sample):
    x, log_weights = map(lazy, sample)
    report = diagnose(log_weights=log_weights, draws={"gappy": x * np.nan, "x": x})
    with pytest.warns(isdiag.DiagnosticWarning, match="gappy"):
        assert list(report.estimates) == ["x"]


@pytest.mark.parametrize("as_frame", [False, True])
def test_thinned_checks_do_not_depend_on_the_chunks(rng, as_frame):
    x = ar1(rng, 0.5, (240_000,))
    frame = pd.DataFrame({"x": x, "log_weight": 0.8 * x + 0.1 * x**3 * (x < 0)})
    wanted = diagnose(frame, kind="mcmc")
    chunked = {name: da.from_array(frame[name].to_numpy(), 70_001) for name in frame}
    got = diagnose(dd.from_pandas(frame, npartitions=3) if as_frame else chunked, kind="mcmc")
    assert got.r_hat == pytest.approx(wanted.r_hat, rel=1e-12)
    assert got.drivers[0].share == pytest.approx(wanted.drivers[0].share, rel=1e-12)


def test_resampled_draws_are_noticed(rng):
    x = da.from_array(rng.choice(rng.normal(size=300), 2000), 700)
    assert finding(diagnose(weights=da.ones(2000), draws={"x": x}), "weights_gone")


def test_plots_need_only_the_summary(sample):
    report = diagnose(log_weights=lazy(sample[1]))

    def refuse(*args, **options):
        raise AssertionError("a plot went back to the data")

    with dask.config.set(scheduler=refuse):
        figure = report.plot()
        assert "RELIABLE" in str(report)
    assert not any(ax.texts for ax in figure.axes)
    assert figure.axes[2].lines[0].get_ydata()[-1] == pytest.approx(report.ess)


def test_many_sets(rng):
    rows = rng.normal(size=(12, 3000)) * np.linspace(0.2, 3, 12)[:, None]
    rows[3, 2000], rows[4], rows[5, :1000] = np.nan, -np.inf, -np.inf
    batch = diagnose_many(log_weights=da.from_array(rows.T, (250, 5)), axis=0)
    wanted = diagnose_many(log_weights=rows, axis=1)
    np.testing.assert_allclose(
        [batch.ess, batch.pareto_k], [wanted.ess, wanted.pareto_k], rtol=1e-9
    )
    np.testing.assert_array_equal(batch.verdict, wanted.verdict)
    assert "position 2000" in finding(batch[3], "bad_input").message


def test_a_cluster_that_loses_a_worker(sample, tmp_path):
    x, log_weights = sample
    flag = str(tmp_path / "died")

    def die_once(block, block_id=None):
        if block_id == (12,) and not os.path.exists(flag):
            Path(flag).touch()
            os._exit(1)
        return block

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        assert_same_estimate(
            estimate(lazy(x), log_weights=lazy(log_weights)), estimate(x, log_weights=log_weights)
        )
        assert diagnose_many(log_weights=lazy(log_weights)[None], axis=1).ess[0] == pytest.approx(
            isdiag.ess(log_weights=log_weights)
        )
        assert "Compute Failed" not in str(client.get_worker_logs())
        report = diagnose(log_weights=lazy(log_weights).map_blocks(die_once, meta=np.empty(0)))
    assert os.path.exists(flag)
    assert_same_figures(report, diagnose(log_weights=log_weights))

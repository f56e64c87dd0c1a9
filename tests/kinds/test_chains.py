"""Markov chains: error bars, R-hat, burn-in, and rows that were wrongly taken as independent."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import isdiag
from isdiag.views.collection_content import comparison_rows

from .. import peers
from ..helpers import ar1, diagnose, diagnose_many, estimate, finding, severities
from ..samplers import metropolis


@pytest.mark.parametrize("rho", [0.0, 0.5, 0.9])
def test_the_error_of_an_autoregressive_mean(rng, rho):
    x = ar1(rng, rho, (4, 20_000))
    found = estimate(x, log_weights=np.zeros(x.shape), chain_axis=0)
    assert found.se == pytest.approx(np.sqrt((1 + rho) / (1 - rho) / x.size), rel=0.1)
    assert found.verdict == "reliable"


@pytest.mark.parametrize("shape", [(4, 1000), (3, 501), (2, 60)])
def test_equal_weights_give_arviz_figures(rng, shape):
    x = np.exp(ar1(rng, 0.7, shape) / 2)
    report = diagnose(log_weights=np.zeros(shape), draws={"x": x}, chain_axis=0)
    assert report.r_hat == pytest.approx(float(peers.az.rhat(x)), abs=2e-3)
    assert report.ess_adjusted == pytest.approx(float(peers.az.ess(x, method="mean")), rel=0.01)


def test_a_slow_variable_lowers_the_adjusted_ess(rng):
    draws = {f"fast{i}": rng.normal(size=(4, 2000)) for i in range(60)}
    draws["slow"] = ar1(rng, 0.95, (4, 2000))
    report = diagnose(log_weights=0.1 * draws["fast0"], draws=draws, chain_axis=0)
    assert report.ess_adjusted == pytest.approx(8000 / 39, rel=0.4)


def test_chains_that_never_met(rng):
    x = rng.normal(0, 0.3, (4, 1000)) + np.c_[[-3, 3, 3, 3]]
    log_weights = rng.normal(0, 0.01, x.shape)
    report = diagnose(log_weights=log_weights, draws={"x": x}, chain_axis=0)
    assert report.r_hat > 1.3
    assert severities(report)["chains_disagree"] == report.estimates["x"].verdict == "unreliable"
    assert "chains_disagree" in severities(estimate(x, log_weights=log_weights, chain_axis=0))


def test_chains_that_differ_only_in_spread(rng):
    x = rng.normal(size=(4, 1000)) * np.c_[[1, 1, 1, 3]]
    assert "chains_disagree" in severities(diagnose(weights=1 + 0 * x, draws=x, chain_axis=0))


def test_many_short_walkers_that_agree(rng):
    x = ar1(rng, 0.95, (64, 700))
    report = diagnose(log_weights=0.2 * x, draws=x, chain_axis=0)
    assert (report.r_hat > 1.04, report.verdict) == (True, "reliable")


def test_burn_in_is_found_until_it_is_removed(rng):
    x = ar1(rng, 0.8, (4, 3000)) + 15 * 0.97 ** np.arange(3000)
    whole, cut = (diagnose(weights=1 + 0 * a, draws=a, chain_axis=0) for a in (x, x[:, 300:]))
    assert "burn_in" in severities(whole.estimates["x"])
    assert cut.verdict == "reliable"


def test_a_chain_too_short_for_its_autocorrelation(rng):
    x = ar1(rng, 0.995, (1000,))
    assert "short_chain" in severities(estimate(x, weights=np.ones(1000), kind="mcmc"))


def reweighted_table(rng, steps=5000):
    x, counts = metropolis(rng, steps, 0.7)
    return {"weight": counts * np.exp(0.2 * x), "minuslogpost": x * x / 2, "x": x}


def test_a_reweighted_chain_is_a_chain_in_every_container(rng, tmp_path):
    import dask.dataframe as dd

    table = pd.DataFrame(reweighted_table(rng))
    np.savetxt(tmp_path / "run.post.1.txt", table, header=" ".join(table))
    alone = diagnose(table, kind="independent").estimates["x"].se
    wanted = diagnose(weights=table.weight, draws=table.x, kind="mcmc").estimates["x"].se
    assert wanted > 2 * alone
    for source in (table, tmp_path / "run.post.1.txt", dd.from_pandas(table, npartitions=3)):
        report = diagnose(source)
        assert (report.kind, report.estimates["x"].se) == ("mcmc", pytest.approx(wanted))


def test_a_comparison_shows_the_ess_that_it_ranks_by(rng):
    x, y = ar1(rng, 0.9, (1, 8000)), rng.normal(size=1000)
    chain = diagnose(log_weights=0.1 * x, draws={"x": x}, chain_axis=0)
    runs = {"chain": chain, "plain": diagnose(log_weights=0.1 * y, draws={"x": y})}
    table = comparison_rows(isdiag.compare(runs))
    shown = [(row[1], row[table.header.index("ESS")]) for row in table.rows]
    assert shown == [("plain", f"{runs['plain'].ess:.0f}"), ("chain", f"{chain.ess_adjusted:.0f}")]


def test_files_and_a_chain_column_are_compared(rng, tmp_path):
    tables = [pd.DataFrame(reweighted_table(rng, steps)) for steps in (3000, 5000, 8000)]
    for shift, verdict in ((0, "reliable"), (4, "unreliable")):
        tables[0]["x"] += shift
        for i, table in enumerate(tables):
            np.savetxt(tmp_path / f"run.{i + 1}.txt", table, header=" ".join(table))
        long = pd.concat([t.assign(chain=i) for i, t in enumerate(tables)]).sort_index(
            kind="stable"
        )
        files, column = diagnose(tmp_path / "run"), diagnose(long)
        assert files.verdict == column.verdict == verdict
        assert files.r_hat == pytest.approx(column.r_hat)
        assert list(column.estimates) == ["x"]


@pytest.mark.parametrize("axis", [0, 1])
def test_dask_chains_equal_those_in_memory(rng, axis):
    x = np.moveaxis(ar1(rng, 0.8, (4, 1500)), 0, axis)
    lazy = da.from_array(x, chunks=(700, 700))
    got, wanted = (diagnose(log_weights=0.3 * a, draws=a, chain_axis=axis) for a in (lazy, x))
    assert (got.r_hat, got.r_eff, got.ess_adjusted, got.estimates["x"].se) == pytest.approx(
        (wanted.r_hat, wanted.r_eff, wanted.ess_adjusted, wanted.estimates["x"].se)
    )


def test_a_batch_of_chains_equals_its_sets(rng):
    log_weights = ar1(rng, 0.6, (5, 4, 500)) * np.arange(1, 6)[:, None, None] / 4
    batch = diagnose_many(log_weights=log_weights, axis=(1, 2))
    for i, one in enumerate(log_weights):
        report = diagnose(log_weights=one, chain_axis=0)
        assert (batch.pareto_k[i], batch.verdict[i]) == (
            pytest.approx(report.pareto_k),
            report.verdict,
        )


def test_a_trajectory_is_not_passed_as_independent(rng):
    x, noise = ar1(rng, 0.9, (5000,)), rng.normal(0, 0.3, 5000)
    monitor = isdiag.Monitor()
    monitor.update(log_weights=0.3 * x)
    for result in (
        diagnose(log_weights=0.3 * x),
        diagnose(log_weights=noise, draws=x),
        diagnose(log_weights=da.from_array(0.3 * x, 1000)),
        estimate(x, log_weights=noise),
        monitor.report(),
    ):
        advice = finding(result, "undeclared_dependence").advice
        assert all(word in advice for word in ('kind="mcmc"', "cluster=", 'kind="independent"'))
        assert result.verdict == "caution"


def test_interleaved_walkers_are_noticed(rng):
    x = ar1(rng, 0.9, (32, 300)).T.ravel()
    found = diagnose(log_weights=rng.normal(0, 0.1, x.size), draws=x)
    assert "32 apart" in finding(found, "undeclared_dependence").message


def test_sorted_rows_can_be_vouched_for(rng):
    x = np.sort(rng.normal(size=5000))
    assert estimate(x, log_weights=0.3 * x).verdict == "caution"
    assert estimate(x, log_weights=0.3 * x, kind="independent").verdict == "reliable"


def test_independent_and_quasi_random_rows_raise_no_alarm(rng):
    samples = [rng.normal(size=(n, 5)) for n in (50, 300, 5000) for _ in range(40)]
    for x in (*samples, qmc.Sobol(5, seed=1).random(4096)):
        report = diagnose(log_weights=0.3 * x[:, 0], draws=x)
        assert "undeclared_dependence" not in severities(report)

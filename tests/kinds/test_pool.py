"""Independent runs, pooled."""

import itertools
import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import isdiag
from isdiag import InputError
from isdiag.core.dependence import normalising
from isdiag.estimates.estimating import mean_weight
from isdiag.results.reporting import reaudit
from isdiag.results.weighted_sample import wrap

from .. import samplers
from ..helpers import ar1, assert_same_figures, diagnose, finding, severities

pool = partial(isdiag.pool, warn=False)


def run(rng, centre=0.0, n=2000, constant=0.0):
    x = rng.normal(centre, 1.3, n)
    log_weights = np.log(1.3) - (1 - 1.3**-2) / 2 * (x - centre) ** 2 + constant
    return diagnose(log_weights=log_weights, draws={"x": x})


def small_runs(rng, count, n=100, constant=lambda logs: 0.0):
    """From N(0, 1) on the target N(1, 1)."""
    draws = rng.normal(size=(count, n))
    return [diagnose(log_weights=x - 0.5 + constant(x), draws={"x": x}) for x in draws]


def joined(runs, **options):
    logs = np.concatenate([run.sample.log_weights for run in runs])
    x = np.concatenate([run.sample.variables["x"] for run in runs])
    return diagnose(log_weights=logs, draws={"x": x}, **options)


@pytest.mark.parametrize("sizes", [[2000] * 6, [500, 4500], [100] * 150, [5, 20, 3000]])
def test_runs_on_one_scale_equal_their_joined_draws(rng, sizes):
    runs = [run(rng, n=n) for n in sizes]
    report, wanted = pool(runs), joined(runs)
    assert (report.kind, report.verdict) == ("pooled", wanted.verdict)
    assert_same_figures(report, wanted, rel=1e-6)
    assert report.log_evidence == pytest.approx(wanted.log_evidence)
    assert report.log_evidence_se == pytest.approx(wanted.log_evidence_se)
    for method in ("self_normalized", "plain", "psis"):
        got, same = (r.estimate("x", method=method) for r in (report, wanted))
        assert (got.value, *got.interval) == pytest.approx((same.value, *same.interval))


@pytest.mark.parametrize("scale", ["common", "unknown", "sum 1", "sum 100"])
def test_many_small_runs_leave_no_bias(rng, scale):
    """The mean of these runs' own means lies about seven errors too low."""
    constant = {
        "common": lambda x: 0.0,
        "unknown": lambda x: rng.normal(0, 5),
        "sum 1": lambda x: -np.logaddexp.reduce(x - 0.5),
        "sum 100": lambda x: np.log(100) - np.logaddexp.reduce(x - 0.5),
    }[scale]
    found = pool(small_runs(rng, 800, 30, constant)).estimates["x"]
    assert abs(found.value - 1) < 3.5 * found.se


def test_leaving_one_out_is_exactly_unbiased():
    """Over all samples of five from two points, with the weights 1 and 1.5."""
    samples = np.array(list(itertools.product([0.0, 1.0], repeat=5)))
    errors = [
        np.exp(normalising.without_own_unit(np.log1p(x / 2)).log_weights) @ (x - 0.6)
        for x in samples
    ]
    assert np.mean(errors) == pytest.approx(0, abs=1e-12)


def test_small_nested_runs_leave_no_bias(rng):
    """The mean of their own means lies about four errors too low."""
    report = pool([samplers.nested_run(rng, 4, 15) for _ in range(200)])
    found = report.estimates["r2"]
    assert abs(found.value - 400 / 101) < 3 * found.se
    assert abs(report.log_evidence - samplers.nested_log_z(4)) < 3 * report.log_evidence_se


def test_a_bias_that_cannot_be_removed_is_flagged(rng):
    data = samplers.observations(3)[0]
    tables = [samplers.particle_filter(rng, data, 60) for _ in range(100)]
    bare = pool([diagnose(table, kind="smc", draws=["x"]) for table in tables])
    assert severities(bare.estimates["x"])["pooling_bias"] == "caution"


def test_a_plain_estimate_has_no_bias_to_flag(rng):
    runs = [diagnose(log_weights=8 - 4 * y, draws=y) for y in rng.normal(4, 1, (30, 200))]
    report = pool([*runs, diagnose(log_weights=[-30.0], draws=[4.0])])
    assert "pooling_bias" in severities(report)
    assert "pooling_bias" not in severities(report.estimate(lambda y: y > 4, method="plain"))


def test_many_smc_runs_are_weighted_by_their_evidences(rng):
    draws, runs = rng.normal(size=(30, 100)), []
    for x in draws:
        sample = diagnose(weights=np.exp(x) / np.exp(x).sum(), draws={"x": x}, kind="smc").sample
        origin = replace(sample.data.origin, log_evidence=np.log(np.exp(x).mean()))
        runs.append(wrap(replace(sample.data, origin=origin)))
    report = pool(runs)
    assert report.estimates["x"].value == pytest.approx(np.average(draws, weights=np.exp(draws)))
    assert report.log_evidence == pytest.approx(np.log(np.exp(draws).mean()))


def test_a_wasteful_run_counts_for_little(rng):
    x = rng.normal(0, 40, 20_000)
    wide = diagnose(log_weights=np.log(40) - (1 - 40.0**-2) / 2 * x * x, draws={"x": x})
    good = run(rng, n=5000)
    assert pool([good, wide]).estimates["x"].se < good.estimates["x"].se


def test_one_runs_noisy_k_does_not_fail_the_pool(rng):
    runs = small_runs(rng, 300)
    assert any(run.verdict == "unreliable" for run in runs)
    assert pool(runs).verdict == joined(runs).verdict == "reliable"


def test_many_short_chains_are_judged_together(rng):
    runs = [diagnose(weights=np.ones(200), draws=x, kind="mcmc") for x in ar1(rng, 0.7, (40, 200))]
    assert any("chains_disagree" in severities(run) for run in runs)
    report = pool(runs)
    assert report.verdict == report.estimate(lambda x: x > 0).verdict == "reliable"


def test_a_pool_of_pools_is_the_pool_of_their_runs(rng):
    a, b, c = (run(rng, constant=i) for i in range(3))
    nested, flat = pool({"ab": pool([a, b]), "c": c}), pool([a, b, c])
    assert nested.estimates["x"].interval == flat.estimates["x"].interval
    assert [run.name for run in nested.audit.kind.runs] == ["ab/0", "ab/1", "c"]


def test_unstored_draws_count(rng):
    x = rng.normal(2, 1, size=(3, 4000))
    runs = [diagnose(log_weights=2 - 2 * r[r > 3], draws={"x": r[r > 3]}, n_total=4000) for r in x]
    report, wanted = pool(runs), joined(runs, n_total=12_000)
    got, same = (r.estimate("x", method="plain") for r in (report, wanted))
    assert (report.n, got.value, got.se) == pytest.approx((12_000, same.value, same.se))


@pytest.mark.parametrize("constants", [(0, 0, 0), (0, 0, 1)])
def test_the_mean_weight_is_the_printed_evidence(rng, constants):
    report = pool([run(rng, constant=c) for c in constants])
    found = mean_weight(report.audit, 0.95)
    printed = report.log_evidence, report.log_evidence_se
    assert report.audit.evidence.is_mean_weight
    assert (report.log_mean_weight, report.log_mean_weight_se) == printed
    assert (found.log_value, found.relative_se) == pytest.approx(printed)
    assert (found.verdict == "reliable") == (not any(constants))


def test_another_ess_ratio_is_judged_afresh(rng):
    runs = small_runs(rng, 3, 2000)
    strict = reaudit(pool(runs), 6000, 0.9)
    assert "low_ess" in severities(strict)
    assert "low_ess" not in severities(reaudit(strict, 6000, 0.1))


def test_fewer_draws_are_judged_afresh(rng):
    x = ar1(rng, 0.5, (3, 2000))

    def chains(steps):
        return pool(
            [diagnose(log_weights=0.2 * c[:steps], draws=c[:steps], kind="mcmc") for c in x]
        )

    cut, wanted = reaudit(chains(2000), 1500, 0.1), chains(500)
    for name in ("n", "ess", "ess_adjusted", "r_eff", "r_hat", "verdict"):
        assert getattr(cut, name) == pytest.approx(getattr(wanted, name)), name
    assert cut.estimates["x"].interval == pytest.approx(wanted.estimates["x"].interval)
    whole = pool(small_runs(rng, 3, 2000))
    cut = reaudit(whole, 600, 0.1)
    assert cut.log_evidence == cut.log_mean_weight
    assert cut.log_evidence_se > 1.5 * whole.log_evidence_se


def test_masked_values_may_leave_out_a_whole_run(rng):
    report = pool(
        [diagnose(log_weights=0.1 * x, draws=x, kind="mcmc") for x in ar1(rng, 0.5, (3, 900))]
    )
    x = report.sample.draws
    found = report.estimate(np.ma.masked_array(x, np.arange(x.size) < 1000))
    assert found.n == 1700
    assert abs(found.value - 0.1) < 4 * found.se


def test_a_run_that_never_reaches_the_event_spoils_a_plain_estimate(rng):
    x, y = rng.normal(size=2000), rng.normal(4.5, 1, 2000)
    runs = [diagnose(log_weights=0 * x, draws=x), diagnose(log_weights=4.5 * (2.25 - y), draws=y)]
    assert "runs_disagree" in severities(pool(runs).estimate(lambda x: x > 4.5, method="plain"))


def test_a_missed_mode_is_revealed(rng):
    with pytest.warns(isdiag.DiagnosticWarning, match="runs_disagree"):
        report = isdiag.pool({"a": run(rng), "b": run(rng), "odd": run(rng, 9), "c": run(rng)})
    assert "'odd'" in finding(report, "runs_disagree").message
    assert report.verdict == report.estimates["x"].verdict == "unreliable"


def test_evidences_that_disagree(rng):
    assert "evidence_disagrees" in severities(pool([run(rng), run(rng), run(rng, constant=0.7)]))


def test_runs_of_different_kinds(rng):
    x = ar1(rng, 0.7, (2, 2000))
    chain = diagnose(weights=1 + 0 * x, draws={"x": x}, chain_axis=0)
    report = pool([chain, run(rng), samplers.nested_run(rng, 2, 200)])
    assert (report.verdict, list(report.estimates)) == ("reliable", ["x"])
    assert "r2" in finding(report, "variable_skipped").message
    assert abs(report.estimates["x"].value) < 4 * report.estimates["x"].se
    assert json.loads(json.dumps(report.to_dict()))["log_evidence"] is None
    assert "pooled" in report.to_html()


@pytest.mark.parametrize(("count", "codes"), [(3, ["few_runs"]), (8, [])])
def test_runs_without_errors_get_one_from_their_spread(rng, count, codes):
    data = samplers.observations(10)[0]
    tables = [samplers.particle_filter(rng, data, 500) for _ in range(count)]
    found = pool([diagnose(table, kind="smc", draws=["x"]) for table in tables]).estimates["x"]
    assert [f.code for f in found.findings if f.severity != "note"] == codes


def test_a_failing_run_is_not_hidden(rng):
    x = rng.normal(0, 0.2, 2000)
    narrow = diagnose(log_weights=12 * x * x, draws={"x": x})
    assert pool([run(rng), run(rng), run(rng), narrow]).verdict == "unreliable"


def test_monitors(rng):
    monitors = [isdiag.Monitor() for _ in range(3)]
    for monitor in monitors:
        monitor.update(log_weights=rng.normal(-0.125, 0.5, 3000))
    report = pool(monitors)
    assert (report.n, report.verdict) == (9000, "reliable")
    assert abs(report.log_evidence) < 4 * report.log_evidence_se


def test_bad_input(rng):
    one = run(rng)
    other = {"log_weight": rng.normal(size=99), "y": rng.normal(size=99)}
    for runs, message in [
        (one, "list or a mapping"),
        ([one], "at least two"),
        ([one, one], "same draws"),
        ([one, other], "no variable in common"),
        ([one, {"log_weight": [np.nan]}], "Run '1'"),
    ]:
        with pytest.raises(InputError, match=message):
            pool(runs)

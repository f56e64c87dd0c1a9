"""No constant in the log weights, and no offset of a variable, costs a number its digits."""

import warnings

import dask
import dask.array as da
import numpy as np
import pytest
from scipy import stats

import isdiag

from .. import samplers
from ..calibration.kinds.windows import fitted, umbrella
from ..helpers import ar1, diagnose, diagnose_many, finding, severities

GPS = 1126259462.4  # seconds; float64 holds such a time to 2e-7


def tilted(rng, n=1200, rho=0.0, **options):
    x = ar1(rng, rho, (n,))
    return {"log_weights": 0.3 * x, "x": x, **options}


def counted(rng):
    x, counts = samplers.metropolis(rng, 3000)
    return {"log_weights": np.log(counts), "x": x, "kind": "counts"}


def nested(rng):
    run = samplers.nested_run(rng, 2, 150)
    records = {name: run[name] for name in ("logL", "logL_birth", "nlive")}
    return {"log_weights": np.log(run["weights"] + 1e-300), "x": run["x"], "source": records}


def filtered(rng):
    run = samplers.particle_filter(rng, samplers.observations(3)[0], 1200)
    return {
        "log_weights": run["log_weight"],
        "x": run["x"],
        "kind": "smc",
        "cluster": run["ancestor"],
    }


KINDS = {
    "independent": tilted,
    "equal weights": lambda rng: tilted(rng) | {"log_weights": np.zeros(1200)},
    "unstored": lambda rng: tilted(rng, n_total=2000),
    "chain": lambda rng: tilted(rng, rho=0.7, kind="mcmc"),
    "clusters": lambda rng: tilted(rng, cluster=rng.integers(90, size=1200)),
    "strata": lambda rng: tilted(rng, strata=rng.integers(5, size=1200)),
    "both": lambda rng: tilted(rng, strata=np.arange(1200) % 9, cluster=np.arange(1200) // 150),
    "counts": counted,
    "nested": nested,
    "smc": filtered,
}


def report_of(given, constant=0.0, offset=0.0, convert=np.asarray, rounded_at=(0.0, 0.0)):
    """`rounded_at` makes the input as coarse as that constant and offset would."""
    given, (level, origin) = dict(given), rounded_at
    x = given.pop("x")
    logs = (given.pop("log_weights") + level) - level + constant
    t = (1e-3 * x + origin) - origin + offset
    y = x + np.random.default_rng(1).normal(size=x.size)
    given["source"] = given.get("source") and given["source"] | {"log_weight": logs}
    if not given["source"]:
        given["log_weights"] = convert(logs)
    return diagnose(draws={"t": convert(t), "y": convert(y)}, **given)


def high(draws):
    return draws["y"] > 0


def numbers(report, lazy=False):
    """Those that move with an offset of t, and those that do not."""
    mean, part = report.estimate("t"), report.estimate("t", where=high)
    moving, fixed = [mean, part], [report.sd("t"), report.sd("t", where=high), part - mean]
    fixed += [report.correlation("t", "y"), report.estimate(high)]
    if not lazy:
        moving += [report.quantile("t", 0.8), report.quantile("t", 0.3, where=high)]
    return moving, fixed


def assert_unmoved(got, wanted, offset):
    for ours, theirs, shift in zip(got, wanted, (offset, 0), strict=True):
        for found, exact in zip(ours, theirs, strict=True):
            assert found.value - shift == pytest.approx(exact.value, abs=0.03 * exact.se)
            assert found.se == pytest.approx(exact.se, rel=0.02)


MOVES = [(-1e4, GPS), (-1e13, 0.0), (1e12, -GPS)]


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind(rng, kind, move):
    given = KINDS[kind](rng)
    moved, plain = report_of(given, *move), report_of(given, rounded_at=move)
    assert_unmoved(numbers(moved), numbers(plain), move[1])
    assert moved.r_hat == (plain.r_hat and pytest.approx(plain.r_hat))
    assert moved.ess_adjusted == (
        plain.ess_adjusted and pytest.approx(plain.ess_adjusted, rel=0.02)
    )
    assert [d.variable for d in moved.drivers] == [d.variable for d in plain.drivers]
    if plain.log_evidence_se and kind != "equal weights":
        assert moved.log_evidence_se == pytest.approx(plain.log_evidence_se, rel=0.02)
        shift = 0 if kind == "nested" else move[0]  # its evidence comes from the likelihoods
        assert moved.log_evidence - shift == pytest.approx(plain.log_evidence, abs=0.004)
    # Coarse log weights may be too tied for a tail fit, and are then not smoothed.
    for method in ("truncated", "psis")[: 1 + (moved.pareto_k_status == plain.pareto_k_status)]:
        found, exact = (report.estimate("t", method=method) for report in (moved, plain))
        assert found.value - move[1] == pytest.approx(exact.value, abs=0.1 * exact.se)


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("kind", ["independent", "chain", "both"])
def test_in_dask(rng, kind, move):
    given = KINDS[kind](rng)
    with dask.config.set(scheduler="sync"):
        moved = numbers(report_of(given, *move, lambda a: da.from_array(a, 500)), lazy=True)
    assert_unmoved(moved, numbers(report_of(given, rounded_at=move), lazy=True), move[1])


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("kind", ["independent", "chain", "nested"])
def test_in_a_pool(rng, kind, move):
    runs = [KINDS[kind](rng) for _ in range(3)]
    moved = isdiag.pool([report_of(run, *move) for run in runs], warn=False)
    plain = isdiag.pool([report_of(run, rounded_at=move) for run in runs], warn=False)
    assert_unmoved(numbers(moved), numbers(plain), move[1])


def test_one_run_with_a_huge_constant_does_not_blur_the_others(rng):
    runs = [tilted(rng) | {"log_weights": np.zeros(1200)}, tilted(rng)]
    moved, plain = (
        isdiag.pool([report_of(runs[0], constant), report_of(runs[1])], warn=False)
        for constant in (1e30, 50.0)
    )
    assert_unmoved(numbers(moved), numbers(plain), 0)


def test_an_offset_in_counts_signed_weights_and_mbar(rng):
    x, energies, sizes = umbrella(rng, windows=5, n=200, spring=1)
    states, signed = fitted(energies, sizes), rng.normal(1, 0.6, x.size)
    y, counts = x + rng.normal(size=x.size), rng.integers(1, 9, x.size)
    for make in [
        lambda draws: diagnose_many(states, draws=draws)[-1],
        lambda draws: diagnose(weights=signed, signed=True, draws=draws),
        lambda draws: diagnose(weights=counts, kind="frequency", draws=draws),
    ]:
        moved, plain = (make({"t": (1e-3 * x + GPS) - back, "y": y}) for back in (0, GPS))
        assert_unmoved(numbers(moved), numbers(plain), GPS)


@pytest.mark.parametrize("options", [{}, {"cluster": np.arange(1000) // 10}])
def test_a_total_of_clock_times(z, options):
    moved, plain = (
        diagnose(weights=np.ones(1000), **options).estimate((1e-3 * z + GPS) - back, method="total")
        for back in (0, GPS)
    )
    assert moved.value - 1000 * GPS == pytest.approx(plain.value, abs=0.03 * plain.se)
    assert moved.se == pytest.approx(plain.se, rel=0.01)


def test_a_long_sum_keeps_its_last_digits(rng):
    t = GPS + 2e-3 * rng.normal(size=3_000_000)
    logs = 0.3 * rng.normal(size=t.size)
    found = diagnose(log_weights=logs, draws=t).estimate("x")
    assert abs(found.value - GPS - np.average(t - GPS, weights=np.exp(logs))) <= np.spacing(GPS) / 2


def test_a_number_that_float64_cannot_write_finely_enough_says_so(z):
    fine = diagnose(log_weights=z / 3).estimate(GPS + 2e-6 * z)
    evidences = [isdiag.normalizing_constant(log_weights=z / k - 1e14) for k in (2, 3)]
    for found in (fine, np.log(evidences[0] / evidences[1])):
        assert "rounded more coarsely" in finding(found, "error_not_valid").message


@pytest.mark.parametrize("floor", [-1e30, -1e300, np.finfo(float).min])
def test_weights_on_a_floor(z, floor):
    logs = np.full(z.size, floor)
    for kind in (None, "mcmc", "smc", "nested", "resampled"):
        report = diagnose(log_weights=logs, draws=z, kind=kind)
        assert severities(report) == {"placeholder_weights": "unreliable"}
        assert report.estimate("x").value == pytest.approx(z.mean())
        assert report.sd("x").value == pytest.approx(z.std())
        assert report.estimate("x").verdict == "unreliable"
    assert diagnose_many(log_weights=np.c_[logs, z / 3], axis=0).codes[0] == (
        report.findings[0].code,
    )
    assert np.exp(isdiag.truncate(log_weights=logs)).sum() == pytest.approx(1)
    assert np.exp(isdiag.psis(logs).log_weights).sum() == pytest.approx(1)

    mixed = diagnose(log_weights=np.where(z > 0, floor, z / 3), draws=z)
    exact = diagnose(log_weights=np.where(z > 0, -np.inf, z / 3), draws=z)
    assert mixed.estimate("x").interval == pytest.approx(exact.estimate("x").interval)
    assert "empty_part" in severities(mixed.estimate("x", where=z > 0))


@pytest.mark.parametrize("floor", [-1e30, -1e300])
def test_a_run_whose_likelihoods_lie_on_a_floor(rng, floor):
    """Its weights may still differ, if they were made from the prior volumes alone."""
    volumes, x = -np.arange(900) / 100, rng.random(900)
    for logs in (volumes, volumes + floor):
        run = {"log_weight": logs, "logl": np.full(900, floor), "nlive": np.full(900, 100), "x": x}
        report = diagnose(run, kind="nested")
        assert report.verdict == report.estimate("x").verdict == "unreliable"
        assert f"{floor:g}" in report.findings[0].message
        assert "resampled" not in str(report)


def test_leave_one_out_and_repair_under_a_constant(rng):
    y = rng.normal(size=20)
    mu = rng.normal(y.mean(), 0.3, (3000, 1))
    likelihood = stats.norm.logpdf(y, mu)
    logs = (likelihood.sum(axis=1) - stats.norm.logpdf(mu[:, 0], y.mean(), 0.3) - 1e13) + 1e13
    moved, plain = (diagnose(log_weights=logs + c, draws=mu) for c in (-1e13, 0))
    with warnings.catch_warnings(action="ignore", category=isdiag.DiagnosticWarning):
        found, exact = (isdiag.loo(report, log_likelihood=likelihood) for report in (moved, plain))
    assert found.pointwise == pytest.approx(exact.pointwise, abs=1e-9)
    assert found.p_loo == pytest.approx(exact.p_loo)

    start = diagnose(log_weights=np.zeros(1000), draws=GPS + rng.normal(2e-3, 1e-3, 1000))
    sound = isdiag.repair(
        start, lambda t: -0.5 * ((t - GPS) / 1e-3) ** 2 - 1e10, rng=rng, budget=5000, warn=False
    )
    assert abs(sound.estimate("x").value - GPS) < 4 * sound.estimate("x").se < 1e-4
    exact = np.log(np.sqrt(2 * np.pi) * 1e-3) - 1e10
    assert abs(sound.log_evidence - exact) < 4 * sound.log_evidence_se < 0.05

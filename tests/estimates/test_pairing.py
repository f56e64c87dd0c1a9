"""Which samples have the same rows, which are independent, and which are neither."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError

from ..helpers import ar1, diagnose, diagnose_many, estimate, finding, severities

SHARES = [0.1, 0.3, 0.25, 0.2, 0.15]


def mean(values, kind="independent"):
    return diagnose(weights=np.ones(len(values)), draws=values, kind=kind).estimate("x")


def counted(counts, values):
    return diagnose(weights=counts, draws=values, kind="frequency").estimate("x")


def tallied(observations):
    return counted(*np.unique(observations, return_counts=True)[::-1])


def means(*reports):
    return [report.estimate("x") for report in reports]


def metropolis(rng, n=3000):
    return ar1(rng, 0.8, (n,))[np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.3))]


def survey(rng, n=1000):
    columns = {"x": rng.random(n) < 0.3, "y": rng.integers(0, 3, n), "g": rng.integers(0, 2, n)}
    return pd.DataFrame(columns | {"weight": 1.0})


def sorted_survey(rng):
    return survey(rng).drop(columns="g").sort_values(["x", "y"])


def designed(rng):
    n = rng.integers(400, 500)
    draws = {"x": rng.normal(size=n), "arm": np.arange(n) % 2, "day": np.arange(n)}
    return diagnose(weights=np.ones(n), draws=draws).estimate("x")


def assert_independent(*parts):
    total = sum(parts)
    assert total.se == pytest.approx(np.linalg.norm([part.se for part in parts]))
    assert not any("cannot tell" in found.message for found in total.findings)


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: mean(np.sort(rng.normal(size=500))),
        lambda rng: mean(np.sort(rng.normal(size=500).round(2))),
        lambda rng: mean(rng.random(2000) < 0.5),
        lambda rng: mean(rng.random(5000) < 0.005),
        lambda rng: mean(metropolis(rng), "mcmc"),
        lambda rng: counted(np.ones(500), np.sort(rng.normal(size=500))),
        lambda rng: counted(rng.poisson(np.geomspace(300, 0.3, 200)), np.geomspace(1, 100, 200)),
        lambda rng: tallied(rng.lognormal(4, 1, 500).round()),
        designed,
    ],
)
def test_independent_samples_are_not_paired_by_their_order_or_design(rng, draw, count):
    assert_independent(*(draw(rng) for _ in range(count)))


def test_two_columns_of_counts_are_two_samples(rng):
    table = pd.DataFrame({"x": range(5)} | {w: rng.multinomial(1000, SHARES) for w in "ab"})
    assert_independent(*means(*(diagnose(table, weights=w, kind="frequency") for w in "ab")))


def test_groups_of_one_table_are_known_to_differ_though_they_look_alike():
    table = {"x": np.tile(np.arange(300) < 30, 2), "g": np.repeat([0, 1], 300)}
    assert_independent(*means(*diagnose_many(table, weights=np.ones(600), by="g")))


def test_a_table_that_is_filled_again_is_another_sample(rng):
    table, parts = pd.DataFrame({"day": np.arange(300), "weight": 1.0}), []
    for _ in range(2):
        table["x"] = np.sort(rng.normal(size=300))
        parts += means(diagnose(table))
    assert_independent(*parts)


@pytest.mark.parametrize("route", ["table", "dict", "file", "report", "pickle", "set"])
def test_one_sorted_table_is_known_by_where_it_came_from(rng, tmp_path, route):
    table = sorted_survey(rng)
    table.to_csv(path := tmp_path / "survey.csv", index=False)
    arrays = {name: table[name].to_numpy() for name in table}
    report, batch = diagnose(table), diagnose_many([table.copy()])
    one, other = {
        "table": lambda: (report, diagnose(table, draws=["x", "y"])),
        "dict": lambda: (diagnose(arrays), diagnose(arrays)),
        "file": lambda: (diagnose(path), diagnose(str(path))),
        "report": lambda: (report, diagnose(report, power=1)),
        "pickle": lambda: (report, pickle.loads(pickle.dumps(report))),
        "set": lambda: (batch[0], batch[0]),
    }[route]()
    right = report.estimate(lambda d: d["x"] - 1.0 * d["y"])
    assert (one.estimate("x") - other.estimate("y")).se == pytest.approx(right.se)


def test_equal_irregular_values_show_the_same_rows(rng, z):
    counts = rng.multinomial(1000, SHARES)
    for make in [
        lambda: mean(z.copy()),
        lambda: mean(np.sort(z)),
        lambda: estimate(z > 1, weights=np.ones(z.size)),
        lambda: counted(list(counts), list(range(5))),
        lambda: estimate(z, log_weights=da.from_array(z / 3, int(rng.integers(50, 200)))),
    ]:
        assert (make() + make()).se == pytest.approx(2 * make().se)


def test_two_functions_of_the_same_draws_are_paired(z):
    a, b, difference = (estimate(h, weights=np.ones(1000)) for h in (z, np.exp(z), z - np.exp(z)))
    assert (a - b).se == pytest.approx(difference.se)


def test_samples_that_only_look_alike_get_the_larger_error_and_advice_that_works():
    ill = np.repeat([0.0, 1.0], [700, 300])
    a, b = mean(ill.copy()), mean(ill.copy())
    assert ((a + b).se, (a - b).se) == pytest.approx((2 * a.se, np.sqrt(2) * a.se))
    for result in a + b, a - b, np.exp(a - b):
        assert "by=" in finding(result, "undeclared_dependence").advice
    table = {"x": np.tile(ill, 2), "sample": np.repeat([0, 1], 1000), "weight": np.ones(2000)}
    a, b = means(*diagnose_many(table, by="sample", kind="independent"))
    assert (severities(a + b), (a + b).se) == ({}, pytest.approx(np.sqrt(2) * a.se))


def test_samples_that_share_some_rows_are_refused(rng, z):
    table, chain, counts = survey(rng), metropolis(rng), rng.multinomial(1000, SHARES)
    long, groups = rng.normal(size=200_000), diagnose_many(table, by="g")
    for a, b in [
        (mean(z), mean(z[z > 1])),
        (mean(z), mean(rng.permutation(z))),
        (mean(z), mean(rng.choice(z, 1000))),
        (mean(long), mean(long[150_000:])),
        (mean(chain, "mcmc"), mean(chain[::10], "mcmc")),
        means(diagnose(table), diagnose(table[300:])),
        means(diagnose(table), groups[0]),
        means(diagnose_many(table, by="y")[0], groups[0]),
        (counted(counts, range(5)), counted(counts[3:], range(3, 5))),
        (counted(np.ones(1000), z), counted(np.ones(200), z[:200])),
    ]:
        with pytest.raises(InputError, match="share some"):
            a - b


def test_a_long_sum_finds_the_pairs_and_the_overlaps_among_its_parts(rng):
    rows = rng.normal(size=(20, 300))
    parts = list(map(mean, rows))
    twice = sum([*parts, *(mean(row.copy()) for row in rows)])
    assert twice.se == pytest.approx(2 * sum(parts).se)
    with pytest.raises(InputError, match="share some"):
        str(sum(parts) + mean(rows[7, :200]))


def test_a_pool_is_refused_beside_a_run_of_its_own_however_regular(rng):
    runs = [diagnose(weights=np.ones(500), draws=np.sort(rng.random(500) < 0.3)) for _ in "abc"]
    a, b = means(isdiag.pool(runs[:2], warn=False), isdiag.pool(runs[1:], warn=False))
    with pytest.raises(InputError, match="part of both"):
        a - b

"""Functions of estimates: their errors, their alarms, and which samples can be combined."""

import pickle

import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError

from ..calibration.kinds.windows import fitted, umbrella
from ..helpers import diagnose, diagnose_many, estimate, severities


@pytest.fixture
def report(rng):
    z = rng.normal(size=(2, 3000))
    return diagnose(log_weights=z[0] / 3, draws={"a": 5 + z[0], "b": 2 + z.sum(0), "nil": z[1]})


def sample(rng, n=1000):
    x = rng.normal(size=n)
    return diagnose(log_weights=x / 4, draws=x)


@pytest.mark.parametrize(
    "f",
    [
        lambda a, b: a - 2 * b + 1,
        lambda a, b: a * b,
        lambda a, b: 3 / a - a / b,
        lambda a, b: a**b + 2**b,
        lambda a, b: np.log(a) * np.exp(-b),
        lambda a, b: np.sqrt(a + abs(b)),
        np.arctan2,
        np.hypot,
    ],
)
def test_the_error_is_that_of_the_straight_line(report, f):
    a, b = report.estimates["a"], report.estimates["b"]
    found, x, y, step = f(a, b), a.value, b.value, 1e-6
    slopes = np.array([f(x + step, y) - f(x - step, y), f(x, y + step) - f(x, y - step)]) / 2 / step
    line = report.estimate(lambda d: slopes[0] * d["a"] + slopes[1] * d["b"])
    assert (found.value, found.se) == pytest.approx((f(x, y), line.se), rel=1e-5)
    assert found.interval[0] < found.value < found.interval[1]
    assert found.verdict == "reliable"


def test_errors_cancel(report):
    a = report.estimates["a"]
    assert ((2 * a - a - a).se, (a / a).verdict) == (0, "reliable")
    assert severities(a - report.estimate(lambda d: d["a"]))["errors_cancel"] == "caution"


def test_plain_and_self_normalised_estimates_combine(z):
    report = diagnose(log_weights=z / 3, draws=z)
    top, mass = (report.estimate(h, method="integral") for h in (z + 2, np.ones(z.size)))
    assert (top / report.estimate(z + 2)).se == pytest.approx(mass.se)


def test_a_bayes_factor_survives_underflow(rng):
    one, two = (
        isdiag.normalizing_constant(log_weights=rng.normal(c, 0.5, 4000)) for c in (-9000, -9003)
    )
    for found in (np.log(one / two), np.log(one) - np.log(two)):
        assert found.value == pytest.approx(one.log_value - two.log_value)
        assert found.se == pytest.approx(np.hypot(one.relative_se, two.relative_se))
        assert found.verdict == "reliable"


def test_where_the_first_order_fails(report):
    a, nil = report.estimates["a"], report.estimates["nil"]
    nil -= nil.value - nil.se / 2
    assert (a / nil).interval == (-np.inf, np.inf)
    for found, code in [
        (a / nil, "near_zero"),
        (np.log(nil), "near_zero"),
        (nil**2, "not_linear"),
        (np.arctan2(nil, -a), "not_linear"),
        (np.log(-a), "undefined"),
    ]:
        assert severities(found)[code] != "note"
        assert code in str(found)
        assert code in found._repr_html_()


def test_a_result_inherits_alarms_and_is_judged_on_its_own_terms(report):
    a, values = report.estimates["a"], report.sample.variables["a"].copy()
    assert severities(a + report.estimate(values > 99))["no_hits"] == "unreliable"
    values[[5, 50]] += 1
    other = report.estimate(values)
    assert other.verdict == "reliable"
    assert severities(other - a)["unstable_estimate"] == "unreliable"


def test_independent_samples_add_their_variances(rng):
    groups = pd.DataFrame({"x": rng.normal(size=2000), "g": np.arange(2000) % 2, "weight": 1.0})
    pool = isdiag.pool([sample(rng), sample(rng)])
    counts = (np.unique(rng.poisson(50, 9000), return_counts=True) for _ in range(2))
    for reports in [
        (sample(rng), sample(rng)),
        (pool, sample(rng)),
        diagnose_many(groups, by="g"),
        [diagnose(weights=w, draws=x, kind="frequency") for x, w in counts],
    ]:
        a, b = (report.estimates["x"] for report in reports)
        assert (a - b).se == pytest.approx(np.hypot(a.se, b.se))


def test_two_weightings_of_the_same_draws_are_paired(z):
    shares = np.exp(np.c_[z / 4, z / 3]) / np.exp(np.c_[z / 4, z / 3]).sum(axis=0)
    terms = shares * (z[:, None] - z @ shares)
    batch = diagnose_many(weights=shares, axis=0, draws=z)
    for a, b in [
        (report.estimates["x"] for report in batch),
        (estimate(z, weights=w) for w in shares.T),
    ]:
        assert (a - b).se == pytest.approx(np.linalg.norm(terms[:, 0] - terms[:, 1]))


def test_two_states_of_mbar_share_their_fit(rng):
    """A mean in one state is a ratio of two means in any other."""
    x, energies, sizes = umbrella(rng, windows=5, n=200, spring=1)
    batch = diagnose_many(fitted(energies, sizes), draws=x)
    ratio = np.exp(energies[-1] - energies[1])
    other = batch[-1].estimate(ratio * x) / batch[-1].estimate(ratio)
    a, b = batch[1].estimates["x"], batch[-1].estimates["x"]
    assert (a - b).se == pytest.approx((other - b).se)


def test_unknown_dependence_is_refused(rng, z):
    runs = [sample(rng) for _ in range(3)]
    pool = isdiag.pool(runs[:2])
    table = pd.DataFrame({"x": z, "g": np.arange(1000) % 2, "town": np.arange(1000) // 20})
    table["weight"] = 1.0
    whole = diagnose(table)
    for reports in [
        (pool, runs[0]),
        (pool, isdiag.pool(runs[1:])),
        (whole, diagnose(table[:600])),
        (whole, diagnose(table, cluster="town")),
        diagnose_many(table, by="g", cluster="town"),
    ]:
        a, b = (report.estimates["x"] for report in reports)
        with pytest.raises(InputError, match="dependence is not known"):
            a - b


def test_a_pickled_estimate_combines_only_with_numbers(report):
    a = report.estimates["a"]
    copy = pickle.loads(pickle.dumps(a))
    assert (2 * copy).se == pytest.approx(2 * a.se)
    with pytest.raises(InputError, match="pickled"):
        copy - a


def test_other_functions_name_those_that_work(report):
    with pytest.raises(TypeError, match="arctan2"):
        np.sin(report.estimates["a"])


def test_a_long_sum_is_the_estimate_of_the_sum(rng):
    x, factors = 3 + rng.normal(size=(500, 40)), rng.normal(size=40)
    report = diagnose(log_weights=x[:, 0] / 4, draws=x)
    means = list(report.estimates.values())
    found, right = (factors @ means - 2) / 5, report.estimate((x @ factors - 2) / 5)
    assert (found.value, found.se, *found.interval) == pytest.approx(
        (right.value, right.se, *right.interval)
    )
    assert (found.verdict, found.n, found.level) == ("reliable", 500, 0.95)
    assert pickle.loads(pickle.dumps(sum(means))) == sum(means)
    assert (sum(means) - sum(reversed(means))).se == 0
    logs = report.estimate(x @ [1 / mean.value for mean in means])
    assert sum(map(np.log, means)).se == pytest.approx(logs.se)


def test_a_sum_that_is_doubled_again_and_again_is_opened_once(report):
    total = a = report.estimates["a"]
    for _ in range(20):
        total += report.estimates["b"]
        total += a
    total = start = sum([total, *(report.quantile("a", q / 10) for q in range(1, 10))])
    for _ in range(200):
        total += total
    assert total.se == pytest.approx(2**200 * start.se)


@pytest.mark.parametrize("level", [1e-300, 0.5, 0.999, 1 - 1e-15])
def test_a_result_has_the_interval_of_the_level_that_it_states(rng, level):
    one, other = sample(rng, 60), sample(rng, 60)
    a, b = one.estimate("x", level=level), other.estimate("x")
    top = max(level, 0.95)
    right = one.estimate("x", level=top) + other.estimate("x", level=top)
    assert ((a + b).level, *(a + b).interval) == pytest.approx((top, *right.interval))
    exact = b - b
    assert ((a + exact).level, *(a + exact).interval) == pytest.approx((level, *a.interval))
    assert (a + other.estimate("x", level=level)).level == level

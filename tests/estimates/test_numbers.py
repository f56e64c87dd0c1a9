"""Quantiles, sds, correlations, histograms, parts and the summary table, on independent draws."""

import numpy as np
import pytest
from scipy import stats

from isdiag import InputError

from ..helpers import diagnose, estimate, finding, severities

N = 20_000


@pytest.fixture
def pair(rng):
    """Equally weighted standard normal variables with correlation 0.6."""
    a = rng.normal(size=N)
    return diagnose(weights=np.ones(N), draws={"a": a, "b": 0.6 * a + 0.8 * rng.normal(size=N)})


def holds(found, exact):
    return found.verdict == "reliable" and abs(found.value - exact) < 3.5 * found.se


def test_errors_are_the_textbooks(pair):
    edge = stats.norm.ppf(0.95)
    for found, exact, spread, slack in [
        (pair.sd("a"), 1, np.sqrt(0.5), 0.05),
        (pair.correlation("a", "b"), 0.6, 1 - 0.6**2, 0.05),
        (pair.quantile("a", 0.5), 0, np.sqrt(np.pi / 2), 0.2),
        (pair.quantile("a", 0.95), edge, np.sqrt(0.05 * 0.95) / stats.norm.pdf(edge), 0.25),
        (pair.estimate("a", where=lambda d: d["a"] > 0), 0.798, np.sqrt(2 - 4 / np.pi), 0.05),
    ]:
        assert holds(found, exact)
        assert found.se == pytest.approx(spread / np.sqrt(N), rel=slack)
        assert found.interval[0] < found.value < found.interval[1]


def test_values_are_numpys(z):
    w, y = np.exp(z / 3), z**3
    report = diagnose(weights=w, draws={"z": z, "y": y})
    covariance = np.cov(z, y, aweights=w, ddof=0)
    assert report.sd("y").value == pytest.approx(np.sqrt(covariance[1, 1]))
    wanted = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert report.correlation("z", "y").value == pytest.approx(wanted)
    for q in (0.03, 0.5, 0.8):
        assert report.quantile("y", q).value == np.quantile(y, q, weights=w, method="inverted_cdf")
    bins, (counts, edges) = report.histogram("z", 7), np.histogram(z, 7, weights=w / w.sum())
    np.testing.assert_allclose(bins[["low", "high", "value"]].T, [edges[:-1], edges[1:], counts])


def test_a_quantiles_interval_follows_a_change_of_scale(z):
    report = diagnose(log_weights=z / 3, draws=z)
    ends = report.quantile("x", 0.8).interval
    assert report.quantile(np.exp, 0.8).interval == pytest.approx(np.exp(ends))
    assert report.quantile(-z, 0.2).interval == pytest.approx((-ends[1], -ends[0]))


def test_a_limit_needs_draws_beyond_it(z):
    report = diagnose(weights=np.ones(z.size), draws=z)
    assert report.quantile("x", 0.95).verdict == "reliable"
    assert severities(report.quantile("x", 0.993))["few_beyond"] == "caution"
    for q in (0.9987, 0.99997, 1):
        found = report.quantile("x", q)
        assert severities(found)["beyond_draws"] == "unreliable"
        assert found.interval[1] == np.inf
        assert np.isnan(found.se)
        assert "to inf" in str(found)
        assert "h is" not in str(found)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_plain_quantile_sums_from_the_nearer_tail(rng, side):
    x = rng.normal(6, 1, 5000)
    report, p = diagnose(log_weights=18 - 6 * x, draws=side * x), stats.norm.sf(6)
    assert holds(found := report.quantile("x", 1 - p if side > 0 else p, method="plain"), 6 * side)
    assert found.se < 0.01
    assert report.quantile("x", 1 - p).verdict == "unreliable"


def test_a_discrete_quantile_is_exact_inside_a_step_and_not_at_its_edge(rng):
    report = diagnose(weights=np.ones(4000), draws=rng.poisson(3, 4000))
    inside, edge = (report.quantile("x", q) for q in (0.55, stats.poisson.cdf(2, 3)))
    assert (inside.interval, inside.se, edge.interval) == ((3, 3), 0, (2, 3))
    assert severities(inside) == severities(edge) == {"discrete_values": "note"}


def test_signed_weights_that_are_no_distribution_say_so(rng):
    w = rng.permutation(np.r_[np.ones(6000), -np.ones(900)])
    report = diagnose(weights=w, draws=rng.normal(0, np.where(w > 0, 1, 4)), signed=True)
    assert severities(report.sd("x"))["negative_variance"] == "unreliable"
    assert "negative_mass" in severities(report.quantile("x", 0.99))
    assert report.summary().loc["x", "verdict"] == "unreliable"


def test_variables_without_spread(z):
    report = diagnose(log_weights=z / 3, draws={"z": z, "c": 0 * z + 2})
    assert (report.sd("c").value, report.quantile("c", 0.1).value) == (0, 2)
    assert severities(report.correlation("z", "c"))["constant_values"] == "unreliable"
    assert report.correlation("z", -2 * z).value == -1


def test_two_rare_events_that_never_met_have_no_reliable_correlation(rng):
    """They are independent, and the textbook's error puts that over five errors away."""
    a, b = rng.permutation(np.repeat([[1, 0], [0, 1], [0, 0]], [30, 30, 3940], axis=0)).T
    found = diagnose(weights=np.ones(4000)).correlation(a, b)
    assert found.value < -5 * found.se
    assert severities(found)["unseen_pair"] == "caution"


def test_each_bin_is_an_estimate(pair):
    bins = pair.histogram("a", [-np.inf, 0, 7, 8], where=lambda d: d["b"] > 0)
    first = pair.estimate(lambda d: d["a"] < 0, where=lambda d: d["b"] > 0)
    assert bins.loc[0, ["value", "se"]].tolist() == pytest.approx([first.value, first.se])
    assert bins["verdict"].tolist() == ["reliable", "reliable", "unreliable"]


def test_a_part_by_mask_name_or_callable(z):
    options = {"log_weights": z / 3, "draws": {"z": z, "high": z > 0}}
    ways = z > 0, "high", lambda d: d["high"]
    assert len({estimate("z", where=where, **options) for where in ways}) == 1
    found, alone = estimate("z", where="high", **options), z[z > 0]
    wanted = estimate(alone, log_weights=alone / 3)
    assert (found.value, found.se) == pytest.approx((wanted.value, wanted.se))


def test_a_part_is_judged_on_its_own_weights(rng):
    x = rng.normal(4, 1, 5000)
    report = diagnose(log_weights=8 - 4 * x, draws=x)
    assert report.estimates["x"].verdict == "unreliable"
    assert holds(report.estimate("x", where=x > 4), stats.norm.pdf(4) / stats.norm.sf(4))


def test_a_small_or_empty_part(z):
    report = diagnose(weights=np.ones(z.size), draws=z)
    assert report.estimate("x", where=np.arange(z.size) < 15).verdict != "reliable"
    for found in (f("x", where=z > 9) for f in (report.estimate, report.sd)):
        assert np.isnan(found.value)
        assert severities(found)["empty_part"] == "unreliable"


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda r: r.estimate("a", where="b"), "True or False"),
        (lambda r: r.estimate("a", where=[True]), "Lengths differ"),
        (lambda r: r.quantile("a", 95), "between 0 and 1"),
        (lambda r: r.quantile("a", 0.5, method="total"), "method must be"),
        (lambda r: r.histogram("a", [1, 0]), "increasing edges"),
        (lambda r: r.summary("median"), "between 0 and 1"),
    ],
)
def test_bad_requests(pair, ask, words):
    with pytest.raises(InputError, match=words):
        ask(pair)


def test_the_summary_holds_the_numbers_and_names_the_doubtful(z):
    report = diagnose(log_weights=z / 3, draws=z)
    columns = ["mean", "se", "sd", "5%", "50%", "95%", "ess", "verdict", "doubtful"]
    assert list(report.summary()) == columns
    row = report.summary((0.5, 0.9999), errors=True).loc["x"]
    sd, median = report.sd("x"), report.quantile("x", 0.5)
    wanted = [sd.value, sd.se, median.value, median.se]
    assert row[["sd", "sd_se", "50%", "50%_se"]].tolist() == pytest.approx(wanted)
    assert (row["verdict"], row["doubtful"]) == ("unreliable", "99.99%")
    for level in (0.5, np.array(0.5), [0.5]):
        assert report.summary(level).loc["x", "50%"] == median.value


def test_the_summary_follows_a_change_of_units(z):
    plain, tiny, moved = (
        diagnose(log_weights=z / 3, draws=x).summary().loc["x"] for x in (z, 1e-170 * z, z + 100)
    )
    assert tiny["sd"] / 1e-170 == pytest.approx(plain["sd"])
    assert (tiny["ess"], moved["ess"]) == pytest.approx((plain["ess"], plain["ess"]))


@pytest.mark.parametrize("large", [(-40, 25), (-4000, 3)])
def test_one_large_term_of_each_sign_is_no_balance(rng, large):
    h = 1e-3 * rng.normal(size=N)
    h[[7, 9000]] = large
    found = estimate(h, weights=np.ones(N))
    assert found.verdict == "unreliable"
    assert "the equivalent of only" in finding(found, "unstable_estimate").message


def test_a_plain_probability_above_one_lies_in_its_interval(z):
    found = estimate(z > -3, weights=1.01 + 0.2 * (z - z.mean()), method="plain")
    assert found.interval[0] < 1 < found.value <= found.interval[1]

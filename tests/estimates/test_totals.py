"""Integrals, and totals and group means against the design-based errors of survey sampling."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest

from isdiag import InputError

from ..helpers import diagnose, estimate, finding, severities

DESIGNS = [{}, {"cluster": "village"}, {"strata": "region"}]
DESIGNS += [{"cluster": "village", "strata": "region"}]


@pytest.fixture
def survey(rng):
    village = np.repeat(np.arange(90), rng.integers(2, 30, 90))
    region = village % 3
    y = 10 + 3 * region + rng.normal(size=90)[village] + rng.normal(size=village.size)
    w = rng.uniform(5, 15, village.size) * (1 + region)
    young = (rng.random(village.size) < 0.4) & (village % 5 > 0)
    return pd.DataFrame({"village": village, "region": region, "y": y, "w": w, "young": young})


def design_se(survey, terms, cluster=None, strata=None):
    """Over the strata, sum m / (m - 1) times the squares of the m clusters' centred totals."""
    units = survey[cluster] if cluster else survey.index
    totals = terms.groupby([survey[strata] if strata else 0 * units, units]).sum().groupby(level=0)
    return np.sqrt((totals.var() * totals.size()).sum())


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_totals_have_the_design_based_error(survey, design):
    report, w, y = diagnose(survey, weights="w", kind="independent", **design), survey.w, survey.y
    total, young = (report.estimate("y", method="total", where=m) for m in (None, "young"))
    people = report.estimate(np.ones(len(y)), method="total")
    bins = report.histogram("y", [0, 12, 30], method="total")
    ratio = total.value / people.value
    for (value, se), terms in [
        ((total.value, total.se), w * y),
        ((young.value, young.se), w * y * survey.young),
        ((people.value, people.se), w),
        (((total - young).value, (total - young).se), w * y * ~survey.young),
        (bins.loc[0, ["value", "se"]], w * (y < 12)),
    ]:
        assert (value, se) == pytest.approx((terms.sum(), design_se(survey, terms, **design)))
    wanted = design_se(survey, w * (y - ratio) / w.sum(), **design)
    assert (total / people).se == pytest.approx(wanted)
    assert total.verdict == young.verdict == "reliable"
    assert ("fixed_count" in severities(total)) == (not design)


@pytest.mark.parametrize("design", DESIGNS[2:], ids=str)
def test_a_group_mean_in_strata_counts_the_units_without_members(survey, design):
    found = diagnose(survey, weights="w", **design).estimate("y", where="young")
    w = survey.w * survey.young
    terms = w * (survey.y - found.value) / w.sum()
    assert found.value == pytest.approx(np.average(survey.y, weights=w))
    assert found.se == pytest.approx(design_se(survey, terms, **design))


@pytest.mark.parametrize("design", DESIGNS[1::2], ids=str)
def test_a_head_count_varies_with_the_sizes_of_the_clusters(survey, design):
    def count(table):
        return diagnose(table.assign(w=7.0, y=1.0), weights="w", **design).estimate(
            "y", method="total"
        )

    found = count(survey)
    assert found.se == pytest.approx(design_se(survey, 7.0 + 0 * survey.w, **design))
    assert found.verdict == "reliable"
    assert "zero_variance" not in severities(found)
    assert count(survey.groupby("village").head(2)).se == 0


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_a_masked_value_counts_as_a_missing_one_does(survey, design):
    report = diagnose(survey.assign(y=survey.y.where(survey.young)), weights="w", **design)
    masked = np.ma.array(survey.y, mask=~survey.young)
    total = report.estimate(masked, method="total")
    assert total.se == pytest.approx(
        design_se(survey, survey.w * survey.y * survey.young, **design)
    )
    for ask in (report.estimate, report.sd, lambda h: report.quantile(h, 0.3)):
        assert ask(masked).interval == pytest.approx(ask("y").interval)
    kept = survey[survey.young]
    assert report.estimate(masked, method="integral").value == pytest.approx(
        kept.w @ kept.y / len(kept)
    )


def test_a_head_count_of_counts_varies_with_the_sizes_of_the_clusters(survey):
    survey = survey.assign(w=survey.w.round(), y=1.0)
    report = diagnose(survey, weights="w", kind="frequency", cluster="village")
    people, young = (report.estimate("y", method="total", where=m) for m in (None, "young"))
    assert people.se == pytest.approx(design_se(survey, survey.w, "village"))
    assert people.verdict == "reliable"
    old = design_se(survey, survey.w * ~survey.young, "village")
    assert (people - young).se == pytest.approx(old)


def test_a_group_in_few_clusters_is_doubted(survey):
    for design in DESIGNS[1::2]:
        found = diagnose(survey, weights="w", **design).estimate("y", where=survey.village < 6)
        assert severities(found)["few_clusters"] == "unreliable"


def test_a_total_and_a_mean_of_clusters_combine_but_an_integral_does_not(survey):
    report = diagnose(survey, weights="w", cluster="village")
    total, mean = report.estimate("y", method="total"), report.estimates["y"]
    assert (total / mean).se == pytest.approx(design_se(survey, survey.w, "village"))
    with pytest.raises(InputError, match="method='total'"):
        total / report.estimate("y", method="integral")


def test_a_total_in_dask(survey):
    y, w, village = (da.from_array(survey[name].to_numpy(), 500) for name in ("y", "w", "village"))
    found = estimate(y, weights=w, cluster=village, method="total")
    assert found.se == pytest.approx(design_se(survey, survey.w * survey.y, "village"))


def test_rows_that_were_not_stored_count_in_the_error(rng):
    y = rng.gamma(9, size=500)
    found = estimate(y, weights=np.full(500, 20.0), n_total=10_000, method="total")
    written = np.r_[20 * y, np.zeros(9500)]
    assert (found.value, found.se) == pytest.approx((written.sum(), 100 * written.std(ddof=1)))
    assert "fixed_count" not in severities(found)


def test_an_integral_makes_no_claim_about_the_mass(rng):
    x, w = rng.uniform(0, 2, 5000), np.full(5000, 2.0)
    found = estimate(x * x, weights=w, method="integral", where=x < 1)
    assert found.verdict == "reliable"
    assert found.interval[0] < 1 / 3 < found.interval[1]
    advice = finding(estimate(x * x, weights=w, method="plain"), "not_normalized").advice
    assert "'integral'" in advice
    assert "'total'" in advice

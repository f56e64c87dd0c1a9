import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isdiag
from isdiag import InputError, course

from ..helpers import diagnose, estimate, finding, severities


def design_error(terms, strata, clusters):
    """The textbook formula for sampling with replacement, by pandas."""
    sums = pd.Series(terms).groupby([strata, clusters]).sum().groupby(level=0)
    return np.sqrt((sums.size() * sums.var()).sum())


@pytest.fixture
def survey(rng):
    region = rng.integers(12, size=3000)
    school = rng.integers(2 + region % 4)
    y = region + rng.normal(size=(12, 5))[region, school] + rng.normal(size=3000)
    return pd.DataFrame({"region": region, "school": school, "y": y, "p": rng.uniform(1, 3, 3000)})


@pytest.mark.parametrize("cluster", [None, "school"])
@pytest.mark.parametrize("method", ["self_normalized", "plain"])
def test_the_error_is_the_design_based_one(survey, cluster, method):
    report = diagnose(survey, weights="p", strata="region", cluster=cluster)
    y, p = survey.y, survey.p
    plain = (p * y - (p * y).mean()) / 3000
    terms = plain if method == "plain" else p * (y - np.average(y, weights=p)) / p.sum()
    wanted = design_error(terms, survey.region, survey[cluster] if cluster else survey.index)
    assert report.estimate("y", method=method).se == pytest.approx(wanted)
    assert "region" not in report.estimates


def test_the_evidence_has_the_stratified_error(survey):
    w = survey.p + survey.region
    wanted = design_error(w / w.sum(), survey.region, survey.index)
    assert diagnose(weights=w, strata=survey.region).log_evidence_se == pytest.approx(wanted)


def test_rows_sorted_by_stratum_are_not_called_dependent(survey):
    assert (
        diagnose(survey.sort_values("region"), weights="p", strata="region").verdict == "reliable"
    )


def test_a_draw_alone_in_its_stratum_is_compared_with_the_whole_sample(z):
    alone = estimate(z, log_weights=0.1 * z, strata=np.arange(z.size))
    assert alone.se == pytest.approx(estimate(z, log_weights=0.1 * z).se)
    assert "1,000 of the 1,000 strata" in finding(alone, "lonely_strata").message


def test_a_number_that_the_strata_decide_has_no_error(survey):
    found = estimate(survey.region, weights=1 + survey.region, strata=survey.region)
    assert (found.se, severities(found)["constant_in_strata"]) == (0, "caution")


def test_two_clusters_in_each_of_three_strata_are_too_few(survey):
    part = survey[(survey.region < 3) & (survey.school < 2)]
    found = diagnose(part, weights="p", strata="region", cluster="school").estimates["y"]
    assert severities(found)["few_clusters"] == "unreliable"


@pytest.mark.parametrize("option", [{"kind": "mcmc"}, {"kind": "nested"}, {"n_total": 5000}])
def test_strata_are_for_independent_draws_that_were_all_stored(survey, option):
    with pytest.raises(InputError, match="strata"):
        isdiag.read(survey, weights="p", strata="region", **option)


def test_multiple_importance_sampling_declares_its_strata(rng):
    proposals = [stats.norm(-1, 0.8), stats.norm(1, 0.8)]
    runs = [
        course.multiple_importance_sample(stats.norm(), proposals, 300, rng=rng) for _ in range(150)
    ]
    found = [diagnose(run).estimate(lambda x: x > 0) for run in runs]
    spread = np.std([each.value for each in found])
    assert np.mean([each.se for each in found]) == pytest.approx(spread, rel=0.2)


def test_pairs_of_clusters_do_not_hide_skewness(rng):
    """Two clusters lie equally far from their mean, so on their own they look symmetric."""
    cluster = np.repeat(np.arange(60), 10)
    covered = []
    for _ in range(600):
        y = (rng.normal(size=60)[cluster] + rng.normal(size=600)) / np.sqrt(2)
        report = diagnose(weights=np.ones(600), draws=y, cluster=cluster, strata=cluster // 2)
        low, high = report.sd("x", where=y > 0).interval
        covered.append(low < np.sqrt(1 - 2 / np.pi) < high)
    assert np.mean(covered) > 0.93

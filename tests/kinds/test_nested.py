"""Nested sampling: error bars, evidence and insertion ranks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from isdiag.core.nested_sampling import insertion
from isdiag.core.nested_sampling.ends import starts_at_the_prior

from ..helpers import diagnose, finding, severities
from ..samplers import nested_log_z, nested_run, without


def test_the_evidence_error_is_skillings(rng):
    run = nested_run(rng, 8, 300)
    information = run["weights"] @ run["logL"] - nested_log_z(8)
    report = diagnose(run)
    assert report.log_evidence_se == pytest.approx(np.sqrt(information / 300), rel=0.07)
    assert abs(report.log_evidence - nested_log_z(8)) < 4 * report.log_evidence_se


def test_the_error_is_that_of_the_volumes_and_the_draws(rng):
    """Redraw the shrinkage factors, as anesthetic does, and add the noise of the draws."""
    run = nested_run(rng, 10, 200)
    log_t = -rng.exponential(size=(1500, run["nlive"].size)) / run["nlive"]
    log_w = run["logL"] + log_t.cumsum(axis=1) - log_t + np.log(-np.expm1(log_t))
    report = diagnose(run)
    spreads = (special.softmax(log_w, axis=1) @ run["r2"]).std(), special.logsumexp(log_w, 1).std()
    assert (report.estimates["r2"].se, report.log_evidence_se) == pytest.approx(spreads, rel=0.08)


@pytest.mark.parametrize("boost", [0, 300])
@pytest.mark.parametrize("dropped", [("nlive",), ("logL_birth",), ("nlive", "logL_birth")])
def test_live_points_need_not_be_stored(rng, boost, dropped):
    run = nested_run(rng, 5, 150, boost=boost)
    whole, part = diagnose(run), diagnose(without(run, *dropped))
    assert part.estimates["r2"].se == pytest.approx(whole.estimates["r2"].se, rel=0.03)
    assert part.estimates["r2"].verdict == "reliable"
    if len(dropped) == 1:
        assert part.log_evidence == pytest.approx(whole.log_evidence)


def test_the_order_of_the_rows_does_not_matter(rng):
    run = pd.DataFrame(nested_run(rng, 3, 100))
    whole, mixed = diagnose(run), diagnose(run.sample(frac=1, random_state=1))
    assert (mixed.estimates["r2"].se, mixed.log_evidence) == pytest.approx(
        (whole.estimates["r2"].se, whole.log_evidence)
    )


@pytest.mark.parametrize("dropped", [("logL_birth",), ("nlive", "logL_birth")])
def test_a_run_without_its_first_rows_has_errors_but_no_evidence(rng, dropped):
    run = pd.DataFrame(without(nested_run(rng, 5, 200), *dropped))
    cut = diagnose(run[run.weights > 1e-12].iloc[200:])
    assert cut.log_evidence is None
    assert cut.estimates["r2"].se == pytest.approx(diagnose(run).estimates["r2"].se, rel=0.02)


def test_weights_alone_say_what_to_supply(rng):
    run = nested_run(rng, 2, 100)
    found = diagnose(weights=run["weights"], draws=run["x"], kind="nested").estimates["x"]
    assert "nlive" in finding(found, "error_not_valid").advice


def test_a_sampler_that_misses_part_of_its_contour(rng):
    report = diagnose(nested_run(rng, 5, 200, reach=0.7))
    assert "outer" in finding(report, "uneven_insertion").message
    assert report.verdict == report.estimates["x"].verdict == "unreliable"


def plateau_run(rng):
    """60% of the prior has one likelihood. Every point there dies before any is replaced."""
    live, dead = [(max(u, 0.6), -np.inf) for u in rng.random(100)], []
    while len(dead) < 400:
        level = min(live)[0]
        gone = [point for point in live if point[0] == level]
        live = [point for point in live if point[0] > level]
        live += [(rng.uniform(level, 1), level) for _ in gone]
        dead += gone
    return np.array(sorted(dead + live)).T


def test_a_plateau_leaves_the_ranks_uniform(rng):
    ranks = [insertion.ranks(*plateau_run(rng)) for _ in range(100)]
    assert sum(insertion.uniformity(r).p_value < 0.01 for r in ranks) <= 4
    assert np.mean([r[:50] for r in ranks]) == pytest.approx(0.5, abs=0.02)


def test_sound_runs_rarely_fail_the_rank_test(rng):
    alarms = [
        "uneven_insertion" in severities(diagnose(nested_run(rng, 2, 50))) for _ in range(100)
    ]
    assert sum(alarms) <= 2


@given(st.integers(1, 70).flatmap(lambda n: st.permutations(range(n))))
def test_counting_earlier_and_smaller_entries(ranks):
    wanted = [sum(other < rank for other in ranks[:i]) for i, rank in enumerate(ranks)]
    assert insertion._earlier_and_smaller(np.array(ranks)).tolist() == wanted


def as_dynesty(run):
    volumes = np.log(run["nlive"] / (run["nlive"] + 1)).cumsum()
    log_weights = run["logL"] + volumes - np.log(run["nlive"])
    totals = np.logaddexp.accumulate(log_weights)
    return {
        "x": run["x"],
        "logl": run["logL"],
        "logwt": log_weights,
        "logvol": volumes,
        "logz": totals,
    }


FORMS = {
    "births and counts": dict,
    "births": lambda run: without(run, "nlive"),
    "counts": lambda run: without(run, "logL_birth"),
    "likelihoods": lambda run: without(run, "nlive", "logL_birth"),
    "dynesty": as_dynesty,
}


@pytest.mark.parametrize("form", FORMS)
def test_lost_rows_never_bias_the_evidence(rng, form):
    run = nested_run(rng, 5, 200)
    table = pd.DataFrame(FORMS[form](run))
    whole = diagnose(table).log_evidence
    for kept in (run["weights"] > 1e-30 * run["weights"].max(), np.arange(len(table)) >= 400):
        cut = diagnose(table[kept])
        assert cut.log_evidence == (pytest.approx(whole) if form == "dynesty" else None)
        assert cut.verdict == cut.estimates["x"].verdict == "reliable"


@pytest.mark.parametrize("form", FORMS)
def test_a_run_that_lost_a_part_of_its_posterior(rng, form):
    run = nested_run(rng, 5, 200)
    cut = diagnose(pd.DataFrame(FORMS[form](run))[run["weights"].cumsum() > 0.2])
    known = form not in ("counts", "likelihoods")
    assert severities(cut)["first_rows_lost"] == ("unreliable" if known else "caution")
    assert cut.estimates["x"].verdict != "reliable"


def test_zero_weights_do_not_vouch_for_the_first_rows(rng):
    run = pd.DataFrame(without(nested_run(rng, 5, 200), "logL_birth"))[400:]
    assert diagnose(run.assign(weights=run.weights * (run.weights > 1e-20))).log_evidence is None


def test_the_lowest_likelihoods_tell_a_whole_run_from_a_cut_one(rng):
    runs = [nested_run(rng, 3, 200) for _ in range(40)]
    shares = np.exp(-np.arange(1000) / 200) / 200
    whole, cut = (
        sum(starts_at_the_prior(run["logL"][lost : lost + 1000], shares) for run in runs)
        for lost in (0, 100)
    )
    assert (whole >= 35, cut <= 2) == (True, True)


def test_a_samplers_error_gives_way_to_a_larger_one_from_the_volumes(rng):
    run = as_dynesty(nested_run(rng, 5, 100, boost=300))
    own = diagnose(run).log_evidence_se
    for recorded, wanted in ((0.7 * own, own), (1.2 * own, 1.2 * own)):
        errors = {"logzerr": np.full(run["x"].size, recorded)}
        assert diagnose(run | errors).log_evidence_se == pytest.approx(wanted)

"""Error bars and evidence on real samplers' runs, beside the samplers' own."""

import numpy as np
import pytest

from ..helpers import diagnose, severities
from ..samplers import observations
from . import runs


def assert_near(estimate, exact):
    assert estimate.verdict == "reliable"
    assert abs(estimate.value - exact) < 4 * estimate.se


def assert_evidence(report, exact):
    assert abs(report.log_evidence - exact) < 4 * report.log_evidence_se


@pytest.mark.parametrize("dynamic", [False, True])
def test_dynesty_agrees_with_its_own_resampling(rng, dynamic):
    from dynesty.utils import resample_run

    results = runs.dynesty(rng, dynamic)
    report = diagnose(results)
    again = [resample_run(results, rstate=rng) for _ in range(200)]
    means = np.array([run.importance_weights() @ np.c_[run.samples, run.logl] for run in again])
    found = [*report.estimates.values(), report.estimate(results.logl)]
    assert [e.se for e in found] == pytest.approx(means.std(axis=0), rel=0.2)
    assert_near(found[0], runs.MEAN[0])
    assert report.verdict == "reliable"
    assert report.audit.kind.ranks.size > 1000


def test_anesthetic_agrees_on_the_evidence(rng):
    from anesthetic.examples.perfect_ns import gaussian

    runs.seed_globally(rng)
    samples = gaussian(200, 4)
    report, theirs = diagnose(samples), samples.logZ(2000)
    assert report.log_evidence == pytest.approx(samples.logZ(), abs=0.01)
    assert report.log_evidence_se == pytest.approx(theirs.std(), rel=0.07)


def test_nautilus(rng):
    sampler = runs.nautilus(rng)
    for source in (sampler, sampler.posterior()):
        report = diagnose(source)
        assert_near(report.estimates["x[0]" if "x[0]" in report.estimates else "points[0]"], 1)
        assert_evidence(report, runs.LOG_Z)


@pytest.mark.parametrize("scheme", ["systematic", "multinomial"])
def test_a_particle_filter(rng, scheme):
    _, mean, _, log_z = observations(15)
    report = diagnose(runs.particle_filter(rng, 15, 3000, resampling=scheme))
    assert_near(report.estimates["x"], mean)
    assert_evidence(report, log_z)


def test_a_filter_without_its_history(rng):
    run = runs.particle_filter(rng, 15, 1000, store_history=False)
    report = diagnose(run)
    assert (report.log_evidence, report.log_evidence_se) == (run.logLt, None)
    assert "error_not_valid" in severities(report.estimates["x"])


@pytest.mark.parametrize("waste_free", [False, True])
def test_tempering(rng, waste_free):
    report = diagnose(runs.tempering(rng, 1000, waste_free))
    assert_near(report.estimates["a"], runs.TEMPERED_MEAN[0])
    assert_evidence(report, runs.TEMPERED_LOG_Z)

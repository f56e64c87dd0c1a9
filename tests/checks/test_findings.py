"""Findings, verdicts and warnings on the weights."""

import dataclasses
import re
import warnings

import numpy as np
import pytest

import isdiag

from ..helpers import SAMPLERS, ar1, diagnose, finding, normal_report, severities


def pareto(k, n):
    return ((np.arange(n) + 0.5) / n) ** -k


def test_low_ess_warns_at_the_callers_line(rng):
    x = rng.normal(0, 20, 10_000)
    with pytest.warns(isdiag.DiagnosticWarning, match="below n/10") as caught:
        report = isdiag.diagnose(log_weights=-x * x / 2)
    assert [warning.filename for warning in caught] == [__file__]
    assert finding(report, "low_ess").message in str(caught[0].message)
    assert report.verdict == "caution"


@pytest.mark.parametrize(
    ("accepted", "ratio", "low"),
    [(199, 0.1, True), (200, 0.1, False), (999, 0.5, True), (1, 0, False)],
)
def test_the_ratio_is_a_strict_limit(accepted, ratio, low):
    report = diagnose(weights=np.arange(2000) < accepted, ess_ratio=ratio)
    assert ("low_ess" in severities(report)) == low


def test_a_sound_sample_is_silent(rng):
    with warnings.catch_warnings(action="error"):
        report = isdiag.diagnose(log_weights=0.3 * rng.normal(size=4000))
    assert (report.verdict, report.findings) == ("reliable", ())
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.ess = 0


def test_wasteful_is_told_from_dangerous(rng):
    wide = normal_report(rng, 20, 10_000, names="x")
    assert "too wide" in finding(wide, "wasteful_proposal").message
    very_wide = normal_report(rng, 100, 3000, names="x")
    assert "too narrow" not in str(very_wide)
    narrow = normal_report(rng, 0.4, 100_000, names="xyz")
    assert "too narrow" in finding(narrow, "high_pareto_k").message
    assert "wasteful_proposal" not in severities(narrow)
    assert re.search(r"\n  ESS .*optimistic", str(narrow))


@pytest.mark.parametrize(
    ("k", "n", "severity", "advice"),
    [
        (0.65, 150, "caution", "can help"),
        (0.85, 10_000, "unreliable", "only slowly"),
        (1.3, 10_000, "unreliable", "will not help"),
    ],
)
def test_high_k_says_whether_more_draws_help(k, n, severity, advice):
    found = finding(diagnose(weights=pareto(k, n)), "high_pareto_k")
    assert found.severity == severity
    assert advice in found.advice


def test_infinite_variance_within_the_limit_is_a_note():
    assert severities(diagnose(weights=pareto(0.6, 10_000), kind="independent")) == {
        "heavy_tail": "note"
    }


@pytest.mark.parametrize(("n", "verdict"), [(19, "unreliable"), (99, "caution"), (100, "reliable")])
def test_absolute_ess(n, verdict):
    assert diagnose(weights=np.ones(n)).verdict == verdict


def nested_run(log_likelihood_of, steps, live=200, add_live=True):
    """An ideal run, with prior volumes exp(-i / live)."""
    volume = np.exp(-np.arange(1, steps + 1) / live)
    element = volume * np.expm1(1 / live)
    if add_live:
        element = np.append(element, np.full(live, volume[-1] / live))
        volume = np.append(volume, volume[-1] * np.arange(live, 0, -1) / (live + 1))
    logl = log_likelihood_of(volume)
    return {"log_weights": logl + np.log(element), "logl": logl}


def sharp_peak(volume):
    return -volume * np.exp(50)


@pytest.mark.parametrize("past_the_peak", [0.5, 4])
def test_a_finished_nested_run_may_have_a_low_ratio(past_the_peak):
    report = diagnose(nested_run(sharp_peak, int(200 * (50 + past_the_peak))))
    assert (report.kind, report.verdict) == ("nested", "reliable")
    assert severities(report)["low_ess"] == "note"
    assert report.log_evidence is report.log_mean_weight_se is None


@pytest.mark.parametrize(
    ("short_by", "add_live"), [(4, True), (10, True), (0.5, False), (-1, False)]
)
def test_a_nested_run_stopped_early(short_by, add_live):
    report = diagnose(nested_run(sharp_peak, int(200 * (50 - short_by)), add_live=add_live))
    assert severities(report)["stopped_early"] == "unreliable"


def test_a_cut_dynesty_run_is_caught_with_or_without_likelihoods():
    run = np.load(SAMPLERS / "dynesty_static.npz")
    cut = {name: run[name][:480] for name in ("logwt", "logl")}
    assert severities(diagnose(cut))["stopped_early"] == "unreliable"
    assert "stopped_early" in severities(diagnose(log_weights=cut["logwt"], kind="nested"))
    assert diagnose(log_weights=run["logwt"], kind="nested").verdict == "reliable"


def test_smc_copies_count_once(rng):
    report = diagnose(
        weights=np.ones(1000), draws=np.repeat(rng.normal(size=(10, 2)), 100, axis=0), kind="smc"
    )
    assert (report.ess, report.n_distinct, report.verdict) == (1000, 10, "unreliable")
    assert report.ess_adjusted == pytest.approx(10)


def test_equal_weights_on_a_chain_use_the_draws_autocorrelation(rng):
    report = diagnose(weights=np.ones(20_000), draws=ar1(rng, 0.9, (20_000,)), kind="counts")
    assert report.ess_adjusted == pytest.approx(20_000 / 19, rel=0.25)
    assert severities(diagnose(weights=np.ones(500), kind="counts"))["autocorrelation"] == "caution"


def test_evidence_only_where_the_weights_determine_it(z):
    w = np.exp(z)
    assert diagnose(weights=w).log_evidence == pytest.approx(np.log(w.mean()))
    for rescaled in (w / w.sum(), w / w.max(), w / w.mean()):
        assert diagnose(weights=rescaled).log_evidence is None
    for kind in ("smc", "nested", "counts", "resampled", "mcmc"):
        assert diagnose(weights=w, kind=kind).log_evidence is None


def test_small_ess_names_a_number_of_draws_only_where_more_draws_would_do(z):
    def advice(log_weights):
        findings = diagnose(log_weights=log_weights).findings
        return next(f.advice for f in findings if f.code == "small_ess")

    assert advice(0.1 * z[:60]).startswith("Take at least 120 draws")
    assert advice(5 * z).startswith("Widen the proposal")


@pytest.mark.parametrize(
    ("options", "code", "severity"),
    [
        ({"log_weights": np.linspace(0, 1, 15)}, "too_few_draws", "caution"),
        ({"log_weights": -(np.linspace(0, 0.2, 5000) ** 2).round(3)}, "flat_tail", "note"),
        ({"log_weights": -1e4 * np.arange(999.0)}, "collapsed_weights", "unreliable"),
        ({"log_weights": np.linspace(0, 1, 500), "kind": "smc"}, "smc_last_step", "note"),
    ],
)
def test_weights_that_give_no_usual_fit_say_why(options, code, severity):
    assert severities(diagnose(**options))[code] == severity


def test_large_terms_of_both_signs_are_only_a_note(z):
    values = np.append(z, np.outer([1, -1], [10, 11, 12, 14, 25, 40]))
    found = diagnose(weights=np.ones(values.size), kind="independent").estimate(values)
    assert (severities(found), found.verdict) == ({"balanced_tails": "note"}, "reliable")


def test_a_part_that_is_worth_few_draws_is_doubted(z):
    report = diagnose(weights=np.where(np.arange(1000) % 3, 1.0, 3.0), kind="independent")
    found = report.estimate(np.sign(z), where=np.arange(1000) < 24)
    assert severities(found)["small_part"] == "caution"

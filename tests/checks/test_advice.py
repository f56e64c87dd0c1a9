"""One diagnosis, and a next step that its reader can take."""

import re

import numpy as np
import pytest
from scipy import stats

from isdiag.checks.finding import leading

from .. import peers
from ..helpers import ROOT, ar1, diagnose, diagnose_many, estimate, finding, severities
from ..samplers import nested_run


def all_advice(result):
    return " ".join(found.advice for found in result.findings).lower()


def test_one_cause_gets_one_next_step(z):
    report = diagnose(log_weights=4 * z, draws=z)
    assert {"high_pareto_k", "low_ess", "small_ess"} <= set(severities(report))
    for shown in (str(report), report._repr_html_(), str(report.estimates["x"])):
        assert shown.count("Next:") == 1
    assert all(code in str(report) for code in severities(report))


def test_a_fault_of_the_run_leads_before_its_symptoms(rng):
    x = rng.normal(0, 0.1, (4, 500)) + np.c_[[0, 0, 0, 3]]
    report = diagnose(weights=np.ones(x.shape), draws=x, chain_axis=0)
    assert "small_ess" in severities(report)
    assert leading(report.findings).code == "chains_disagree"


def test_a_narrow_proposal_is_never_told_to_narrow(rng):
    for _ in range(150):
        x = rng.normal(size=1500)
        for log_weights in (np.log(0.2 + 0.8 * np.exp(10 * x - 50)), 0.45 * x * x, 1.8 * x):
            report = diagnose(log_weights=log_weights)
            assert "wasteful_proposal" not in severities(report)
            assert "narrow the" not in all_advice(report)


def test_leave_one_out_names_the_observation(rng):
    slope = rng.normal(size=(4, 1000, 1))
    log_likelihood = -0.5 * (np.array([0.1, 0.98]) * slope - [0, 3]) ** 2
    groups = {"posterior": {"slope": slope[..., 0]}, "log_likelihood": {"y": log_likelihood}}
    batch = diagnose_many(
        peers.from_groups(groups, coords={"i": ["Ayr", "Bath"]}, dims={"y": ["i"]})
    )
    for result in (batch["Bath"], batch["Bath"].estimates["slope"]):
        advice = all_advice(result)
        assert all(word in advice for word in ("refit", "'bath'", "k-fold", "isdiag.loo"))
        assert not re.search(r"proposal|\d{3},\d{3}", advice)
    assert "Refit" in str(batch)


def test_each_sampler_gets_its_own_remedy(rng, z):
    x = ar1(rng, 0.5, (4, 500))
    for report, words in [
        (diagnose(nested_run(rng, 1, 8)), "live points"),
        (diagnose(log_weights=4 * z, kind="smc"), "more particles"),
        (diagnose(log_weights=4 * x, chain_axis=0), "run a new one"),
        (diagnose({"ipw": np.exp(4 * z)}, weights="ipw"), "collect more rows"),
    ]:
        assert words in leading(report.findings).advice.lower()
        assert "widen the proposal" not in all_advice(report)


def test_no_number_of_draws_is_absurd():
    for k in (0.8, 0.9, 0.95):
        weights = ((np.arange(4000) + 0.5) / 4000) ** -k
        assert not re.search(r"(,\d{3}){3}", all_advice(diagnose(weights=weights)))


def test_missing_support_is_not_told_to_self_normalise(rng):
    x = rng.uniform(1, 4, 5000)
    found = estimate(x * x, weights=3 * stats.norm.pdf(x), method="plain")
    advice = finding(found, "not_normalized").advice
    assert "extend it" in advice
    assert "self_normalized" not in advice


def test_no_advice_needs_the_notebooks():
    for folder in ("checks", "kinds", "audit"):
        for path in (ROOT / "isdiag" / folder).glob("*.py"):
            assert "notebook" not in path.read_text(encoding="utf-8"), path.name


def test_a_heavy_draw_is_named_as_the_caller_counts(rng):
    x, log_weights = rng.normal(size=(1000, 50)), rng.normal(0, 0.1, 1000)
    x[612, 31], log_weights[612] = 12.5, 9

    def message(**options):
        return finding(diagnose(**options), "dominant_weight").message

    assert re.search(r"row 612 .*'x\[31\]' = 12.5", message(log_weights=log_weights, draws=x))
    assert "row 612" in message(log_weights=np.ma.array(log_weights, mask=np.arange(1000) < 50))
    assert "draw 112 of chain 2" in message(log_weights=log_weights.reshape(4, -1), chain_axis=0)
    h = np.ma.array(np.where(np.arange(1000) == 800, 5e4, x[:, 0]), mask=np.arange(1000) < 50)
    term = finding(estimate(h, weights=np.ones(1000)), "unstable_estimate").message
    assert "row 800 (counted from 0), where h = 5e+04" in term


def test_a_failing_fiftieth_variable_is_in_the_headline(rng):
    x = rng.normal(size=(4000, 50))
    x[:, -1] = np.exp(3 * x[:, -1])
    report = diagnose(log_weights=0.2 * x[:, 0], draws=x)
    lines = str(report).splitlines()
    assert lines[0].startswith("RELIABLE")
    assert "1 of the 50 variables' means is not reliable: 'x[49]'" in lines[1]
    html = report._repr_html_()
    assert html.index("1 of the 50") < html.index(">x[49]<") < html.index(">x[0]<")


@pytest.mark.parametrize(
    ("scale", "words"), [(-0.3, "Within its limit"), (0.48, "Above its limit")]
)
def test_the_words_under_k_follow_its_value(rng, scale, words):
    board = diagnose(log_weights=scale * rng.chisquare(3, 20_000)).dashboard()
    assert words in board._repr_mimebundle_()["text/html"]
    board.close()

"""Models side by side: differences in elpd, log Bayes factors, and their displays."""

import json
from functools import partial

import numpy as np
import pytest
from scipy import stats

import isdiag

from .. import peers
from ..calibration.loo.conjugate import Regression
from ..helpers import diagnose

loo = partial(isdiag.loo, warn=False)
NAME = "<b>cost ($) in US$"


@pytest.fixture(scope="module")
def models():
    rng = np.random.default_rng(0)
    slope, level = Regression(rng, 120, 2), Regression(rng, 120, 1)
    slope.y = level.y = slope.x[:, 1] + rng.normal(size=120)
    named = {"level": level, NAME: slope}
    return named, {
        name: loo(log_likelihood=model.log_likelihood(model.draws(rng)))
        for name, model in named.items()
    }


def test_models_are_ranked_by_elpd_with_paired_errors(models):
    named, results = models
    found, exact = isdiag.compare(results), named["level"].pointwise - named[NAME].pointwise
    assert found.ranking == (NAME, "level")
    assert found.differences["level"].value == pytest.approx(exact.sum(), abs=0.2)
    assert found.differences["level"].se == pytest.approx(
        np.sqrt(120) * exact.std(ddof=1), rel=0.01
    )
    assert "predicts best" in str(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["ranking"] == [NAME, "level"]


def test_a_close_or_a_doubtful_order_is_called_so(models, rng):
    named, results = models
    values = named[NAME].log_likelihood(named[NAME].draws(rng))
    again = {"again": loo(log_likelihood=values)}
    assert "may predict as well" in " ".join(str(isdiag.compare(results | again)).split())
    values[:, 0] = -3 * rng.chisquare(1, 4000)
    failing = isdiag.compare(results | {"failing": loo(log_likelihood=values)})
    assert str(failing).startswith("UNRELIABLE: the order may be wrong")
    assert failing.differences["failing"].verdict == "unreliable"


def test_only_results_on_the_same_data_are_compared(models, rng):
    results, other = models[1], loo(log_likelihood=rng.normal(0, 0.1, (1000, 7)))
    with pytest.raises(isdiag.InputError, match="same data"):
        isdiag.compare(results | {"other": other})
    with pytest.raises(isdiag.InputError, match="only with each other"):
        isdiag.compare(results | {"run": {"log_weights": rng.normal(size=100)}})
    with pytest.raises(isdiag.InputError, match="do not apply"):
        isdiag.compare(results, "x")


def test_displays_keep_names_as_text_and_plot_the_figures(models):
    found = isdiag.compare(models[1])
    board = found.dashboard()
    for html in (found.to_html(), found._repr_html_(), board.head):
        assert "&lt;b&gt;cost" in html
        assert "<b>cost" not in html
    board.close()
    left, right = found.plot().axes
    marks = {line.get_gid(): line.get_xdata()[0] for line in left.lines}
    assert marks["model level"] == found.differences["level"].value
    assert sum(line.get_ydata().sum() for line in right.lines[1:]) == pytest.approx(
        -marks["model level"]
    )
    result = found.reports["level"]
    assert result.plot().axes[1].lines[0].get_ydata() == pytest.approx(result.pointwise)
    board = result.dashboard()
    assert "Monte Carlo error" in board.head
    assert "Leave-one-out" in result.to_html()
    board.close()


def test_evidences_from_plain_draws_give_the_exact_bayes_factor(models, rng):
    named = models[0]
    runs = {
        name: isdiag.repair(model.draws(rng), model.log_density, rng=rng, budget=12_000)
        for name, model in named.items()
    }
    found = isdiag.compare(runs)
    assert list(found.log_bayes_factors) == [NAME, "level"]
    factor, exact = found.log_bayes_factors["level"], [m.log_evidence for m in named.values()]
    assert abs(factor.value - (exact[0] - exact[1])) < 4 * factor.se < 0.1
    assert factor.se == pytest.approx(
        np.hypot(*(run.log_evidence_se for run in runs.values())), rel=0.01
    )
    assert "rates the samples, and not the models" in " ".join(str(found).split())
    assert found.to_dict()["log_bayes_factors"]["level"]["se"] == factor.se


def test_evidences_from_the_same_draws_share_their_error(rng):
    x = rng.normal(size=4000)
    runs = {y: diagnose(log_weights=stats.norm.logpdf(y, x), draws=x) for y in (1.0, 1.1)}
    factor = isdiag.compare(runs).log_bayes_factors["1.1"]
    assert abs(factor.value + (1.1**2 - 1) / 4) < 4 * factor.se
    assert factor.se < runs[1.0].log_evidence_se / 4


def test_an_unreliable_evidence_gets_no_error_and_is_no_reference(rng):
    z = rng.normal(size=(2, 4000))
    runs = {"wild": {"log_weights": 5 * z[0]}, "calm": {"log_weights": z[1] / 3}}
    factors = isdiag.compare(runs).log_bayes_factors
    assert list(factors) == ["calm", "wild"]
    assert (factors["wild"].se, factors["wild"].verdict) == (None, "unreliable")


def test_results_with_other_labels_are_not_compared(rng):
    def labelled(labels):
        groups = {
            "posterior": {"a": rng.normal(size=(2, 300))},
            "log_likelihood": {"y": rng.normal(-1, 0.1, (2, 300, 3))},
        }
        return loo(peers.from_groups(groups, coords={"i": list(labels)}, dims={"y": ["i"]}))

    assert len(isdiag.compare({"one": labelled("abc"), "two": labelled("abc")}).ranking) == 2
    with pytest.raises(isdiag.InputError, match="label their observations differently"):
        isdiag.compare({"one": labelled("abc"), "two": labelled("abd")})


def test_a_click_on_an_observation_opens_its_audit(models):
    board = isdiag.compare(models[1]).dashboard()
    board.request = {"picture": 0, "key": 17}
    assert board.audit.report.ess in [result.ess[17] for result in models[1].values()]
    assert "17" in board.foot

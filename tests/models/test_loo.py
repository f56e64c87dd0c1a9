"""Leave-one-out against closed forms and against ArviZ, by every way of giving the model."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isdiag

from .. import peers
from ..calibration.loo.conjugate import Counts, Regression
from ..helpers import diagnose, finding, severities

loo = partial(isdiag.loo, warn=False)


@pytest.fixture(scope="module")
def sound():
    rng = np.random.default_rng(0)
    model = Regression(rng, 80, 2)
    return model, model.draws(rng, rho=0.3)


@pytest.fixture(scope="module")
def outlying():
    """Without the first observation the variance is several times smaller."""
    rng = np.random.default_rng(0)
    model = Regression(rng, 30, 2, outlier=15)
    given = {"draws": model.draws(rng), "log_likelihood": model.log_likelihood}
    return model, given, loo(**given, log_target=model.log_density, rng=rng)


def as_arviz(model, draws, **more):
    values = model.log_likelihood(draws).reshape(4, 1000, -1)
    groups = {
        "posterior": {"u": draws.reshape(4, 1000, -1)},
        "log_likelihood": {"y": values, **more},
    }
    return peers.from_groups(groups)


def test_a_sound_model_has_the_exact_elpd_within_its_error(sound):
    model, draws = sound
    found, exact = loo(log_likelihood=model.log_likelihood(draws)), model.pointwise
    assert isinstance(found, isdiag.BatchReport)
    assert (found.elpd.verdict, found.repaired) == ("reliable", ())
    assert abs(found.elpd.value - exact.sum()) < 4 * found.elpd.se < 0.3
    assert found.elpd.value == pytest.approx(found.pointwise.sum())
    assert found.pointwise == pytest.approx(exact, abs=0.06)
    assert found.elpd_se == pytest.approx(np.sqrt(80) * exact.std(ddof=1), rel=0.02)


def test_the_monte_carlo_error_is_the_spread_over_chains(rng):
    """The observations share their draws, and the draws follow each other."""
    model = Regression(rng, 60, 1)
    runs = [
        loo(log_likelihood=model.log_likelihood(model.draws(rng, 1500, 0.6))) for _ in range(60)
    ]
    spread = np.std([run.elpd.value for run in runs])
    assert np.mean([run.elpd.se for run in runs]) == pytest.approx(spread, rel=0.28)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("outlier", [0, 6])
def test_it_equals_arviz(rng, outlier):
    model = Regression(rng, 40, 2, outlier)
    data = as_arviz(model, model.draws(rng, rho=0.5))
    peers.assert_same_loo(ours := loo(data), data)
    assert ours.pareto_k == pytest.approx(isdiag.diagnose_many(data, warn=False).pareto_k)


def test_every_way_of_giving_the_likelihood_agrees(sound, tmp_path):
    model, draws = sound
    values, data = model.log_likelihood(draws), as_arviz(model, draws)
    columns = {"accept_stat__": 1.0} | {f"u.{j + 1}": draws[:, j] for j in range(3)}
    table = pd.DataFrame(columns | {f"log_lik.{i + 1}": values[:, i] for i in range(80)})
    files = [tmp_path / f"chain_{c}.csv" for c in range(4)]
    for c, file in enumerate(files):
        table[1000 * c : 1000 * (c + 1)].to_csv(file, index=False)
    chains = [
        loo(files),
        loo(log_likelihood=values.reshape(4, 1000, 80), draws=draws.reshape(4, 1000, 3)),
        loo(data, log_likelihood=lambda d: model.log_likelihood(d["u"])),
        loo(data, log_likelihood=values),
        loo(as_arviz(model, draws, other=values.reshape(4, 1000, 80) / 2), log_likelihood="y"),
    ]
    flat = [
        loo(draws=draws, log_likelihood=model.log_likelihood),
        loo(draws, log_likelihood=values),
        loo({"u": draws, "log_lik": values}),
    ]
    for wanted, others in ((loo(data), chains), (loo(log_likelihood=values), flat)):
        for found in others:
            assert found.pointwise == pytest.approx(wanted.pointwise)
            assert found.elpd.se == pytest.approx(wanted.elpd.se)
    assert chains[0].labels[0] == "log_lik.1"


def test_weighted_posterior_draws_serve_too(sound, rng):
    model, draws = sound
    wide = stats.multivariate_t(draws.mean(axis=0), 1.5 * np.cov(draws.T), df=10)
    found = loo(
        isdiag.diagnose_fit(wide, model.log_density, rng=rng), log_likelihood=model.log_likelihood
    )
    assert found.elpd.verdict == "reliable"
    assert abs(found.elpd.value - model.pointwise.sum()) < 4 * found.elpd.se < 0.3
    assert len(found[0].estimates) == draws.shape[1]


def test_a_failing_observation_withholds_the_error_and_names_the_call(outlying):
    model, given, _ = outlying
    with pytest.warns(isdiag.DiagnosticWarning, match="log_target=model"):
        found = isdiag.loo(**given)
    assert found.elpd.value > model.pointwise.sum() + 3
    assert severities(found.elpd)["loo_failed"] == found.elpd.verdict == "unreliable"
    assert "('0')" in finding(found.elpd, "loo_failed").message
    assert "not valid" in str(found)


def test_a_repair_gives_the_exact_elpd(outlying):
    model, _, found = outlying
    assert (found.elpd.verdict, found.repaired) == ("reliable", (0,))
    assert severities(found.elpd)["loo_repaired"] == "note"
    assert abs(found.elpd.value - model.pointwise.sum()) < 4 * found.elpd.se < 0.5
    assert found.pointwise[0] == pytest.approx(model.pointwise[0], abs=0.03)
    assert found[0].log_evidence == pytest.approx(model.log_evidence - model.pointwise[0], abs=0.03)
    assert found[0].pareto_k == found.pareto_k[0] < 0.7 < found.unrepaired_k[0]
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["repaired"] == [0]


def test_the_other_observations_gain_from_a_fresh_sample(outlying):
    model, given, found = outlying
    others = loo(draws=given["draws"], log_likelihood=lambda u: model.log_likelihood(u)[:, 1:])
    assert found.elpd.se < others.elpd.se / 2


def test_all_observations_may_need_a_repair(rng):
    model = Counts(rng, 2, 1)
    model.y[:], model.constants[:] = (5, 200), 0
    given = {"draws": model.draws(rng), "log_likelihood": model.log_likelihood}
    found = loo(**given, log_target=model.log_density, rng=rng, budget=6000)
    assert found.repaired == (0, 1)
    assert abs(found.elpd.value - model.pointwise.sum()) < 4 * found.elpd.se < 0.2


def test_an_observation_that_cannot_be_repaired_is_named(rng):
    """With a flat prior, the second mean has no posterior without its only observation."""
    y = np.r_[rng.normal(size=40), 0.0]

    def log_likelihood(mu):
        return stats.norm.logpdf(y, mu[:, np.arange(41) // 40])

    draws = rng.normal([y[:40].mean(), 0], [40**-0.5, 1], (4000, 2))
    target = {"log_target": lambda mu: log_likelihood(mu).sum(axis=1), "rng": rng}
    found = loo(draws=draws, log_likelihood=log_likelihood, budget=5000, **target)
    assert found.repaired == ()
    assert "repair_failed" in found.codes[40]
    assert "Neither" in finding(found.elpd, "loo_failed").message


def test_a_target_that_is_not_the_posterior_repairs_nothing(outlying, rng):
    model, given, _ = outlying
    found = loo(**given, log_target=lambda u: model.log_density(u - 1), rng=rng, budget=5000)
    assert (found.repaired, found.elpd.verdict) == ((), "unreliable")
    assert "does not seem to be the target" in finding(found.elpd, "loo_failed").message


def test_chains_that_disagree_spoil_the_elpd(sound):
    model, draws = sound
    apart = draws + np.repeat([0, 0, 0, 0.25], 1000)[:, None]
    found = loo(as_arviz(model, apart))
    assert "chains_disagree" in severities(found.elpd)


def test_elpds_of_separate_runs_subtract_with_independent_errors(outlying, rng):
    model, _, one = outlying
    given = {"draws": model.draws(rng), "log_likelihood": model.log_likelihood}
    other = loo(**given)
    apart = one.elpd - other.elpd
    assert apart.se == pytest.approx(np.hypot(one.elpd.se, other.elpd.se))
    assert apart.verdict == "unreliable"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m, u: {}, "needs a source"),
        (lambda m, u: {"draws": u}, "no pointwise log likelihood"),
        (lambda m, u: {"log_likelihood": m.log_likelihood}, "draws="),
        (lambda m, u: {"log_likelihood": u[:, 0]}, "one of observations"),
        (lambda m, u: {"source": u, "log_likelihood": m.log_likelihood(u).T}, "4,000 draws"),
        (lambda m, u: {"draws": u, "log_likelihood": m.log_density}, "Do not sum"),
        (lambda m, u: {"log_likelihood": np.c_[u, u[:, 0] * np.nan]}, "observation '3' is nan"),
        (lambda m, u: {"log_likelihood": u, "log_target": m.log_density, "rng": 1}, "a function"),
        (lambda m, u: {"log_likelihood": u, "log_target": m.log_density}, "rng must be"),
        (lambda m, u: {"log_likelihood": u, "budget": 5000}, "need log_target"),
        (lambda m, u: {"source": as_arviz(m, u, z=np.ones((4, 1000, 2)))}, "log_likelihood='y'"),
    ],
)
def test_bad_input_is_explained(sound, change, words):
    with pytest.raises(isdiag.InputError, match=words):
        loo(**change(*sound))


def test_a_report_without_its_burn_in_lines_up_with_the_likelihood(sound):
    model, draws = sound
    data = as_arviz(model, draws)
    found = loo(diagnose(data, kind="mcmc", burn_in=200))
    wanted = loo(data.isel(draw=slice(200, None)))
    assert found.pointwise == pytest.approx(wanted.pointwise)


def test_the_dashboard_opens_on_the_repaired_observation(outlying):
    board = outlying[2].dashboard()
    assert board.controls["set"].value == 0
    assert "nothing to mend" not in board.head


def test_a_constant_likelihood_has_no_monte_carlo_error(sound):
    values = sound[0].log_likelihood(sound[1]).reshape(4, 1000, -1)[..., :5].copy()
    values[..., 1] = -0.7
    found = loo(log_likelihood=values)
    assert (found[1].verdict, found.pointwise[1]) == ("reliable", pytest.approx(-0.7))

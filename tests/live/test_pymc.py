"""PyMC's models and approximations, of the sorts that its tutorials use."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import stats

import isdiag

from ..peers import assert_same_loo
from . import schools
from .schools import assert_evidence, assert_near

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUIET = {"progressbar": False, "random_seed": 0}


@pytest.fixture(autouse=True, scope="module")
def _no_compiler():
    """Compiling these small models would take several times as long as running them."""
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords={"school": list("ABCDEFGH")}) as model:
        mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
        theta = pm.Deterministic("theta", mu + tau * pm.Normal("w", dims="school"), dims="school")
        pm.Normal("y", theta, schools.SIGMA, observed=pm.Data("effects", schools.Y), dims="school")
    return model


@pytest.fixture(scope="module")
def data(model):
    return pm.sample(300, tune=200, chains=2, cores=1, target_accept=0.95, model=model, **QUIET)


def test_the_calls_of_the_manual_run_as_they_are_written(rng):
    y = rng.normal(1, 1, 20)
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("time"), 1, observed=y)  # in a table, that name is a counter's
    names = {"pm": pm, "isdiag": isdiag, "model": model}
    exec(schools.calls_in_the_manual("PyMC"), names)
    exact = stats.multivariate_normal.logpdf(y, cov=np.eye(20) + 1)
    assert_evidence(names["sound"], exact)
    assert names["evidence"] == pytest.approx(exact, abs=0.02)
    assert_near(names["result"].elpd, stats.norm.logpdf(y, (y.sum() - y) / 20, 1.05**0.5).sum())
    with pytest.raises(isdiag.InputError, match="no pointwise log likelihood"):
        isdiag.loo(names["data"])


def test_an_approximation_is_audited_and_repaired_in_the_models_variables(model, rng):
    report = isdiag.diagnose_fit(pm.fit(300, model=model, **QUIET), n=2000, rng=rng)
    assert report.verdict != "reliable"
    repaired = isdiag.repair(report, rng=rng, budget=20_000)
    assert_evidence(repaired)
    assert_near(repaired.estimate("tau"), schools.MEAN_TAU)
    assert {"mu", "tau", "w[7]", "theta[7]"} <= set(repaired.estimates)
    assert (repaired.proposal.sample(50, rng=rng)["tau"] > 0).all()


def test_leave_one_out_equals_arviz_and_the_model_supplies_the_likelihood(model, data, rng):
    found = isdiag.loo(data, log_target=model, rng=rng, budget=6000)
    data = data.copy()
    pm.compute_log_likelihood(data, model=model, progressbar=False)
    assert_same_loo(isdiag.loo(data), data)
    assert found.labels == tuple("ABCDEFGH")
    assert_near(found.elpd, schools.ELPD)
    with model:
        pm.set_data({"effects": schools.Y + 5})
        with pytest.raises(isdiag.InputError, match="not from this model with these data"):
            isdiag.loo(data, log_target=model, rng=rng)
        pm.set_data({"effects": schools.Y})


def test_an_outlier_is_repaired(rng):
    y = np.r_[rng.normal(size=9), 25.0]
    with pm.Model() as model:
        pm.Normal("y", 0, pm.Gamma("precision", 2, 2) ** -0.5, observed=y)
    draws = {"precision": rng.gamma(7, 1 / (2 + y @ y / 2), 2000)}
    exact = stats.t.logpdf(y, 13, scale=np.sqrt((4 + y @ y - y**2) / 13))
    found = isdiag.loo(draws=draws, log_target=model, rng=rng, budget=5000)
    assert (found.repaired, found.elpd.verdict) == ((9,), "reliable")
    assert_near(found.elpd, exact.sum())
    assert_near(found[9].estimate("precision"), 13 / (4 + y[:9] @ y[:9]))
    whole = isdiag.repair(draws, model, rng=rng, budget=3000)
    again = isdiag.diagnose_fit(whole.proposal, model, n=1000, rng=rng)
    assert_evidence(again, stats.multivariate_t.logpdf(y, shape=np.eye(10), df=4))


def test_transforms_come_from_the_model(rng):
    """Only the simplex has data, so the other variables keep their priors and add no evidence."""
    with pm.Model():
        pm.Multinomial("counts", 20, pm.Dirichlet("p", [1.0, 2, 3]), observed=[2, 5, 13])
        pm.Uniform("below", 0, pm.Gamma("top", 3, 1))
        pm.ZeroSumNormal("offsets", 1.0, shape=3)
        fit = pm.fit(200, method="fullrank_advi", **QUIET)
    exact = stats.dirichlet_multinomial.logpmf([2, 5, 13], [1, 2, 3], 20)
    repaired = isdiag.repair(isdiag.diagnose_fit(fit, n=1000, rng=rng), rng=rng, budget=15_000)
    assert_evidence(repaired, exact)
    assert_near(repaired.estimate("p[2]"), 16 / 26)
    assert_near(repaired.estimate("below"), 1.5)


def test_a_fit_on_minibatches_is_audited_on_all_the_data(rng):
    y = rng.normal(1, 1, 200)
    with pm.Model():
        batch = pm.Minibatch(y, batch_size=50)
        pm.Normal("y", pm.Normal("mu"), 1, observed=batch, total_size=200)
        report = isdiag.diagnose_fit(pm.fit(100, **QUIET), rng=rng)
    exact = stats.multivariate_normal.logpdf(y, cov=np.eye(200) + 1)
    assert_evidence(isdiag.repair(report, rng=rng, budget=4000), exact)


def test_a_fit_from_scipy_is_one_of_the_unconstrained_variables_and_may_aim_at_a_tail(rng):
    with pm.Model() as model:
        pm.LogNormal("x", 0, 1)
    report = isdiag.diagnose_fit(stats.norm(0, 1.5), model, rng=rng)
    assert_evidence(report, 0)
    assert "'x_log__'" in " ".join(report.assumptions)

    def far(draws):
        return draws["x"] > np.exp(4)

    tail = isdiag.repair(report, h=far, rng=rng, budget=8000).estimate(far)
    assert tail.value == pytest.approx(stats.norm.sf(4), rel=0.15)


def test_what_has_no_right_answer_is_refused_or_remarked(model, rng):
    with pm.Model() as switch:
        pm.Poisson("y", pm.DiscreteUniform("switchpoint", 1, 9), observed=[4, 5])
    with pytest.raises(isdiag.InputError, match="discrete latent variable 'switchpoint'"):
        isdiag.repair({"switchpoint": rng.integers(1, 9, 500)}, switch, rng=rng)
    with pytest.raises(isdiag.InputError, match="lack the model's 'tau', 'w'"):
        isdiag.repair({"mu": rng.normal(size=500)}, model, rng=rng)
    draws = {
        "mu": rng.normal(size=500),
        "tau": rng.normal(size=500),
        "w": rng.normal(size=(500, 8)),
    }
    with pytest.raises(isdiag.InputError, match="outside the model's bounds for 'tau'"):
        isdiag.repair(draws, model, rng=rng)
    with pytest.raises(isdiag.InputError, match="bounds= does not apply"):
        isdiag.repair(draws, model, rng=rng, bounds=(0, 1))
    with pm.Model() as flat:
        pm.Normal("y", pm.Flat("mu"), 1, observed=0.0)
        particles = pm.SVGD(n_particles=5, random_seed=0).approx
    with pytest.raises(isdiag.InputError, match="set of particles"):
        isdiag.diagnose_fit(particles, rng=rng)
    assert "Bayes factor" in isdiag.diagnose_fit(stats.norm(), flat, rng=rng).assumptions[-1]

"""NumPyro's models, guides and distributions, of the sorts that its tutorials use."""

import functools
from functools import partial

import arviz as az
import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from numpyro.infer import MCMC, NUTS, SVI, Trace_ELBO, autoguide
from numpyro.infer.reparam import LocScaleReparam
from scipy import stats

import isdiag

from ..peers import assert_same_loo
from . import schools
from .schools import assert_evidence, assert_near

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def eight_schools(sigma, y=None):
    mu, tau = numpyro.sample("mu", dist.Normal(0, 5)), numpyro.sample("tau", dist.HalfCauchy(5))
    with numpyro.plate("J", 8), numpyro.handlers.reparam(config={"theta": LocScaleReparam(0)}):
        numpyro.sample(
            "obs", dist.Normal(numpyro.sample("theta", dist.Normal(mu, tau)), sigma), obs=y
        )


def dice(counts):
    p = numpyro.sample("p", dist.Dirichlet(np.array([1.0, 2, 3])))
    numpyro.sample("counts", dist.Multinomial(20, p), obs=counts)


def dice_guide(counts):
    alpha = numpyro.param("alpha", np.full(3, 3.0), constraint=dist.constraints.positive)
    numpyro.sample("p", dist.Dirichlet(alpha))


SCHOOLS = partial(eight_schools, schools.SIGMA, y=schools.Y)
DICE = partial(dice, np.array([2, 5, 13]))
DICE_EVIDENCE = stats.dirichlet_multinomial.logpmf([2, 5, 13], [1, 2, 3], 20)


def fitted(bound, guide):
    svi = SVI(bound.func, guide, numpyro.optim.Adam(0.02), Trace_ELBO())
    run = svi.run(jax.random.PRNGKey(0), 1000, *bound.args, progress_bar=False, **bound.keywords)
    return guide, run.params


def test_a_guide_is_audited_and_repaired_in_the_models_variables(rng):
    fit = fitted(SCHOOLS, autoguide.AutoNormal(eight_schools))
    repaired = isdiag.repair(isdiag.diagnose_fit(fit, SCHOOLS, rng=rng), rng=rng)
    assert_evidence(repaired)
    assert_near(repaired.estimate("tau"), schools.MEAN_TAU)
    assert "theta[7]" in repaired.estimates
    with pytest.raises(isdiag.InputError, match="functools.partial"):
        isdiag.diagnose_fit(fit, rng=rng)


@pytest.mark.parametrize(
    "guide", [autoguide.AutoMultivariateNormal, autoguide.AutoLaplaceApproximation, None]
)
def test_every_sort_of_guide_has_the_right_density_on_a_simplex(guide, rng):
    report = isdiag.diagnose_fit(fitted(DICE, guide(dice) if guide else dice_guide), DICE, rng=rng)
    assert report.log_evidence == pytest.approx(DICE_EVIDENCE, abs=0.06)
    assert report.estimate("p[2]").value == pytest.approx(16 / 26, abs=0.015)


def test_a_run_gives_the_elpd_and_the_evidence(rng):
    options = {"num_chains": 2, "chain_method": "vectorized", "progress_bar": False}
    mcmc = MCMC(
        NUTS(eight_schools, target_accept_prob=0.95), num_warmup=300, num_samples=500, **options
    )
    mcmc.run(jax.random.PRNGKey(0), schools.SIGMA, y=schools.Y)
    data = az.from_numpyro(mcmc, log_likelihood=True)
    assert_same_loo(isdiag.loo(data), data)
    found = isdiag.loo(mcmc, log_target=SCHOOLS, rng=1)
    assert_near(found.elpd, schools.ELPD)
    grouped = isdiag.loo(draws=mcmc.get_samples(group_by_chain=True), log_target=SCHOOLS, rng=1)
    assert grouped.pointwise == pytest.approx(found.pointwise, abs=0.03)
    assert_evidence(isdiag.repair(mcmc.get_samples(), SCHOOLS, rng=rng))


def test_the_calls_of_the_manual_run_as_they_are_written():
    mcmc = MCMC(NUTS(eight_schools), num_warmup=300, num_samples=1000, progress_bar=False)
    mcmc.run(jax.random.PRNGKey(0), schools.SIGMA, y=schools.Y)
    guide = autoguide.AutoNormal(eight_schools)
    svi = SVI(eight_schools, guide, numpyro.optim.Adam(0.02), Trace_ELBO())
    result = svi.run(jax.random.PRNGKey(0), 300, schools.SIGMA, y=schools.Y, progress_bar=False)
    names = {"model": eight_schools, "x": schools.SIGMA, "y": schools.Y, "mcmc": mcmc}
    names |= {"guide": guide, "svi_result": result, "isdiag": isdiag, "functools": functools}
    exec(schools.calls_in_the_manual("NumPyro"), names)
    assert "tau" in names["report"].estimates
    assert_near(names["result"].elpd, schools.ELPD)


def test_a_distribution_is_a_fit(rng):
    target = jax.jit(lambda x: -0.5 * (x**2).sum(axis=-1))
    report = isdiag.diagnose_fit(dist.StudentT(5, np.zeros(2)), target, rng=rng)
    assert_evidence(report, np.log(2 * np.pi))


def test_what_has_no_right_answer_is_refused(rng):
    def mixture():
        numpyro.sample("y", dist.Normal(numpyro.sample("z", dist.Bernoulli(0.5))), obs=0.3)

    def subsampled():
        mu = numpyro.sample("mu", dist.Normal())
        with numpyro.plate("rows", 8, subsample_size=4):
            numpyro.sample("y", dist.Normal(mu), obs=numpyro.subsample(jax.numpy.zeros(8), 0))

    draws = {"mu": rng.normal(size=500)}
    for model, words in [
        (mixture, "discrete latent variable 'z'"),
        (subsampled, "subsample_size=None"),
        (eight_schools, "functools.partial"),
        (partial(eight_schools, schools.SIGMA), "'obs'.*functools.partial"),
    ]:
        with pytest.raises(isdiag.InputError, match=words):
            isdiag.repair(draws, model, rng=rng)
    with pytest.raises(isdiag.InputError, match="AutoDelta"):
        isdiag.diagnose_fit(fitted(DICE, autoguide.AutoDelta(dice)), DICE, rng=rng)

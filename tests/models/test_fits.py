"""`diagnose_fit` on SciPy's distributions, and repairs that start from a fit or plain draws."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import isdiag

from .. import peers
from ..helpers import diagnose, finding

diagnose_fit = partial(isdiag.diagnose_fit, warn=False)
repair = partial(isdiag.repair, budget=10_000)
LOG_Z = 1.5 * np.log(2 * np.pi)


def normal(x):
    return -0.5 * (x**2).sum(axis=-1)


def assert_evidence(report, exact):
    assert report.verdict == "reliable"
    assert abs(report.log_evidence - exact) < 4 * report.log_evidence_se < 0.15


@pytest.mark.parametrize(
    ("fit", "target", "exact"),
    [
        (stats.multivariate_normal(np.zeros(3), 1.5), normal, LOG_Z),
        (stats.multivariate_t(np.zeros(3), df=5), normal, LOG_Z),
        (stats.norm(np.zeros(3), [1, 1.2, 1.4]), normal, LOG_Z),
        (stats.gamma(2), lambda x: stats.gamma.logpdf(x, 3, scale=0.5), 0),
        (stats.dirichlet([2, 2, 2]), lambda p: stats.dirichlet.logpdf(p.T, [3, 3, 4]), 0),
    ],
)
def test_a_sound_fit_gives_the_evidence(fit, target, exact, rng):
    assert_evidence(diagnose_fit(fit, target, rng=rng), exact)


def test_the_advice_is_a_call_that_repairs_the_fit(rng):
    with pytest.warns(isdiag.DiagnosticWarning):
        report = isdiag.diagnose_fit(stats.multivariate_normal(np.zeros(3), 0.1), normal, rng=rng)
    assert "isdiag.repair(report, rng=1)" in finding(report, "high_pareto_k").advice
    assert_evidence(once := isdiag.repair(report, rng=1), LOG_Z)
    assert_evidence(repair(once, rng=2), LOG_Z)
    assert_evidence(diagnose_fit(once.proposal, normal, rng=rng), LOG_Z)


def test_the_target_is_remembered_only_with_its_own_weights(rng):
    report = diagnose_fit(stats.norm(0, 2), lambda x: -(x**2) / 2, rng=rng)
    for kept in (copy.deepcopy(report), diagnose(report, ess_ratio=0.2)):
        assert repair(kept, rng=rng).verdict == "reliable"
    for lost in (pickle.loads(pickle.dumps(report)), diagnose(report, power=0.5)):
        with pytest.raises(isdiag.InputError, match="needs log_target"):
            repair(lost, rng=rng)


def test_a_target_of_one_point_is_remembered_as_one(rng):
    fit = stats.multivariate_normal(np.zeros(3), 0.3)
    with ThreadPoolExecutor(2) as pool:
        options = {"n": 500, "rng": rng, "vectorized": False, "pool": pool}
        report = diagnose_fit(fit, lambda x: -0.5 * float(x @ x), **options)
    assert_evidence(repair(report, rng=rng), LOG_Z)


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (lambda x: x, normal),
        (lambda x: np.repeat(x[:500], 4, axis=0), normal),
        (lambda x: {"w": x}, lambda d: normal(d["w"])),
        (
            lambda x: {"id": x[:, 0], "w": x[:, 1], "time": x[:, 2]},
            lambda d: normal(np.c_[*d.values()]),
        ),
        (
            lambda x: pd.DataFrame(x, columns=list("abc")),
            lambda d: normal(np.c_[d["a"], d["b"], d["c"]]),
        ),
        (
            lambda x: peers.from_groups(
                {
                    "posterior": {"x": x.reshape(2, -1, 3)},
                    "log_likelihood": {"y": -(x.reshape(2, -1, 3) ** 2)},
                }
            ),
            lambda d: normal(d["x"]),
        ),
        (
            lambda x: peers.from_groups({"posterior": {"time": x.reshape(2, -1, 3)}}),
            lambda d: normal(d["time"]),
        ),
        (
            lambda x: peers.from_groups({"posterior": {"x": x.reshape(2, -1, 3)}})["posterior"],
            lambda d: normal(d["x"]),
        ),
    ],
)
def test_plain_posterior_draws_give_the_evidence(source, target, rng):
    assert_evidence(repair(source(rng.normal(size=(2000, 3))), target, rng=rng), LOG_Z)


def test_a_column_that_may_hold_weights_is_not_taken_for_a_variable(rng):
    x = rng.normal(size=1000)
    with pytest.raises(isdiag.InputError, match="final_wgt"):
        repair({"x": x, "final_wgt": np.exp(x)}, lambda d: -(d["x"] ** 2), rng=rng)


@pytest.mark.parametrize(
    ("fit", "target", "words"),
    [
        (stats.norm(), None, "does not know its target"),
        (stats.norm(), "normal", "must be a function"),
        (np.zeros(5), normal, "rvs and logpdf"),
        (stats.poisson(3), normal, "rvs and logpdf"),
        (stats.norm(), normal, "one number for 2,000 draws"),
    ],
)
def test_bad_input_is_explained(fit, target, words):
    with pytest.raises(isdiag.InputError, match=words):
        diagnose_fit(fit, target, rng=1)

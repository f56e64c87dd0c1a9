"""The ways in which a repair calls its target."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from isdiag import InputError, diagnose_fit
from isdiag.progress import Progress
from isdiag.repairing.evaluation import Evaluator

from ..helpers import severities
from .test_repair import normal, repair, start


class Futures(ThreadPoolExecutor):
    """Its map returns futures, as that of a Dask client does."""

    def map(self, function, items):
        return [self.submit(function, item) for item in items]


def test_a_target_of_one_point_gives_the_same_repair(rng):
    def one(x):
        assert x.shape == (2,)
        return -(x[0] * x[0] + x[1] * x[1]) / 2

    poor = start(rng)
    with ThreadPoolExecutor(2) as pool:
        slow = repair(poor, one, budget=3000, vectorized=False, pool=pool)
    fast = repair(poor, lambda x: -(x * x).sum(axis=1) / 2, budget=3000)
    assert slow.to_dict() == fast.to_dict()


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("kind", [Futures, ProcessPoolExecutor, multiprocessing.Pool])
def test_pools(z, kind):
    with kind(1) as pool:
        for vectorized in (True, False):
            found = Evaluator(np.square, vectorized=vectorized, pool=pool)(z)
            np.testing.assert_array_equal(found, z * z)
        if kind is multiprocessing.Pool:
            with pytest.raises(InputError, match="could not send log_target"):
                Evaluator(lambda x: x, pool=pool)(z)


@pytest.mark.parametrize("form", [dict, pd.DataFrame])
@pytest.mark.parametrize("vectorized", [True, False])
def test_progress_moves_between_chunks(form, vectorized):
    x, counter, seen = np.arange(2100.0), Progress(2100, ""), set()

    def function(draws):
        seen.add(counter.done)
        return draws["a"] - draws["b"]

    found = Evaluator(function, vectorized=vectorized)(form({"a": 3 * x, "b": x}), counter)
    np.testing.assert_array_equal(found, 2 * x)
    assert len(seen) > 1
    assert counter.done == 2100


def test_nans_far_from_the_mass_count_as_zero(rng):
    fixed = repair(start(rng), lambda x: np.where(normal(x) < -30, np.nan, normal(x)))
    assert (fixed.verdict, severities(fixed)["nan_in_target"]) == ("reliable", "note")
    assert abs(fixed.log_evidence) < 4 * fixed.log_evidence_se


def test_the_audit_of_a_fit_treats_nans_alike(rng):
    fit = stats.multivariate_t([0, 0], df=3)
    far = diagnose_fit(fit, lambda x: np.where(normal(x) < -30, np.nan, normal(x)), rng=rng)
    assert (far.verdict, severities(far)["nan_in_target"]) == ("reliable", "note")
    assert abs(far.log_evidence) < 4 * far.log_evidence_se
    with pytest.raises(InputError, match="NaN for .* among the target's mass"):
        diagnose_fit(fit, lambda x: np.where(x[:, 0] < -2, np.nan, normal(x)), rng=rng)

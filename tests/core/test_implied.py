"""The tail that the variables imply, against the closed form for two normal densities."""

import dask.array as da
import numpy as np
import pytest

from isdiag.core.fits.implied import implied_target
from isdiag.core.fits.regression import standardised

from ..calibration.reports import families, study
from ..helpers import diagnose, diagnose_many, finding


@pytest.mark.parametrize(("d", "k"), [(2, 0.3), (5, 0.8), (40, 0.6), (40, 0.9)])
def test_the_implied_k_is_the_true_one(rng, d, k):
    made = families.mean_field(rng, 8000, d, k)
    found = implied_target(standardised(made["draws"].T), made["log_weights"], 1.0)
    assert found.k == pytest.approx(k, abs=0.06)


def test_it_does_not_depend_on_the_units_or_on_a_constant(rng):
    made = families.widths(rng, 2000, [0.5, 1.2], rho=0.4)
    z, other = (standardised(x.T) for x in (made["draws"], made["draws"] @ [[1e6, 1], [0, 1e-3]]))
    found = implied_target(z, made["log_weights"], 1.0)
    assert implied_target(other, made["log_weights"] - 1e3, 1.0).k == pytest.approx(found.k, 1e-3)


@pytest.mark.parametrize("name", families.TUNING)
def test_it_raises_the_missing_alarms_and_no_others(name):
    family = families.TUNING[name]
    passes, by_weights = study.passes(name, family, 1000, 12).sum(axis=0)
    assert passes == (0 if family.heavy else by_weights)


def test_every_route_has_the_second_witness(rng):
    runs = (families.widths(rng, 1000, [0.35]) for _ in range(200))
    lucky = next(
        run for run in runs if diagnose(log_weights=run["log_weights"]).verdict == "reliable"
    )
    log_weights, x = lucky.values()
    batch = diagnose_many(log_weights=np.c_[log_weights, x / 9], axis=0, draws=x)
    assert batch.codes == (("high_pareto_k",), ())
    lazy = diagnose(log_weights=da.from_array(log_weights, 300), draws=da.from_array(x, 300))
    for report in diagnose(**lucky), lazy, batch[0]:
        assert report.pareto_k < report.pareto_k_threshold
        assert "by luck" in finding(report, "high_pareto_k").message

"""A repair follows the parts of a target that are hard to reach, or says that it did not."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats

import isdiag
from isdiag import InputError
from isdiag.core.fits.student import Student
from isdiag.repairing import adaptation, entry
from isdiag.repairing.proposal import density_of
from isdiag.repairing.target import Points
from isdiag.repairing.warp_fitting import warp_for

from ..calibration.repair import targets
from ..calibration.repair.setups import TUNING
from ..helpers import diagnose, finding, severities
from .test_repair import assert_near, normal, repair, start

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SETUPS = {setup.name: setup for setup in TUNING}


@pytest.mark.parametrize(
    "target",
    [
        targets.curved(3, 2, 0.4),
        targets.funnel(4, 1.5),
        targets.turned(targets.curved(3, 1, 0.3), 1),
    ],
    ids=["curve", "funnel", "turned curve"],
)
def test_a_warp_can_be_undone_and_knows_its_jacobian(rng, target):
    u = target.draw(3000, rng)
    known = Points(u, target.log_density(u))
    warp = warp_for(u, np.full(len(u), 1 / len(u)), 7.0, adaptation.UNCHANGED, True, known)
    assert warp.leaders
    points = np.vstack([u[:20], 3 * u[:20]])
    v, log_slope = warp.forward(points)
    np.testing.assert_allclose(warp.backward(v), points, atol=1e-7)
    steps = 1e-6 * np.eye(target.d)
    slopes = [(warp.forward(points + h)[0] - warp.forward(points - h)[0]) / 2e-6 for h in steps]
    np.testing.assert_allclose(np.linalg.slogdet(np.stack(slopes, 1))[1], log_slope, atol=1e-3)


def test_a_skewed_target_is_reached_from_far_away(rng):
    """One step of the parabola covers only a part of the way, so each poor round takes another."""
    target = targets.product(stats.loggamma(1.5), 8)
    poor = start(rng, (4000, 8), -25.0, 0.4, target.log_density)
    fixed = repair(poor, target.log_density, budget=None)
    assert fixed.ess > 3000
    assert abs(fixed.log_evidence) < 4 * fixed.log_evidence_se


def test_a_sharp_curve_is_followed_to_its_ends(rng):
    setup = SETUPS["sharply curved, d = 4"]
    fixed = repair(setup.start(rng), setup.log_target, budget=None)
    assert_near(fixed.estimate(lambda x: np.abs(x[:, 0]) > 3), 2 * stats.norm.sf(3))
    assert abs(fixed.log_evidence) < 4 * fixed.log_evidence_se


def test_the_neck_of_a_centred_hierarchy_is_followed_or_missed_aloud():
    """The exact share of the neck comes from exact draws. Most repairs must also be of use."""
    setup, used = SETUPS["eight schools, centred, d = 10"], 0
    exact = (setup.target.draw(200_000, np.random.default_rng(0))[:, 0] < np.log(0.5)).mean()
    for rng in np.random.default_rng(1).spawn(3):
        fixed = repair(setup.start(rng), setup.log_target, budget=None, rng=rng)
        neck = fixed.estimate(lambda x: x[:, 0] < np.log(0.5))
        assert neck.verdict != "reliable" or abs(neck.value - exact) < 0.03
        used += abs(neck.value - exact) < 0.03
    assert used >= 2


@pytest.mark.parametrize(
    ("name", "is_funnel"), [("eight schools, centred, d = 10", True), ("curved, d = 2", False)]
)
def test_a_small_budget_does_not_vouch_for_a_funnel(rng, name, is_funnel):
    setup = SETUPS[name]
    fixed = repair(setup.start(rng), setup.log_target, budget=12_000)
    for result in (fixed, fixed.estimate(lambda x: x[:, 0])):
        assert ("neck_unchecked" in severities(result)) == is_funnel


def test_a_narrow_mode_that_the_start_hardly_touches_is_found(rng):
    setup = SETUPS["unequal modes, d = 6"]
    fixed = repair(setup.start(rng), setup.log_target, budget=None)
    assert_near(fixed.estimate(lambda x: x.sum(axis=1) < -6), 0.15)


def test_a_part_that_the_proposal_lacks_puts_every_number_in_doubt(rng, monkeypatch):
    """The fit is held on one of two modes, so that the weights themselves look perfect."""
    target = targets.modes([[0, 0], [12, 12]], [0.7, 0.3], [1, 1])
    stuck = density_of(Student(np.zeros(2), np.eye(2), 30.0))
    monkeypatch.setattr(adaptation.Adaptation, "fit", lambda *_: stuck)
    monkeypatch.setattr(adaptation.quadratic, "step_from", lambda *_: None)
    monkeypatch.setattr(adaptation.Survey, "patch", lambda _: None)
    poor = start(rng, centre=6.0, sd=8.0, log_target=target.log_density)
    with pytest.warns(isdiag.DiagnosticWarning, match="Markov chains"):
        fixed = repair(poor, target.log_density, h="x[0]", budget=20_000, warn=True)
    assert fixed.ess > 0.9 * fixed.n
    assert fixed.log_evidence == pytest.approx(np.log(0.7), abs=0.02)
    assert severities(fixed)["region_missed"] == fixed.verdict != "reliable"
    numbers = [fixed.estimate("x[1]"), fixed.quantile("x[0]", 0.5), fixed.sd("x[0]")]
    for number in (*numbers, numbers[0] + numbers[2], fixed.aimed_at, *fixed.estimates.values()):
        assert severities(number)["region_missed"] == number.verdict
    assert "reliable" not in set(fixed.summary()["verdict"])


def test_a_failed_repair_puts_every_estimate_in_doubt(rng):
    fixed = repair(start(rng), normal, budget=160)
    assert "repair_failed" in severities(fixed)
    assert "repair_failed" in severities(fixed.estimate("x[0]"))


@pytest.mark.parametrize(("largest", "fails"), [(3, False), (30, True)])
def test_a_high_k_fails_a_repair_only_if_some_weight_is_large(rng, largest, fails):
    tail = ((rng.permutation(20_000) + 0.5) / 20_000) ** -0.9
    report = diagnose(weights=1 + (largest - 1) * tail / tail.max())
    assert severities(report)["high_pareto_k"] == "unreliable"
    assert bool(entry._failure(report, None, 20_000)) == fails


@pytest.mark.parametrize("how", ["weights", "draws", "pool", "fit"])
def test_a_sound_start_is_kept_if_the_repair_does_worse(rng, how):
    """The budget is too small for a reliable sample."""
    wide = partial(start, rng, centre=0.0, sd=1.2)
    source = {
        "weights": wide,
        "draws": lambda: rng.normal(size=(2000, 2)),
        "pool": lambda: isdiag.pool([wide(), wide()]),
        "fit": lambda: isdiag.diagnose_fit(stats.multivariate_normal([0, 0], 2), normal, rng=rng),
    }[how]()
    fixed = repair(source, None if how == "fit" else lambda x: normal(x) + 7, budget=160)
    assert (fixed.verdict, severities(fixed)["start_kept"]) == ("reliable", "note")
    assert (fixed.n, fixed.ess) == (fixed.before.n, pytest.approx(fixed.before.ess))
    assert fixed.log_evidence == (source.log_evidence if how in ("fit", "pool") else None)
    assert finding(fixed, "start_kept").message[:30] in str(fixed)
    assert repair(fixed).verdict == "reliable"  # it remembers its target


def test_a_repair_warns_of_the_sample_that_it_returns_and_of_no_other(rng, recwarn):
    kept = isdiag.repair(start(rng, centre=0.0, sd=1.2), normal, rng=rng, budget=160)
    assert "start_kept" in severities(kept)
    assert not recwarn.list
    with pytest.warns(isdiag.DiagnosticWarning):
        isdiag.repair(start(rng), normal, rng=rng, budget=160)


def test_a_start_that_only_looks_sound_is_not_kept(rng):
    """Its draws never leave the middle of the target, as those of a chain that is stuck."""
    fixed = repair(rng.uniform(-0.8, 0.8, (2000, 2)), normal, budget=160)
    assert fixed.before.verdict == "reliable" != fixed.verdict
    assert set(severities(fixed)).isdisjoint({"start_kept", "target_differs", "region_missed"})


def test_a_start_of_another_target_is_not_kept(rng):
    fixed = repair(start(rng, centre=0.0, sd=1.2), lambda x: normal(x - 2))
    assert fixed.before.verdict == "reliable" != fixed.verdict
    codes = severities(fixed)
    assert "target_differs" in codes
    assert "start_kept" not in codes


@pytest.mark.parametrize("bounds", [None, (-9, 9)])
@pytest.mark.parametrize("digits", [4, 17])
@pytest.mark.parametrize("form", [np.asarray, np.sqrt, np.log])
def test_shares_that_sum_to_one_are_refused(rng, form, digits, bounds):
    draws = {"a": rng.normal(size=1000), "p": form(rng.dirichlet([9, 9, 9], 1000)).round(digits)}
    with pytest.raises(InputError, match=r"of 'p\[0\]', .*'p\[2\]' sum to 1 .* Leave one"):
        repair(draws, lambda d: normal(d["a"]) + normal(d["p"]), bounds=bounds)


def test_bounds_do_not_hide_a_linear_constraint(rng):
    x = rng.dirichlet([9, 9, 9], 1000) * [1, 2, 3]
    with pytest.raises(InputError, match="linear function of others"):
        repair(x, normal, bounds=(0, None))


def test_a_simplex_is_repaired_once_one_share_is_left_out(rng):
    alpha, p = np.array([2, 5, 12]), rng.dirichlet([30, 30, 30], 2000)[:, :2]

    def density(p, alpha=alpha):
        return special.xlogy(alpha - 1, np.c_[p, 1 - p.sum(axis=1)].clip(0)).sum(axis=1)

    poor = diagnose(log_weights=density(p) - density(p, 30), draws=p)
    fixed = repair(poor, density, bounds=(0, 1))
    for estimate, exact in zip(fixed.estimates.values(), alpha / 19, strict=False):
        assert_near(estimate, exact)

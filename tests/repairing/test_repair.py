"""isdiag.repair."""

import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import isdiag
from isdiag import InputError
from isdiag.repairing.agreement import in_the_means

from .. import peers
from ..helpers import ar1, diagnose, diagnose_many, finding, severities
from ..samplers import nested_run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
repair = partial(isdiag.repair, rng=1, budget=8000, warn=False)


def normal(x):
    return stats.norm.logpdf(x).reshape(len(x), -1).sum(axis=1)


def start(rng, shape=(2000, 2), centre=3.0, sd=0.4, log_target=normal, wrap=lambda x: x):
    x = rng.normal(centre, sd, shape)
    log_proposal = stats.norm.logpdf(x, centre, sd).reshape(len(x), -1).sum(axis=1)
    return diagnose(log_weights=log_target(x) - log_proposal, draws=wrap(x))


def assert_near(estimate, exact):
    assert estimate.verdict == "reliable"
    assert abs(estimate.value - exact) < 4 * estimate.se


def test_a_failing_sample_becomes_a_sound_one(rng):
    poor = start(rng)
    assert "isdiag.repair(" in finding(poor, "high_pareto_k").advice
    fixed = repair(poor, normal)
    assert isinstance(fixed, isdiag.Report)
    assert (poor.verdict, fixed.verdict, fixed.kind) == ("unreliable", "reliable", "independent")
    assert fixed.ess > 300 * poor.ess
    assert_near(fixed.estimate(lambda x: x[:, 1] ** 2), 1)
    assert abs(fixed.log_evidence) < 4 * fixed.log_evidence_se
    draws = fixed.sample.draws
    np.testing.assert_allclose(
        fixed.sample.log_weights, normal(draws) - fixed.proposal.logpdf(draws)
    )


def test_the_display_shows_before_and_after(rng):
    fixed = repair(poor := start(rng), normal)
    assert [r.ess for r in fixed.history[:: fixed.rounds]] == [poor.ess, fixed.ess]
    for shown in (str(fixed), fixed._repr_html_(), fixed.to_html()):
        assert "repaired from unreliable" in shown
    stored = json.loads(json.dumps(fixed.to_dict(), allow_nan=False))
    assert len(stored["history"]) == stored["rounds"] + 1
    assert pickle.loads(pickle.dumps(fixed.proposal)).logpdf([0, 0]) < 0


@pytest.mark.parametrize("budget", [160, 1001, 5000])
def test_the_budget_holds_and_the_seed_repeats(rng, budget):
    poor, sizes = start(rng), []

    def counted(x):
        sizes.append(len(x))
        values = np.where(x[:, 0] > -4, normal(x), -np.inf)
        x[:] = 0  # a target may write to what it is given
        return values

    first = repair(poor, counted, budget=budget)
    assert first.evaluations == sum(sizes) <= budget
    assert repair(poor, counted, budget=budget).to_dict() == first.to_dict()
    assert repair(poor, counted, budget=budget, rng=2).ess != first.ess


@pytest.mark.parametrize(
    ("shape", "wrap", "unwrap"),
    [
        ((900,), lambda x: x, lambda x: x),
        ((900, 1), lambda x: x, lambda x: x[:, 0]),
        ((900, 2, 2), lambda x: x, lambda x: x[:, :, :]),
        ((900, 3), lambda x: {"a": x[:, 0], "b": x[:, 1:]}, lambda d: np.c_[d["a"], d["b"]]),
        (
            (900, 2),
            lambda x: pd.DataFrame(x, columns=["u", "v"]),
            lambda d: d[["u", "v"]].to_numpy(),
        ),
    ],
)
def test_draws_keep_their_names_and_form(rng, shape, wrap, unwrap):
    poor = start(rng, shape, wrap=wrap)
    fixed = repair(poor, lambda draws: normal(unwrap(draws)))
    assert (list(fixed.estimates), fixed.verdict) == (list(poor.estimates), "reliable")
    more = fixed.proposal.sample(7, rng=1)
    assert type(more) is type(fixed.sample.draws) is type(poor.sample.draws)
    assert unwrap(more).shape[1:] == unwrap(poor.sample.draws).shape[1:]
    assert fixed.proposal.logpdf(more).shape == (7,)


@pytest.mark.parametrize("bounds", [None, (0, 1), {"x": (0, None)}, (None, 1)])
def test_bounded_parameters(rng, bounds):
    target = stats.beta(1, 6)
    poor = start(rng, (2000,), 0.6, 0.05, target.logpdf)
    fixed = repair(poor, target.logpdf, bounds=bounds)
    assert_near(fixed.estimates["x"], 1 / 7)
    assert abs(fixed.log_evidence) < 4 * fixed.log_evidence_se
    edges = np.quantile(fixed.proposal.sample(40_000, rng=1), [0.2, 0.7])
    mass = integrate.quad(lambda x: np.exp(fixed.proposal.logpdf([x])[0]), *edges)[0]
    assert mass == pytest.approx(0.5, abs=0.01)


def test_a_constraint_between_variables_is_no_bound(rng):
    def ordered(x):
        return np.where(x[:, 0] < x[:, 1], normal(x), -np.inf)

    fixed = repair(start(rng, centre=1.0, log_target=ordered), ordered, budget=20_000)
    assert_near(fixed.estimates["x[1]"], np.pi**-0.5)
    assert "bound" not in " ".join(fixed.assumptions)


def test_nested_and_mcmc_runs_as_starts(rng):
    run, chains = nested_run(rng, 1, 50), ar1(rng, 0.9, (4, 500))
    for source in (
        isdiag.read(run, draws=["x"]),
        diagnose(weights=np.ones(chains.shape), draws={"x": chains}, chain_axis=0),
    ):
        fixed = repair(source, lambda draws: -0.505 * draws["x"] ** 2)
        assert fixed.verdict == "reliable"
        assert_near(fixed.estimate(lambda draws: draws["x"] ** 2), 100 / 101)


@pytest.mark.parametrize("d", [1, 10])
def test_aiming_at_a_rare_event(rng, d):
    def event(x):
        return x[:, 0] > 4

    x = rng.normal(size=(100_000, d))
    assert 0 < event(x).sum() < 10
    fixed = repair(diagnose(weights=np.ones(len(x)), draws=x), normal, h=event, budget=None)
    for method in ("plain", "self_normalized"):
        found = fixed.estimate(event, method=method)
        assert_near(found, stats.norm.sf(4))
        assert found.gain > 100
    with pytest.raises(InputError, match="at least a few hits"):
        repair(diagnose(weights=np.ones(500), draws=x[~event(x)][:500]), normal, h=event)


def test_leave_one_out_against_the_conjugate_answer(rng):
    x, y = np.r_[9.0, rng.normal(size=11)], np.r_[9.0, rng.normal(size=11)]
    slope = rng.normal(x @ y / (x @ x), (x @ x) ** -0.5, size=(4, 1000))
    log_lik = stats.norm.logpdf(y, slope[..., None] * x)
    data = peers.from_groups({"posterior": {"slope": slope}, "log_likelihood": {"y": log_lik}})
    worst = diagnose_many(data)[0]
    assert severities(worst)["high_pareto_k"] == "unreliable"
    fixed = repair(worst, lambda d: stats.norm.logpdf(y[1:], d["slope"][:, None] * x[1:]).sum(1))
    mean, variance = x[1:] @ y[1:] / (x[1:] @ x[1:]), 1 / (x[1:] @ x[1:])
    assert fixed.verdict == "reliable"
    assert_near(fixed.estimates["slope"], mean)
    density = fixed.estimate(lambda d: stats.norm.pdf(9, 9 * d["slope"]))
    assert (
        abs(density.value - stats.norm.pdf(9, 9 * mean, np.sqrt(1 + 81 * variance)))
        < 4 * density.se
    )


def test_a_repair_that_fails_says_so(rng):
    def ring(x):
        return -0.5 * ((np.linalg.norm(x, axis=1) - 3) / 1e-4) ** 2

    with pytest.warns(isdiag.DiagnosticWarning, match="did not work"):
        fixed = isdiag.repair(start(rng, (2000, 6), 0, 2, ring), ring, rng=1, budget=3000)
    assert severities(fixed)["repair_failed"] == fixed.verdict == "unreliable"
    assert "budget" in finding(fixed, "repair_failed").advice


@pytest.mark.parametrize("how", ["densities", "weights", "support", "means"])
def test_another_target_is_noticed(rng, how):
    x = rng.standard_t(4, (3000, 2))
    poor = {
        "densities": lambda: diagnose(log_target=normal(x), log_proposal=0.1 * normal(x), draws=x),
        "means": lambda: diagnose(log_weights=normal(x) - stats.t.logpdf(x, 4).sum(1), draws=x),
    }.get(how, lambda: start(rng, centre=0.0))()

    def other(x):
        return np.where(x[:, 0] > 0, normal(x), -np.inf) if how == "support" else normal(x - 2)

    assert "target_differs" in severities(repair(poor, other))
    assert "target_differs" not in severities(repair(poor, lambda x: normal(x) + 7))


@pytest.mark.parametrize("sd", [0.3, 0.5, 2.0])
def test_the_heaviest_draws_are_not_taken_for_the_proposals_shape(rng, sd):
    for _ in range(4):
        x = rng.normal(0, [1, sd, 1], (10_000, 3))
        poor = diagnose(log_weights=normal(x) - normal(x / [1, sd, 1]), draws=x)
        assert "target_differs" not in severities(repair(poor, normal, budget=6000))


def test_old_weights_with_a_heavy_tail_do_not_put_the_target_in_doubt(rng):
    x = rng.normal(size=4000)
    poor = diagnose(weights=((rng.permutation(4000) + 0.5) / 4000) ** -0.62, draws=x)
    moved = diagnose(log_weights=0.4 * x, draws=x)
    assert (poor.verdict, moved.verdict, poor.pareto_k > 0.5) == ("reliable", "reliable", True)
    assert in_the_means(poor, moved) is None
    assert "the mean of 'x'" in in_the_means(diagnose(log_weights=0 * x, draws=x), moved)


@pytest.mark.parametrize(
    ("log_target", "options", "message"),
    [
        (lambda x: np.log(x[:, 0]) + normal(x), {}, "NaN for .* at x.0. = -.*bounds="),
        (lambda x: np.where(x[:, 0] < -2, np.nan, normal(x)), {}, "among the target's mass"),
        (lambda x: np.nan + normal(x), {}, "NaN for 400 of 400"),
        (lambda x: -x * x, {"vectorized": False}, r"shape \(2,\) for a draw"),
        (normal, {"vectorized": "no"}, "True or False"),
        (normal, {"pool": 4}, "method map"),
        (lambda x: np.where(x[:, 0] > 3, np.inf, normal(x)), {}, r"\+inf for"),
        (lambda x: -np.inf + normal(x), {}, "-inf at all"),
        (lambda x: -x * x, {}, r"shape \(\d+, 2\)"),
        (lambda x: -np.sum(x * x), {}, "one number for"),
        (lambda x: -(x[0] ** 2) - x[1] ** 2, {}, "all the draws at once"),
        (lambda x: 0.0 if x[0] > 0 else 1.0, {}, "failed on .* ValueError"),
        (lambda x: normal(x - x.mean(axis=0)), {}, "mixes the draws"),
        (lambda x: normal(x[:, 0]), {}, r"does not depend on 'x\[1\]'"),
        (lambda x: None, {}, "returned None"),
        (np.zeros(2000), {}, "must be a function"),
        (normal, {"budget": 50}, "too small"),
        (normal, {"budget": 1.5}, "whole number"),
        (normal, {"rng": None}, "rng must be"),
        (normal, {"h": np.ones(2000)}, "h must be a function"),
        (normal, {"h": "y"}, "no variable 'y'"),
        (normal, {"bounds": {"y": (0, 1)}}, "bounds names 'y'"),
        (normal, {"bounds": (1, 0)}, "below its upper"),
        (normal, {"bounds": 3}, "must be a pair"),
        (normal, {"bounds": (50, 60)}, "inside the bounds"),
    ],
)
def test_bad_targets_and_options(rng, log_target, options, message):
    with pytest.raises(InputError, match=message):
        repair(start(rng), log_target, **options)


def test_bad_draws(z):
    for draws, message in [
        (None, "pass draws="),
        ({"x": z, "k": (3 * z).round()}, "'k' looks discrete"),
        ({"x": z, "flag": z > 0}, "'flag' looks discrete"),
        ({"x": z, "c": np.full(1000, 0.5)}, "'c' has the same value"),
        ({"x": z, "y": 2 * z + 1}, "linear function of others"),
        ({"x": z, "y": np.where(z > 0, z, np.nan)}, "text or gaps"),
    ]:
        with pytest.raises(InputError, match=message):
            repair(diagnose(log_weights=z, draws=draws), lambda d: sum(-a * a for a in d.values()))


@pytest.mark.parametrize("factor", [2, -1, 0.3, 1e6])
@pytest.mark.parametrize("noise", [0, 1e-15, 1e-9])
def test_dependent_variables_are_refused_whatever_the_rounding(rng, factor, noise):
    x = rng.normal(size=(1000, 3))
    x[:, 2] = factor * (x[:, 0] + x[:, 1] + noise * x[:, 2]) + 2
    with pytest.raises(InputError, match="linear function of others"):
        repair(diagnose(log_weights=0.3 * x[:, 0], draws=x), normal)


@pytest.mark.parametrize("d", [2, 3, 6])
def test_draws_that_nearly_all_lie_in_a_plane(rng, d):
    """Each step of a fit to them is flatter than the last. The start has nothing else to go on."""
    x = rng.normal(size=(1000, d))
    x[3:, 1] = x[3:, 0]
    fixed = repair(diagnose(log_weights=0.3 * x[:, 0], draws=x), normal)
    across = fixed.estimate(lambda x: (x[:, 0] - x[:, 1]) ** 2)
    assert "repair_failed" in severities(fixed) or abs(across.value - 2) < 4 * across.se

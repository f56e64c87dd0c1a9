"""Each check rejects typical wrong answers with the right hint, and accepts other right ones."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import isdiag
from isdiag import InputError, course
from isdiag.course.exercises import BUILT_IN
from isdiag.course.exercises.loans import chances_above
from isdiag.course.exercises.proposals import gain_of
from isdiag.course.exercises.quadrature import analyse

from ..helpers import diagnose


class Inflated:
    """Claims three times its real density, which would look like a higher gain."""

    def rvs(self, size, random_state):
        return stats.norm(4).rvs(size, random_state)

    def logpdf(self, x):
        return stats.norm(4).logpdf(x) + np.log(3)


def centred_on(centre):
    """Exercises 3.1 and 10.1, with another offset than the largest log weight."""

    def mean(h, lw):
        return h @ np.exp(lw - centre(lw)) / np.exp(lw - centre(lw)).sum()

    def evidence(p, q):
        return np.log(np.mean(np.exp(p - q - centre(p - q)))) + centre(p - q)

    return [("self_normalized", mean, "the largest"), ("log_evidence", evidence, "the largest")]


def loans(aim=1.0, theta=None, weight=lambda log_w, kappa: log_w, source=None, by_size=True):
    def sampler(chances, sizes, limit, n, rng):
        push = sizes if by_size else np.full(sizes.size, sizes.mean())

        def tilted(t):
            return special.expit(special.logit(chances) + t * push)

        t = optimize.brentq(lambda t: tilted(t) @ sizes - aim * limit, -5, 5)
        t = t if theta is None else theta
        fails = (source or rng).random((n, sizes.size)) < tilted(t)
        kappa = np.log1p(chances * np.expm1(t * push)).sum()
        return fails @ sizes, weight(kappa - t * (fails @ push), kappa)

    return sampler


PEAK = [0.16, 0.56, 1.32]
COVARIANCE = np.array([[0.104, 0.008, 0.025], [0.008, 0.028, 0.037], [0.025, 0.037, 0.19]])

WRONG = [
    *(case for centre in (np.mean, np.median, np.min) for case in centred_on(centre)),
    ("ess", lambda w: isdiag.ess(weights=w), "without calling isdiag"),
    (
        "self_normalized",
        lambda h, lw: isdiag.estimate(h, log_weights=lw, warn=False).value,
        "yourself",
    ),
    ("log_evidence", lambda p, q: isdiag.log_mean_weight(log_weights=p - q)[0], "yourself"),
    ("loan_sampler", loans(theta=0.0), "tilt further"),
    ("loan_sampler", loans(aim=1.7), "overshoot"),
    ("loan_sampler", loans(weight=lambda lw, kappa: lw - kappa), "their constant"),
    ("loan_sampler", loans(weight=lambda lw, kappa: lw + 0.25), "times the exact answer"),
    ("loan_sampler", loans(weight=lambda lw, kappa: -lw), "target over proposal"),
    ("loan_sampler", loans(weight=lambda lw, kappa: np.exp(lw)), "logarithms"),
    ("loan_sampler", loans(weight=lambda lw, kappa: 0 * lw), "are equal"),
    ("loan_sampler", loans(source=np.random.default_rng(1)), "argument rng"),
    ("loan_sampler", lambda chances, sizes, limit, n, rng: 1e-7, "two arrays"),
    ("control_variate", lambda t, c: np.mean(t - 3 * (c - c.mean())), "known mean"),
    ("control_variate", lambda t, c: np.mean(t - np.cov(t, c)[0, 1] / c.var() * (c - 1)), "n - 1"),
    ("log_laplace", stats.multivariate_normal([0.13, 0.5, 1.11], COVARIANCE), "old peak"),
    ("log_laplace", stats.multivariate_normal([0.13, 1.65, 3.03], COVARIANCE), "in the order"),
    ("log_laplace", stats.multivariate_normal(PEAK, np.diag(np.diag(COVARIANCE))), "all nine"),
    ("log_laplace", stats.multivariate_normal(PEAK, np.linalg.inv(COVARIANCE)), "inverse of that"),
    ("plain_estimate", lambda h, p, q: np.mean(h * q / p), "upside down"),
    ("plain_estimate", lambda h, p, q: np.sum(h * p / q) / np.sum(p / q), "self-normalised"),
    ("plain_estimate", 1.0, "function itself"),
    ("plain_estimate", lambda h: h, "in this order: h, p, q"),
    ("plain_estimate", lambda h, p, q: np.mean(abs(h) * p / q), "Average h"),
    ("plain_estimate", lambda h, p, q: np.mean(h * p / (q + 1e-3)), "Average h"),
    ("plain_estimate", lambda h, p, q: h[:2], "shape (2,), not one number"),
    ("plain_estimate", lambda h, p, q: h[999], "past the end"),
    ("plain_estimate", lambda h, p, q: math.exp(h), "np.exp"),
    ("plain_estimate", lambda h, p, q: "mean", "Return numbers"),
    ("support", "a", "below 0.5"),
    ("support", "D", "one of A, B, C"),
    ("power_proposal", stats.uniform(), "gain is about"),
    ("power_proposal", stats.beta(60, 1), "too thin"),
    ("power_proposal", stats.truncnorm(-3, 0, 1, 0.1), "cover"),
    ("power_proposal", 8, "distribution"),
    ("power_proposal", stats.beta, "all of its parameters"),
    ("power_proposal", stats.beta(10, 2), "too thin near x = 1"),
    ("power_proposal", stats.beta(20, 1), "too thin near x = 0"),
    ("power_proposal", stats.beta(5.5, 1), "gain is about 16.8"),
    ("power_proposal", stats.uniform(0.01, 0.99), "cover"),
    ("self_normalized", lambda h, lw: h @ np.exp(lw - 1e3) / np.exp(lw - 1e3).sum(), "overflowed"),
    (
        "self_normalized",
        lambda h, lw: h @ np.exp(lw + 1e3) / np.exp(lw + 1e3).sum(),
        "fixed offset",
    ),
    (
        "self_normalized_se",
        lambda h, w: np.linalg.norm(w * (h - h.mean())) / w.sum(),
        "weighted mean",
    ),
    ("bias_order", "0.002", "one number"),
    ("bias_order", [0.002, 0.02], "one number"),
    ("self_normalized", lambda h, lw: np.sum(h * np.exp(lw)) / np.sum(np.exp(lw)), "underflowed"),
    ("self_normalized", lambda h, lw: np.sum(h * lw) / np.sum(lw), "exponentiate"),
    ("self_normalized_se", lambda h, w: np.std(w * h) / len(h) ** 0.5, "centre h"),
    ("bias_order", 0.0063, "falls faster"),
    ("crude_draws", 74_000, "square"),
    ("tail_proposal", stats.norm(-3), "move them up"),
    ("tail_proposal", stats.norm(9), "move them down"),
    ("tail_proposal", stats.norm(4, 0.5), "too thin in its right tail"),
    ("tail_proposal", stats.norm(4, 0.707), "too thin in its right tail"),
    ("tail_proposal", stats.halfnorm(4, 0.3), "infinite"),
    ("tail_proposal", stats.gumbel_l(4.5), "infinite"),
    ("tail_proposal", stats.gamma(2, 4, 0.15), "too thin near x = 4"),
    ("tail_proposal", stats.dweibull(2, 4.5, 1.2), "too thin near x = 4.5"),
    ("tail_proposal", stats.uniform(4, 1), "above 5"),
    ("tail_proposal", stats.uniform(4, 20), "above 24"),
    ("tail_proposal", stats.expon(4.001, 0.3), "cover"),
    ("tail_proposal", course.Mixture([stats.uniform(4, 1), stats.expon(5.01)]), "from 5 to 5.01"),
    ("tail_proposal", stats.norm(4, -1), "scale is positive"),
    ("tail_proposal", stats.poisson(4), "continuous"),
    ("tail_proposal", stats.norm([4, 4]), "Yours have 2"),
    ("tail_proposal", Inflated(), "does not integrate to 1"),
    ("tail_proposal", stats.norm(4, 0.1), "too thin"),
    ("tail_proposal", stats.norm(0, 200), "narrow it"),
    ("tail_alarms", "B", "this h only"),
    ("translation_weight", lambda x, c: -c * x, "constant"),
    ("sum_proposal", stats.norm(np.full(10, 4)), "overshoot"),
    ("sum_proposal", stats.norm(np.full(10, 1.3), 0.7), "infinite"),
    ("sum_proposal", stats.norm(np.full(10, 1.3), [1] * 9 + [0.6]), "infinite"),
    ("sum_proposal", stats.multivariate_normal(np.full(10, 1.3), np.eye(10) - 0.07), "infinite"),
    ("sum_proposal", stats.truncnorm(-5, 5, np.full(10, 1.3)), "cover"),
    ("sum_proposal", stats.norm(np.zeros(10), 1.6), "Translate"),
    ("sum_proposal", stats.norm(np.eye(10)[0] * 12.6), "uneven"),
    ("sum_proposal", stats.norm(1.3), "10 coordinate"),
    ("sum_proposal", stats.norm(np.full(10, 0.6)), "shift them further"),
    ("net_gain", 1600, "upside down"),
    ("conditional_error", lambda b, e, s: stats.norm.cdf((1 + b @ e) / s), "correct decision"),
    ("error_events", "A", "multiplies"),
    ("queue_tilt", 0.4, "too rare"),
    ("queue_tilt", 0.52, "Go higher"),
    ("queue_tilt", "0.6", "one number"),
    ("queue_tilt", 0.9, "Overdone"),
    ("ess", lambda w: 1 / np.sum(w**2), "sum to 1"),
    ("ess", lambda w: 17.3, "Square the sum"),
    ("dimension_limit", 151, "first dimension"),
    ("three_samples", "A", "equal"),
    (
        "balance_weights",
        lambda x, m: stats.norm.pdf(x) / sum(stats.norm.pdf(x, c) for c in m),
        "not their sum",
    ),
    ("defensive", stats.norm(), "70%"),
    ("defensive", course.defensive_mixture(stats.norm(1, 0.3), stats.norm(), 0.1), "exceed 5"),
    ("defensive", course.defensive_mixture(stats.norm(1, 0.3), stats.norm(0, 0.999), 0.3), "tails"),
    ("repair", stats.norm(0, 7), "mixture"),
    ("repair", course.Mixture([stats.norm(-6, 5), stats.norm(6, 5)]), "one narrow hump"),
    ("repair", course.two_modes(6).target, "target itself"),
    ("repair", course.Mixture([stats.norm(-6), stats.norm(6)], [0.9, 0.1]), "left hump"),
    ("repair", course.Mixture([stats.norm(-4.5), stats.norm(4.5)]), "off-centre"),
    ("repair", course.Mixture([stats.norm(-6, 0.7), stats.norm(6, 0.7)]), "infinite"),
    (
        "cluster_se",
        lambda h, w, a: np.hypot.reduce(w * (h - h @ w / w.sum())) / w.sum(),
        "independent",
    ),
    ("missed_mode", "a", "ESS describes"),
    ("log_evidence", lambda p, q: np.log(np.mean(np.exp(p - q))), "Subtract the largest"),
    ("log_evidence", lambda p, q: special.logsumexp(p - q), "use the mean"),
    ("new_prior", "C", "stays inside"),
    ("repair", stats.norm(6, 1.1), "never visited"),
]
ALSO_RIGHT = [
    ("loan_sampler", loans()),
    ("loan_sampler", loans(aim=1.1)),
    ("control_variate", lambda t, c: np.polyval(np.polyfit(c, t, 1), 1)),
    ("log_laplace", stats.multivariate_normal(PEAK, COVARIANCE)),
    ("power_proposal", stats.beta(10, 1)),
    ("power_proposal", stats.powerlaw(9)),
    ("tail_proposal", stats.expon(4, 0.25)),
    ("tail_proposal", stats.truncnorm(4, np.inf)),
    ("tail_proposal", stats.norm(0, 4)),
    ("sum_proposal", stats.multivariate_normal(np.full(10, 1.1))),
    (
        "self_normalized_se",
        lambda h, w: np.std(w * (h - np.average(h, weights=w)), ddof=1) / w.mean() / len(h) ** 0.5,
    ),
    ("crude_draws", 7.4e6),
    ("queue_tilt", 0.58),
    ("support", " b "),
    ("defensive", course.Mixture([stats.norm(1, 0.3), stats.norm(0, 1.2)], [0.7, 0.3])),
    ("repair", course.Mixture([stats.norm(-6), stats.norm(6)])),
    ("tail_proposal", stats.norm(4, 0.71)),
    ("tail_proposal", stats.laplace(4.2, 0.3)),
    ("tail_proposal", stats.t(3, 4.2, 0.3)),
    ("tail_proposal", stats.pareto(17, scale=4)),
    ("tail_proposal", stats.gamma(1.5, 4, 0.2)),
    ("tail_proposal", stats.gamma(0.5, 4, 0.5)),
    ("power_proposal", stats.weibull_max(1, 1, 0.11)),
    ("sum_proposal", stats.multivariate_t(np.full(10, 1.3), df=5)),
    ("sum_proposal", stats.laplace(np.full(10, 1.3), 0.9)),
    ("sum_proposal", stats.norm(np.full(10, 1.3), 0.9)),
    ("conditional_error", lambda b, e, s: 1 - stats.norm.cdf(1 + b @ e, scale=s)),
    ("self_normalized", lambda h, lw: special.softmax(lw) @ h),
    ("defensive", course.defensive_mixture(stats.norm(1, 0.3), stats.norm(), 0.2)),
    ("defensive", course.defensive_mixture(stats.norm(1, 0.3), stats.norm(), 0.3)),
]


def seeds(name, answer):
    """Only functions are tried on random inputs. A whole sampler takes longer."""
    return [None, *range(1, 3 if name == "loan_sampler" else 20)] if callable(answer) else [None]


@pytest.mark.parametrize(("name", "answer", "hint"), WRONG)
def test_wrong_answers(name, answer, hint):
    for seed in seeds(name, answer):
        outcome = course.check(name, answer, rng=seed)
        assert (outcome.status, bool(outcome)) == ("fail", False)
        assert hint in outcome.hint


@pytest.mark.parametrize(("name", "answer"), ALSO_RIGHT)
def test_other_right_answers(name, answer):
    for seed in seeds(name, answer):
        assert course.check(name, answer, rng=seed)


def test_every_check_has_a_wrong_answer_here():
    assert {name for name, *_ in WRONG} == BUILT_IN


@pytest.mark.parametrize("name", sorted(BUILT_IN))
def test_nonsense_gets_a_sentence(name):
    for answer in (object(), [], "x", True, np.nan, np.ones(3), print, lambda *_: 1 / 0):
        outcome = course.check(name, answer)
        assert not outcome
        assert "Error" not in outcome.hint
        assert "could not be used" not in outcome.hint


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (4, 1), (7, 1), (0, 4), (4, 0.71)])
def test_quadrature_finds_the_exact_gain(shift, scale):
    problem = course.normal_tail(4)
    with np.errstate(all="ignore"):
        gain = gain_of(problem, analyse(problem, stats.norm(shift, scale)).second_moment)
    assert gain == pytest.approx(course.normal_tail_gain(4, shift=shift, scale=scale), rel=1e-3)


@pytest.mark.parametrize("scale", [0.8, 1, 1.2])
def test_the_gain_of_a_sum_is_judged_as_its_formula_says(scale):
    for shift in np.arange(2, 6.6, 0.5):
        gain = course.normal_tail_gain(4, shift=shift, scale=scale, d=10)
        proposal = stats.norm(np.full(10, shift / np.sqrt(10)), scale)
        assert bool(course.check("sum_proposal", proposal)) == (gain > 1000), gain


def test_the_exact_loss_of_equal_loans_is_binomial():
    above = chances_above(np.full(30, 0.02), np.full(30, 2))
    np.testing.assert_allclose(above, stats.binom.sf(np.arange(60) // 2, 30, 0.02))


@pytest.mark.parametrize("seed", range(5))
def test_only_the_right_one_of_the_three_samples_is_rated_reliable(seed):
    reports = {k: diagnose(sample) for k, sample in course.three_samples(rng=seed).items()}
    found = {name: report.estimate(np.square) for name, report in reports.items()}
    assert [name for name in found if found[name].verdict == "reliable"] == ["B"]
    assert [name for name in found if abs(found[name].value - 1) < 0.1] == ["B"]
    assert "reliable" not in (reports["A"].verdict, reports["C"].verdict)
    assert max(reports, key=lambda name: reports[name].ess) == "A"


def test_a_lecturers_own_exercises():
    course.add_exercise("own number", 3, tolerance=0.1, hint="Count again.")
    course.add_exercise("own letter", "b", mistakes={"Too narrow.": "a"})
    course.add_exercise("own function", np.mean, inputs=lambda rng: (rng.normal(size=9),))
    p = np.exp(-10)
    tail = course.Problem("P(X > 10)", stats.expon(), lambda x: x > 10, p, p * (1 - p))
    course.add_exercise("own proposal", tail, gain=100)
    for name, right, wrong, hint in (
        ("own number", 3.2, 4, "Count again."),
        ("own letter", "B", "A", "Too narrow."),
        ("own function", lambda x: x.sum() / 9, np.median, "not the right answer"),
        ("own proposal", stats.expon(scale=10), stats.expon(10, 0.5), "infinite"),
    ):
        assert course.check(name, right)
        assert hint in course.check(name, wrong).hint


@pytest.mark.parametrize(
    ("name", "right", "options", "words"),
    [
        ("ess", 1, {}, "not taken"),
        ("own", np.mean, {}, "inputs="),
        ("own", "A", {}, "mistakes="),
        ("own", None, {}, "finite number"),
        ("own", course.normal_tail(3), {}, "gain="),
        ("own", course.normal_sum_tail(2), {"gain": 9}, "one dimension"),
    ],
)
def test_a_faulty_exercise_is_refused(name, right, options, words):
    with pytest.raises(InputError, match=words):
        course.add_exercise(name, right, **options)


@pytest.mark.parametrize(
    ("name", "widths", "make"),
    [
        ("power_proposal", 1 / np.arange(1.5, 19), lambda width: stats.beta(1 / width, 1)),
        ("tail_proposal", np.geomspace(60, 3000, 6), lambda width: stats.norm(4, width)),
        ("tail_proposal", np.geomspace(90, 3000, 6), lambda width: stats.expon(4, width)),
    ],
)
def test_a_step_in_the_direction_of_a_hint_raises_the_gain(name, widths, make):
    problem = course.power_integral(9) if name == "power_proposal" else course.normal_tail(4)
    followed = 0
    for width in widths:
        hint = course.check(name, make(width)).hint
        if "widen it" in hint or "narrow it" in hint:
            after = width * (1.05 if "widen it" in hint else 0.95)
            with np.errstate(all="ignore"):
                before, after = (analyse(problem, make(w)).second_moment for w in (width, after))
            assert after < before, hint
            followed += 1
    assert followed or "move them" in hint

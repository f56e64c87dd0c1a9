"""Each check rejects typical wrong answers with the right hint, and accepts other right ones."""

import numpy as np
import pytest
from scipy import stats

from isdiag import course
from isdiag.course.exercises import EXERCISES

WRONG = [
    ("plain_estimate", lambda h, p, q: np.mean(h * q / p), "upside down"),
    ("plain_estimate", lambda h, p, q: np.sum(h * p / q) / np.sum(p / q), "self-normalised"),
    ("plain_estimate", 1.0, "function itself"),
    ("plain_estimate", lambda h: h, "TypeError"),
    ("support", "a", "below 0.5"),
    ("support", "D", "one of A, B, C"),
    ("power_proposal", stats.uniform(), "gain is about"),
    ("power_proposal", stats.beta(60, 1), "too thin"),
    ("power_proposal", stats.truncnorm(-3, 0, 1, 0.1), "cover"),
    ("power_proposal", 8, "distribution"),
    ("self_normalized", lambda h, lw: np.sum(h * np.exp(lw)) / np.sum(np.exp(lw)), "underflowed"),
    ("self_normalized", lambda h, lw: np.sum(h * lw) / np.sum(lw), "exponentiate"),
    ("self_normalized_se", lambda h, w: np.std(w * h) / len(h) ** 0.5, "centre h"),
    ("bias_order", 0.0063, "falls faster"),
    ("crude_draws", 74_000, "square"),
    ("tail_proposal", stats.norm(-3), "No draw"),
    ("tail_proposal", stats.norm(4, 0.1), "too thin"),
    ("tail_proposal", stats.norm(0, 200), "gain is about"),
    ("tail_alarms", "B", "this h only"),
    ("translation_weight", lambda x, c: -c * x, "constant"),
    ("sum_proposal", stats.norm(np.full(10, 4)), "too thin"),
    ("sum_proposal", stats.norm(np.full(10, 0.6)), "gain is about"),
    ("net_gain", 1600, "upside down"),
    ("conditional_error", lambda b, e, s: stats.norm.cdf((1 + b @ e) / s), "correct decision"),
    ("error_events", "A", "multiplies"),
    ("queue_tilt", 0.4, "too rare"),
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
    ("repair", stats.norm(0, 7), "mixture"),
    ("repair", stats.norm(6, 1.1), "never visited"),
]
ALSO_RIGHT = [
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
    ("repair", course.two_modes(6).target),
]


@pytest.mark.parametrize(("name", "answer", "hint"), WRONG)
def test_wrong_answers(name, answer, hint):
    outcome = course.check(name, answer, rng=0)
    assert (outcome.status, bool(outcome)) == ("fail", False)
    assert hint in outcome.hint


@pytest.mark.parametrize(("name", "answer"), ALSO_RIGHT)
def test_other_right_answers(name, answer):
    assert course.check(name, answer, rng=0)


def test_every_check_has_a_wrong_answer_here():
    assert {name for name, *_ in WRONG} == set(EXERCISES)

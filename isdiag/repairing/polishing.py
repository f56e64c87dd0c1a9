"""Fit a warp's rules to the target's values, and not to the weights.

Weights say nothing of a funnel's neck until draws fall inside it, whereas every value near the
neck says how narrow it is. This works where the other variables, the followers, are nearly normal
once one or two leaders are given, as in most hierarchical models.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.numerics import Floats
from .fitting import moments
from .rules import rule_for
from .target import Points
from .warp import LINE, LOG_SCALES, REACH, SHAPES, SQUARE, Basis, Formula, Rule, Warp

_MOST_LEADERS, _MOST_FACTORS, _POINTS_PER_FACTOR, _LEAST_POINTS = 2, 800, 4, 1200
_STEPS, _LEAST_GAIN = 25, 0.002  # the gain is a share of the loss
_DEEPEST = 1e12  # below the highest log density; lower points are not fitted
_CLOSE, _USABLE = 0.005, 1.0  # typical errors of the log density
# Penalties on squared factors. In a neck, a centre that moves with a leader soon lies many widths
# off, and nearer the bulk a shift can hide that. So the values must leave no doubt that it moves.
_PENALTY, _CENTRE_PENALTY = 10.0, 3000.0


class _State(NamedTuple):
    """The model at one choice of its factors."""

    factors: Floats
    peak: Floats  # the fitted log density at each point's leaders, with all residuals zero
    depth: Floats  # how far the point lies below that
    derivatives: Floats  # how the fitted log density changes with each formula's value


def _penalised_terms(formula: Formula) -> list[bool]:
    """Mark the terms that can stand in for each other near the draws, but not further out."""
    return [a[1] in range(SQUARE, SHAPES) or (b != Basis.ONE and a != b) for a, b in formula.pairs]


class _Model:
    """log target = the leaders' own log density + a normal one for each follower."""

    def __init__(self, rules: list[Rule], leaders: list[int], t: Floats, values: Floats) -> None:
        basis, one = Basis(t), Basis.ONE
        own = [(one, one), *(((i, shape), one) for i in leaders for shape in range(SHAPES))]
        for i, k in itertools.combinations(leaders, 2):
            own += [((i, a), (k, b)) for a in (LINE, SQUARE) for b in (LINE, SQUARE)]
        formulas = [formula for rule in rules for formula in rule.formulas]
        self.terms = [*(basis.terms(formula.pairs) for formula in formulas), basis.terms(own)]
        self.ends = np.cumsum([len(terms) for terms in self.terms])[:-1]
        self.followers, self.values = t[[rule.variable for rule in rules]], values
        factors = np.concatenate([*(formula.factors for formula in formulas), np.zeros(len(own))])
        held = [
            [_CENTRE_PENALTY * (a[0] in leaders) for a, _ in formula.pairs]
            if k % 3 == 0
            else _PENALTY * np.array(_penalised_terms(formula))
            for k, formula in enumerate(formulas)
        ]
        self.penalty = np.concatenate([*held, np.zeros(len(own))])
        rough = self.at(factors)
        factors[-len(own) :] = _robust_fit(self.terms[-1], values - rough.peak + rough.depth)
        self.start = self.at(factors)

    def at(self, factors: Floats) -> _State:
        """Evaluate the model with these factors at all its points."""
        pieces = zip(np.split(factors, self.ends), self.terms, strict=True)
        sums = np.array([own @ terms for own, terms in pieces])
        shifts, log_scales = sums[1::3], sums[2::3].clip(*LOG_SCALES)
        inverse = np.exp(-log_scales)
        z = (self.followers - sums[:-1:3]) * inverse - shifts
        derivatives = np.stack([z * inverse, z, z * (z + shifts) - 1], axis=1)
        peak, depth = sums[-1] - log_scales.sum(axis=0), (z * z).sum(axis=0) / 2
        return _State(factors, peak, depth, derivatives.reshape(-1, z.shape[1]))

    def errors(self, state: _State, peak: Floats) -> Floats:
        """Return the errors, relative far below ``peak``, so that a wrong scale is not hopeless."""
        c = len(self.followers) / 2 + 1
        fitted = peak - state.peak + state.depth
        return c * (np.arcsinh(fitted / c) - np.arcsinh((peak - self.values) / c))

    def jacobian(self, state: _State) -> Floats:
        """Return the derivatives of minus the errors, with a row for each factor."""
        squeeze = 1 / np.hypot(1, state.depth / (len(self.followers) / 2 + 1))
        derivatives = [*(state.derivatives * squeeze), squeeze]
        return np.vstack([terms * row for terms, row in zip(self.terms, derivatives, strict=True)])


def _robust_fit(terms: Floats, y: Floats) -> Floats:
    """Regress ``y`` on the terms by reweighted least squares, so that outliers count little."""
    errors = y - np.median(y)
    for _ in range(6):
        root = 1 / np.hypot(np.median(np.abs(errors)) + 0.01, errors)
        factors = np.linalg.lstsq((terms * root).T, y * root, rcond=1e-9)[0]
        errors = y - factors @ terms
    return factors


def _fitted_factors(model: _Model) -> Floats | None:
    """Minimise a robust loss by Levenberg-Marquardt steps, or return None if the fit is poor."""
    from scipy.linalg import solve

    state, damping = model.start, 1e-4
    for step in range(_STEPS):
        errors = model.errors(state, state.peak)
        if np.abs(errors).mean() < _CLOSE:
            break
        spread = 0.05 + np.median(np.abs(errors))
        sizes = np.hypot(spread, errors)
        slopes = model.jacobian(state) / np.sqrt(sizes)
        penalty = model.penalty
        gram = slopes @ slopes.T + np.diag(penalty)
        descent = slopes @ (errors / np.sqrt(sizes)) - penalty * state.factors
        loss = sizes.sum() + penalty @ state.factors**2 / 2
        units = np.sqrt(gram.diagonal()) + 1e-100
        gram, descent = gram / units / units[:, None], descent / units
        for _ in range(5):
            change = solve(gram + damping * np.eye(len(gram)), descent, assume_a="pos") / units
            tried = model.at(state.factors + change)
            left = np.hypot(spread, model.errors(tried, state.peak)).sum()
            left = (left + penalty @ tried.factors**2 / 2) / loss
            if left < 1:
                state, damping = tried, max(damping / 10, 1e-8)
                break
            damping *= 10
        if left > 1 - _LEAST_GAIN and (step > 2 or left >= 1):
            break
    typical = np.median(np.abs(model.errors(state, state.peak)))
    return state.factors if typical < _USABLE else None


def _outermost_and_latest(leaders: Floats, usable: np.ndarray, count: int) -> np.ndarray:
    """Choose the rows to fit: a quarter with the outermost leaders, and then the latest."""
    rows = np.flatnonzero(usable)
    inwards = rows[np.argsort(-np.abs(leaders[:, rows]).max(axis=0), kind="stable")]
    outer, inner = inwards[: count // 4], np.sort(inwards[count // 4 :])
    return np.concatenate([outer, inner[outer.size - count :]])


def _carried_over(rule: Rule, old: Basis, new: Basis) -> Rule:
    """Express the same rule in leaders that were standardised again."""
    formulas = []
    for formula in rule.formulas:
        terms = new.terms(formula.pairs)
        gram = terms @ terms.T + np.diag(1e-6 + np.array(_penalised_terms(formula), float))
        formulas.append(formula._replace(factors=np.linalg.solve(gram, terms @ formula(old))))
    return Rule(rule.variable, tuple(formulas))


def polished(warp: Warp, u: Floats, weights: Floats, known: Points) -> Warp | None:
    """Refit the warp's rules but not its tails, or return None if the target does not suit.

    It starts from the warp's own rules if those were polished before, and else from a fit to the
    weighted draws ``u``.
    """
    leaders, d = warp.leaders, u.shape[1]
    if (
        not 0 < len(leaders) <= min(_MOST_LEADERS, d - 1)
        or d * d * (1 + len(leaders)) > _MOST_FACTORS
    ):
        return None
    old, is_leader = warp.standardised(u), np.isin(np.arange(d), leaders)
    mean, covariance = moments(old.T, weights)
    centre = warp.centre + warp.root @ (mean * is_leader)
    warp = replace(warp, centre=centre, root=warp.root * covariance.diagonal() ** (is_leader / 2))
    basis, order = Basis(warp.standardised(u)), leaders + np.flatnonzero(~is_leader).tolist()
    before = {rule.variable: rule for rule in warp.rules[len(leaders) - 1 :] if warp.is_polished}
    start = [
        _carried_over(before[j], Basis(old), basis)
        if j in before
        else rule_for(j, order[:k], leaders[:k], basis, weights)
        for k, j in enumerate(order)
        if k
    ]
    among, rules = start[: len(leaders) - 1], start[len(leaders) - 1 :]
    t = warp.standardised(known.u)
    wanted = _POINTS_PER_FACTOR * sum(len(f.pairs) for rule in rules for f in rule.formulas)
    values = known.log_target - known.log_target.max()
    usable = (np.abs(t[leaders]).max(axis=0) < REACH) & (values > -_DEEPEST)
    rows = _outermost_and_latest(t[leaders], usable, max(wanted, _LEAST_POINTS))
    if rows.size < wanted:
        return None
    model = _Model(rules, leaders, t[:, rows], values[rows])
    if (factors := _fitted_factors(model)) is None:
        return None
    found = iter(np.split(factors, model.ends))
    rules = [Rule(j, tuple(f._replace(factors=next(found)) for f in own)) for j, own in rules]
    return replace(warp, rules=(*among, *rules), is_polished=True)

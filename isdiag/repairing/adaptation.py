"""Fit a proposal, draw from it, and repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.fits.student import Student, StudentMixture, blend, log_sum
from ..core.numerics import Floats
from ..core.weights import tails
from ..core.weights.describe import effective_count, normalized, tempered
from ..core.weights.summary import summarize
from ..errors import InputError
from ..results.report import Round
from . import quadratic, scouts
from .constraints import FLAT
from .fitting import mixture_for, own_spread, refined, thinned
from .proposal import Density, density_of, mixed
from .scouts import Survey, Weighted
from .target import Points, Target
from .warp import UNCHANGED, Map
from .warp_fitting import student_for, warp_for

_DEFENSIVE_SHARE, _DEFENSIVE_DF, _DEFENSIVE_WIDTH = 0.1, 3.0, 1.5
_FLATTENED_SHARE, _FLATTENED_EFFICIENCY, _MOST_FLATTENING = 0.4, 0.15, 0.85
_RECENT_ROUNDS = 3  # rounds whose draws enter the next fit
_POOR_ESS, _GOOD_ESS, _LEAST_GROWTH = 0.15, 0.5, 1.1  # ESS / n, and its growth over two rounds
_LEAST_ROUNDS, _LEAST_MIXTURE_ROUNDS, _SETTLED_K = 3, 5, 0.3
_MOST_ROUNDS, _TRUNCATED = 30, 15  # the second counts the largest weights
_LEADER_WIDENING = 2.5  # the factor on the leaders' spread, in the part that explores their ends
_NEW_PATCH_SHARE, _PATCH_SHARE, _PATCH_ROUNDS = 0.4, 0.15, 2


class _Drawn(NamedTuple):
    """One round: its proposal, its unbounded draws, and the values found at them."""

    proposal: Density
    u: Floats
    log_target: Floats
    h: Floats | None


def round_of(log_weights: Floats) -> Round:
    """Summarise a round's weights by their number, their ESS and their Pareto k."""
    n = log_weights.size
    if log_weights.max() == -np.inf:
        return Round(n, 0.0, None)
    summary = summarize([log_weights], n, tails.capacity_for(n, 1.0))
    return Round(n, summary.sums.ess, tails.fit_tail(summary).k)


def frame_of(u: Floats) -> Student:
    """Return a Student-t density with the unweighted draws' own centre and spread."""
    if (root := own_spread(u)) is None:
        raise InputError(FLAT)
    return Student(np.median(u, axis=0), root, 6 + u.shape[1] / 4)


def _on_the_rare_side(h: Floats, log_weights: Floats) -> Floats:
    """Return log |h - mean| on the mean's side with less mass, which carries half the error."""
    weights = normalized(log_weights)
    h = np.where(log_weights > -np.inf, h, 0.0)
    low, high = h[log_weights > -np.inf].min(), h[log_weights > -np.inf].max()
    offsets = h - np.clip(weights @ h, low, high)
    above = weights @ (offsets > 0) <= weights @ (offsets < 0) and offsets.max() > 0
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(offsets if above or offsets.min() == 0 else -offsets, 0.0))


def _flattening(d: int) -> float:
    """The target to the power 1 - f is wider, and follows its shape where that bends or funnels.

    f is such that a normal target would keep a fair share of the ESS from that wider density.
    """
    return min(math.sqrt(1 - _FLATTENED_EFFICIENCY ** (2 / d)), _MOST_FLATTENING)


def _tempered_draws(
    u: Floats, log_weights: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, bool]:
    """Return draws and weights of which enough count, and whether they needed no tempering."""
    count = int((log_weights > -np.inf).sum())
    wanted = min(max(8 * (u.shape[1] + 2), count / 25), count / 3)
    if count > 20 * _TRUNCATED:  # a few stray weights must not flatten all the others
        log_weights = np.minimum(
            log_weights, np.partition(log_weights, -_TRUNCATED)[-_TRUNCATED] + 1
        )
    is_untempered = effective_count(normalized(log_weights)) >= wanted
    return *thinned(u, tempered(log_weights, wanted), rng), is_untempered


def _with_defensive_part(
    body: Student | StudentMixture, whole: Student, share: float
) -> StudentMixture:
    """Give this share to a wide, heavy-tailed copy of ``whole``, which limits the weights."""
    wide = whole._replace(root=_DEFENSIVE_WIDTH * whole.root, df=_DEFENSIVE_DF)
    return blend([(1 - share, body), (share, wide)])


@dataclass
class _RunningFit:
    """The best single Student-t so far for one density: the target, or one derived from it."""

    whole: Student
    is_untempered: bool = False  # whether the last fit needed no tempering
    warped: Student = field(init=False)  # the same in the last warp's variables

    def update(
        self, u: Floats, log_weights: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Refit the single Student-t, and return the tempered draws and weights that it used."""
        u, weights, self.is_untempered = _tempered_draws(u, log_weights, rng)
        (self.whole,) = refined(blend([(1, self.whole)]), u, weights, 4).parts
        return u, weights

    def fit(self, u: Floats, weights: Floats, warp: Map) -> Density:
        """Fit a mixture in the warp's variables, and add a defensive part to it."""
        whole = self.whole
        if warp is not UNCHANGED:
            u = warp.forward(u)[0]
            whole = student_for(u, weights, whole.df)
        self.warped = whole
        body = mixture_for(whole, u, weights)
        return density_of(_with_defensive_part(body, whole, _DEFENSIVE_SHARE), warp)


@dataclass
class Adaptation:
    """The rounds of one repair, and the fits that are carried from each to the next."""

    target: Target
    h: Callable[[Floats, np.ndarray], Floats] | None  # of the draws, where the target is not zero
    rng: np.random.Generator
    frame: Student
    history: list[Round] = field(default_factory=list)
    drawn: list[_Drawn] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.bulk = _RunningFit(self.frame)
        self.flattened: _RunningFit | None = None
        self.rare: _RunningFit | None = None
        self.rare_fit: Density | None = None
        self.warp: Map = UNCHANGED
        self.is_simple = True  # whether one Student-t for each fit, with no warp, was enough

    def _refitted_warp(self, u: Floats, log_weights: Floats, log_target: Floats) -> Map:
        """Choose the warp anew, and try turned axes too if the last round was not good."""
        last = self.history[-1]
        some, weights, _ = _tempered_draws(u, log_weights, self.rng)
        turn = last.ess < _GOOD_ESS * last.n or self.warp.is_turned
        return warp_for(some, weights, self.frame.df, self.warp, turn, Points(u, log_target))

    def _with_wider_parts(
        self, body: Density, u: Floats, log_weights: Floats, log_target: Floats
    ) -> Density:
        """Add the flattened target, and a copy of the body whose leaders go further out."""
        self.flattened = self.flattened or _RunningFit(self.bulk.whole)
        height = log_target - self.warp.forward(u)[1]
        flatter = log_weights - _flattening(u.shape[1]) * np.where(height > -np.inf, height, 0.0)
        flattened = self.flattened.fit(*self.flattened.update(u, flatter, self.rng), self.warp)
        if leaders := self.warp.leaders:
            whole = self.bulk.warped
            further = density_of(whole.widened(leaders, _LEADER_WIDENING), self.warp)
            return mixed([(0.5, body), (0.25, flattened), (0.25, further)])
        return mixed([(1 - _FLATTENED_SHARE, body), (_FLATTENED_SHARE, flattened)])

    def fit(
        self, u: Floats, log_weights: Floats, h: Floats | None, log_target: Floats | None = None
    ) -> Density:
        """Fit the next proposal to weighted draws. Only with ``log_target`` is a warp sought."""
        some, weights = self.bulk.update(u, log_weights, self.rng)
        if log_target is not None and (self.bulk.is_untempered or len(self.drawn) > 1):
            self.warp = self._refitted_warp(u, log_weights, log_target)
        whole, warp = self.bulk.whole, self.warp
        fitted = body = self.bulk.fit(some, weights, warp)
        if log_target is not None and (self.bulk.is_untempered or warp is not UNCHANGED):
            fitted = self._with_wider_parts(body, u, log_weights, log_target)
        self.is_simple = warp is UNCHANGED and fitted.size <= 4
        if warp is not UNCHANGED:
            unwarped, share = density_of(_with_defensive_part(whole, whole, 0.5)), _DEFENSIVE_SHARE
            if body.size > 2:
                plain = self.bulk.fit(some, weights, UNCHANGED)
                if weights @ (plain.log_density(some) - body.log_density(some)) > 0:
                    unwarped, share = plain, 0.4
            fitted = mixed([(1 - share, fitted), (share, unwarped)])
        if h is None:
            return fitted
        rare = log_weights + _on_the_rare_side(h, log_weights)
        if rare.max() > -np.inf:
            self.rare = self.rare or _RunningFit(whole)
            self.rare_fit = self.rare.fit(*self.rare.update(u, rare, self.rng), warp)
        return fitted if self.rare_fit is None else mixed([(1, fitted), (1, self.rare_fit)])

    def _recent(self) -> tuple[Points, Floats]:
        """Return the last rounds together, weighted as draws from all their proposals."""
        rounds = self.drawn[-_RECENT_ROUNDS:]
        u, values = (np.concatenate([r[i] for r in rounds]) for i in (1, 2))
        log_proposal = log_sum(np.array([r.proposal.log_density(u) for r in rounds]))
        return Points(u, values), values - log_proposal + math.log(len(rounds))

    def _round(self, proposal: Density, size: int) -> Density | None:
        """Draw, and fit again. None if no recent draw has any weight."""
        u = proposal.draw(size, self.rng)
        x, values = self.target.unbounded(u, log_proposal := proposal.log_density(u))
        h = None if self.h is None else self.h(x, values > -np.inf)
        self.drawn.append(_Drawn(proposal, u, values, h))
        self.history.append(round_of(values - log_proposal))
        recent, log_weights = self._recent()
        if log_weights.max() == -np.inf:
            return None
        if self.h is not None:
            h = np.concatenate([r.h for r in self.drawn[-_RECENT_ROUNDS:]])  # type: ignore[misc]
        return self.fit(recent.u, log_weights, h, recent.log_target)

    def funnel_depth(self) -> float:
        """Return the sd, over the target, of the log of the factor by which the warp widens it."""
        recent, log_weights = self._recent()
        if not (self.warp.leaders and (counted := log_weights > -np.inf).any()):
            return 0.0
        log_slope, weights = (
            self.warp.forward(recent.u)[1][counted],
            normalized(log_weights)[counted],
        )
        return math.sqrt(weights @ (log_slope - weights @ log_slope) ** 2)

    def _has_settled(self) -> bool:
        """A mixture needs more rounds than one density, since each reaches a little further out."""
        shares, k = [r.ess / r.n for r in self.history], self.history[-1].pareto_k or 0.0
        if len(shares) < (_LEAST_ROUNDS if self.is_simple else _LEAST_MIXTURE_ROUNDS):
            return False
        if (
            k > _SETTLED_K
            or self.h is not None
            and (self.rare is None or not self.rare.is_untempered)
        ):
            return False
        stalled = _POOR_ESS < shares[-1] < _LEAST_GROWTH * max(shares[:-2])
        return stalled or shares[-1] > _GOOD_ESS

    def run(
        self, fitted: Density, old: Weighted, tried: Points, budget: int
    ) -> tuple[Density, Survey | None]:
        """Return the proposal to freeze and the scouts' survey, leaving a third of the budget.

        While the weights are poor, half of each round goes where a parabola points. Once they
        have settled the scouts go out, and what they find is drawn from in all later rounds.
        """
        target, scouting = self.target, scouts.cost(budget)
        size = _round_size(budget - target.evaluations, old.u.shape[1])
        parabola = quadratic.step_from(self.frame, *tried)
        patches: list[tuple[float, Density]] = []
        waiting = 0  # rounds before the scouts may go out again

        def rounds_left() -> int:
            """Count the rounds that can still be drawn before the scouts and the last sample."""
            return min(
                (2 * budget // 3 - target.evaluations - scouting) // size,
                _MOST_ROUNDS - len(self.drawn),
            )

        def patched(share: float) -> Density:
            """Give this share of the draws to the places that the scouts have found."""
            return mixed([(1 - share, fitted), (share, mixed(patches))]) if patches else fitted

        while True:
            proposal = patched(_NEW_PATCH_SHARE if waiting else _PATCH_SHARE)
            if parabola is not None:
                proposal = mixed([(1, proposal), (1, density_of(parabola))])
            fitted, waiting = self._round(proposal, size) or fitted, max(waiting - 1, 0)
            last = self.drawn[-1]
            parabola = (
                None
                if self.bulk.is_untempered
                else quadratic.step_from(self.bulk.whole, last.u, last.log_target)
            )
            if rounds_left() > 0 and (waiting or not self._has_settled()):
                continue
            proposal, (recent, log_weights) = patched(_PATCH_SHARE), self._recent()
            if log_weights.max() == -np.inf:
                return proposal, None
            draws = budget - target.evaluations - scouting
            seen = scouts.survey(
                target, proposal, recent, log_weights, old, draws, scouting, self.rng
            )
            if rounds_left() <= 0 or (patch := seen.patch()) is None:
                return proposal, seen
            patches.append((1.0, patch))
            waiting = _PATCH_ROUNDS


def _round_size(budget: int, d: int) -> int:
    """Return the draws in a round: a twentieth of the budget, or more if a parabola needs them."""
    return max(min(budget // 20, max(5000, 200 * d)), min(quadratic.draws_needed(d), budget // 6))

"""Markers for proposals. Support comes first, a finite variance second, and efficiency last."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.numerics import Floats
from ...formatting import number, percent
from ..distributions import draw, is_discrete, log_density
from ..problems import Problem
from .marking import Generator, Marker, Wrong
from .quadrature import Analysis, analyse

_DRAWS = 50_000


def draws_of(proposal: Any, d: int = 1) -> Floats:
    """Draws from an answer, once it is clear that it is a distribution of the right sort."""
    if not any(hasattr(proposal, name) for name in ("rvs", "sample", "resample")):
        raise Wrong("Give a distribution that can be drawn from, such as stats.norm(1, 2).")
    if is_discrete(proposal):
        raise Wrong("The target is continuous, so the proposal must be continuous too.")
    try:
        x = draw(proposal, _DRAWS, np.random.default_rng(0))
        valid = np.isfinite(x).all() and not np.isnan(log_density(proposal, x)).any()
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise Wrong(
            "This distribution gives no draws, or no density. Give all of its parameters, as in "
            "stats.norm(1, 2), and check that its scale is positive."
        )
    if (found := x[0].size) != d:
        example = f", as stats.norm(np.zeros({d})) has" if d > 1 else ""
        raise Wrong(f"Each draw must have {d} coordinate(s){example}. Yours have {found}.")
    return x


def require_own_density(problem: Problem, proposal: Any, x: Floats, second_moment: float) -> None:
    """Quadrature trusts the density, so the draws must bear it out."""
    weights = np.exp(log_density(problem.target, x) - log_density(proposal, x))
    found = np.mean(np.where(weights > 0, problem.h(x), 0) * weights)
    se = math.sqrt(max(second_moment - problem.exact**2, 0) / len(x))
    if not abs(found - problem.exact) <= 8 * se + 1e-3 * abs(problem.exact):
        raise Wrong("The draws do not follow the density, or the density does not integrate to 1.")


def _place(x: float) -> str:
    return f"{round(x, 6) + 0.0:.3g}"


def sound(problem: Problem, proposal: Any) -> Analysis:
    """Unbiased, and with a finite variance."""
    found = analyse(problem, proposal)
    if (gap := found.uncovered).size:
        ends = (_place(gap[0]), _place(gap[-1]))
        where = "at some or all points from {} to {}".format(*ends)
        if gap[0] == found.x[0]:
            where = f"for x below {ends[1]}" if gap[-1] < found.x[-1] else "in the tails"
        elif gap[-1] == found.x[-1]:
            where = f"at some or all points above {ends[0]}"
        raise Wrong(
            f"Your proposal is zero {where}, where h times the target is not. It must cover all "
            "such points, or the estimate is biased."
        )
    if found.diverges is not None:
        where = f"near x = {_place(found.diverges)}"
        if math.isinf(found.diverges):
            where = f"in its {'right' if found.diverges > 0 else 'left'} tail"
        raise Wrong(
            f"The variance is infinite, because the proposal is too thin {where}. The terms "
            "h p / q grow without limit there, even if one run looks fine."
        )
    return found


def gain_of(problem: Problem, second_moment: float) -> float:
    variance = second_moment - problem.exact**2
    return problem.crude_variance / variance if variance > 0 else math.inf


def short_of(gain: float, wanted: float) -> str:
    return f"The gain is about {number(float(f'{gain:.3g}'))}, and must be above {number(wanted)}."


def _waste(found: Analysis) -> str:
    """Compare where the draws go with where the optimal proposal would send them."""
    low, high = np.interp([0.005, 0.995], found.optimum, found.x)
    below, held = np.interp([low, high], found.x, found.proposal)
    above, matters = (
        1 - held,
        f"the region that matters, from about {_place(low)} to {_place(high)}",
    )
    if below + above < 0.5:
        own, best = (
            np.interp([0.1, 0.5, 0.9], held, found.x) for held in (found.proposal, found.optimum)
        )
        if np.ptp(own) > np.ptp(best):
            return (
                "Your draws are more spread out than the best ones, "
                f"so narrow it towards x = {_place(best[1])}."
            )
        return f"The proposal is too thin around x = {_place(found.worst)}, so widen it."
    if min(below, above) > 0.2:
        return f"{percent(below + above)} of the draws fall outside {matters}, so narrow it."
    side, way = ("below", "up") if below > above else ("above", "down")
    return f"{percent(max(below, above))} of the draws fall {side} {matters}, so move them {way}."


def gain_above(problem: Problem, wanted: float) -> Marker:
    def marker(proposal: Any, rng: Generator) -> None:
        x = draws_of(proposal)
        found = sound(problem, proposal)
        if not (gain := gain_of(problem, found.second_moment)) > wanted:
            raise Wrong(f"{short_of(gain, wanted)} {_waste(found)}")
        require_own_density(problem, proposal, x, found.second_moment)

    return marker

"""Markov chains that look for parts of the target which a proposal hardly ever draws.

With weights w = target / proposal, scaled to a mean of 1, the chains follow the density
target * min(w, cap)^2, so they are drawn towards whatever the proposal lacks.
The cap keeps them from places that have no mass at all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.finding import CAUTION, UNRELIABLE, Finding
from ..core import limits
from ..core.fits.student import Student, blend, log_sum
from ..core.numerics import Floats
from ..core.weights.describe import normalized
from ..formatting import number
from .proposal import Density, Layer, density_of, mixed
from .target import Points, Target

_MOST_CHAINS, _STEPS = 32, 100
_ACCEPTANCE_RATE = 0.3  # the aim for each chain's steps
_LEARNING_RATE = 0.4  # how fast their size adapts
_WEIGHT_POWER = 2.0  # the power of the weight in the chains' density
_FIRST_STEP, _LONGEST_STEP = 0.4, 3.0  # a short first step keeps a chain near a narrow mode
_PATCHED_EXCESS = -0.5  # the log of a weight over the cap, from which a place gets a patch
_CAP = 0.3  # in weights of which one would move log Z by a standard error


class Weighted(NamedTuple):
    """The unbounded draws from which a repair started."""

    u: Floats
    log_weights: Floats


class _RandomWalk:
    """Random-walk steps in one layer's variables, shaped like the part nearest to each chain."""

    def __init__(self, layer: Layer, u: Floats, only: list[int] | None = None) -> None:
        self.warp, parts = layer.warp, layer.mixture.parts
        nearest = layer.mixture.log_parts(self.warp.forward(u)[0]).argmax(axis=0)
        self.roots, self.df = np.array([parts[k].root for k in nearest]), parts[0].df
        if only is not None:
            self.roots = np.broadcast_to(
                np.eye(u.shape[1])[:, only], (len(u), u.shape[1], len(only))
            )
        # The target's width at each chain, in units of that part's.
        self.sizes = np.full(len(u), _FIRST_STEP)

    def propose(self, u: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return new points, and the log of the factor that the warp adds to their acceptance."""
        (n, _, d), (v, log_slope) = self.roots.shape, self.warp.forward(u)
        z = rng.standard_normal((n, d, 1)) * (2.4 / math.sqrt(d) * self.sizes)[:, None, None]
        moved = self.warp.backward(v + (self.roots @ z)[..., 0])
        return moved, log_slope - self.warp.forward(moved)[1]

    def adapt(self, accepted: np.ndarray) -> None:
        """Lengthen the steps of the chains that moved, and shorten those of the others."""
        factors = np.exp(_LEARNING_RATE * (accepted - _ACCEPTANCE_RATE))
        self.sizes = (self.sizes * factors).clip(max=_LONGEST_STEP)

    def around(self, u: Floats, chains: np.ndarray) -> Density:
        """Return a mixture with one part at each of these chains, as wide as its steps."""
        centres, roots = self.warp.forward(u)[0], self.roots * self.sizes[:, None, None]
        parts = [(1.0, Student(centres[i], roots[i], self.df)) for i in chains]
        return density_of(blend(parts), self.warp)


@dataclass(frozen=True)
class Survey:
    """What the chains found. Each is judged by its median weight in the last third of its steps."""

    excess: Floats  # the log of that weight over the cap, for each chain
    log_cap: float  # for weights with a mean of 1
    ends: Floats
    walks: list[_RandomWalk]

    def patch(self) -> Density | None:
        """Return a density around the chains that ended where the proposal is thin, if any did."""
        if not (chains := np.flatnonzero(self.excess > _PATCHED_EXCESS)).size:
            return None
        return mixed((1.0, walk.around(self.ends, chains)) for walk in self.walks)

    def findings(self, advice: str) -> list[Finding]:
        """Report the chains that stayed where a draw would have far too large a weight."""
        lost = self.excess > math.log(limits.SCOUT_EXCESS)
        if not lost.any():
            return []
        least = math.exp(min(self.excess[lost].min() + self.log_cap, 700))
        message = (
            f"{lost.sum()} of {lost.size} Markov chains that explored the target stayed where a "
            f"draw would have at least {number(least)} times the mean weight. The proposal hardly "
            "ever goes there, so every number may be off by more than its error."
        )
        severity = UNRELIABLE if lost.mean() >= limits.SCOUTS_UNRELIABLE else CAUTION
        return [Finding(codes.REGION_MISSED, severity, message, advice)]


def cost(budget: int) -> int:
    """Return the number of evaluations that the scouts spend each time they go out."""
    return min(budget // 12, 4 * _MOST_CHAINS * _STEPS)


def too_few(funnel_depth: float, budget: int) -> list[Finding]:
    """A small budget gives so few chains that their silence says little about a neck."""
    message = (
        "The target is a funnel: some variables set the width of others, and squeeze them into a "
        f"narrow neck. A budget of {budget:,} is too small to check that the draws reach its end, "
        "so every number may be off by more than its error."
    )
    advice = (
        f"Repair it with a budget= of at least {limits.FUNNEL_BUDGET:,}, or write the model in its "
        "non-centred form."
    )
    unchecked = funnel_depth > limits.FUNNEL_DEPTH and budget < limits.FUNNEL_BUDGET
    return [Finding(codes.NECK_UNCHECKED, CAUTION, message, advice)] * unchecked


def _sampled_rows(scores: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw rows without replacement, with chances in proportion to exp(scores)."""
    order = np.argsort(-(scores + rng.gumbel(size=scores.size)), kind="stable")
    return np.resize(order[: max((scores > -np.inf).sum(), 1)], count)


def _neglected_draws(proposal: Density, old: Weighted, count: int) -> Floats:
    """Pick old draws that rank much higher by their weight than by the proposal's density."""
    from scipy.stats import rankdata

    neglect = rankdata(-proposal.log_density(old.u)) / (rankdata(-old.log_weights) + count)
    return old.u[np.resize(np.argsort(-neglect, kind="stable"), count)]


def survey(
    target: Target,
    proposal: Density,
    recent: Points,
    log_weights: Floats,
    old: Weighted,
    draws: int,
    evaluations: int,
    rng: np.random.Generator,
) -> Survey:
    """Run the chains, half of them from ``recent`` draws, which have these ``log_weights``.

    The others start from ``old`` draws, and may climb to a mode that the fits have lost.
    ``draws`` is the size of the sample that the proposal is meant for.
    """
    chains = min(max(evaluations // _STEPS, 4), _MOST_CHAINS)
    log_z = float(log_sum(log_weights[:, None])[0]) - math.log(log_weights.size)
    log_ratios = recent.log_target - proposal.log_density(recent.u) - log_z
    variance = normalized(log_weights) @ np.exp(log_ratios.clip(-50, math.log(draws) / 2))
    log_cap = log_z + math.log(_CAP * math.sqrt(draws * max(variance, 1.0)))

    scores = log_weights + _WEIGHT_POWER * np.minimum(log_ratios + log_z, log_cap)
    near = _sampled_rows(scores, chains // 2, rng)
    far = _neglected_draws(proposal, old, chains - near.size)
    u = np.concatenate([recent.u[near], far])
    values = np.concatenate([recent.log_target[near], target.scouted(far)])
    log_w = values - proposal.log_density(u)
    walks = [_RandomWalk(layer, u) for layer in proposal.layers[:2]]
    turns, main = list(walks), proposal.layers[0]
    if main.warp.leaders:  # these steps run along a curve or down a funnel
        turns += [walks[0], _RandomWalk(main, u, main.warp.leaders)]
    visited = []
    for step in range((evaluations - len(far)) // chains):
        walk = turns[step % len(turns)]
        moved, log_factor = walk.propose(u, rng)
        found = target.scouted(moved)
        found_w = found - proposal.log_density(moved)
        with np.errstate(invalid="ignore"):  # a chain may start where the target is zero
            pull = np.minimum(found_w, log_cap) - np.minimum(log_w, log_cap)
            gain = found - values + _WEIGHT_POWER * pull
        accepted = -rng.exponential(size=chains) < gain + log_factor
        u[accepted], values[accepted], log_w[accepted] = (
            a[accepted] for a in (moved, found, found_w)
        )
        walk.adapt(accepted)
        visited.append(log_w.copy())
    excess = np.median(visited[2 * len(visited) // 3 :], axis=0) - log_cap
    return Survey(excess, log_cap - log_z, u, walks)

"""The error of MBAR, whose weights are fitted to the same draws that they weigh.

MBAR takes N_k draws from each of several states, and fits the states' free energies f. Let P[n, k]
be the probability that draw n came from state k. The fit solves sum_n P[n, k] = N_k, so an error in
those sums moves f, and f moves every estimate. For an estimate with the terms z, the whole error
is the sum of the units

    z[n] + sum_k c[k] P[n, k] - c[state of n],    where H c = P' z  and  H = diag(N) - P' P.

For independent draws their variance is sum z^2 + c . P' z, which is the one that pymbar reports.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import FIXED_SEED, Floats, Ints
from .autocorrelation import Halves, efficiencies

_TOLERANCE = 1e-3  # of a sum that the fit makes equal to 1


def _fits(weights: Floats, sizes: Floats) -> bool:
    return bool(sizes.sum() == len(weights) and np.abs(weights @ sizes - 1).max() < _TOLERANCE)


def state_sizes(weights: Floats, given: Floats | None) -> Floats | None:
    """N_k, if this (draw, state) matrix holds MBAR's weights. They satisfy W N = 1 in every row."""
    if given is not None and given.shape == weights.shape[1:] and _fits(weights, given):
        return given
    from scipy.optimize import nnls

    try:
        sizes = nnls(weights, np.ones(len(weights)))[0].round()
    except RuntimeError:
        return None
    return sizes if _fits(weights, sizes) else None


class Slack(NamedTuple):
    """What the error in f does to an estimate, whose weights are exponential in f."""

    error: float  # of the free energy between the draws that raise it and those that lower it
    bend: float  # as in `Units`


class States:
    """``weights`` is the (draw, state) matrix, whose columns each sum to 1."""

    def __init__(self, weights: Floats, sizes: Floats) -> None:
        self.sampled = np.flatnonzero(sizes)  # the numbers of the states that have draws
        self.sizes = sizes[self.sampled].astype(np.intp)
        self.chances = weights[:, self.sampled] * self.sizes

    @cached_property
    def shared(self) -> Floats:
        """For each two states, how many draws could have come from either."""
        with np.errstate(under="ignore"):
            return self.chances.T @ self.chances

    @cached_property
    def _inverse(self) -> Floats:
        links = self.shared - np.diag(np.diag(self.shared))
        return np.linalg.pinv(np.diag(links.sum(axis=1)) - links, 1e-13, hermitian=True)

    @cached_property
    def in_order(self) -> bool:
        """Whether the draws come state after state. MBAR itself does not need that."""
        n, chances = len(self.chances), self.chances
        seen = chances[np.arange(n), np.repeat(np.arange(self.sizes.size), self.sizes)].sum()
        expected, shuffled = np.trace(self.shared), (self.sizes**2).sum() / n
        return bool(
            expected - seen
            < max((expected - shuffled) / 2, limits.STATE_ORDER_ERRORS * math.sqrt(n) / 10)
        )

    @cached_property
    def labels(self) -> Ints:
        """Each draw's state. If the order does not tell, a draw from its chances serves as well."""
        if self.in_order:
            return np.repeat(np.arange(self.sizes.size), self.sizes)
        uniform = np.random.default_rng(FIXED_SEED).random((len(self.chances), 1))
        return (np.cumsum(self.chances[:, :-1], axis=1) < uniform).sum(axis=1)

    def _shifts(self, terms: Floats) -> tuple[Floats, float]:
        """c, and the variance that the fit adds."""
        pull = terms @ self.chances
        shifts = self._inverse @ pull
        return shifts, max(float(shifts @ pull), 0.0)

    def units(self, terms: Floats) -> tuple[Floats, float]:
        """The units, and their sum's variance if the draws are independent."""
        with np.errstate(under="ignore"):
            shifts, added = self._shifts(terms)
            units = terms + self.chances @ shifts - shifts[self.labels]
            return units, float(terms @ terms) + added

    def slack(self, terms: Floats, shares: Floats, se: float) -> Slack:
        """Move f by two standard errors in the way that matters most, and weigh the draws again."""
        with np.errstate(all="ignore"):
            shifts, added = self._shifts(terms)
            step, excess = 2 * se / (terms @ terms + added), []
            for side in (-1, 1):
                factors = 1 / (self.chances @ np.exp(np.clip(-side * step * shifts, -200, 200)))
                change = (terms @ factors) / (shares @ factors)
                excess.append(max(float(side * change - step * added) / se, 0.0))
            spread = np.sqrt(np.cov(step * (self.chances @ shifts), aweights=abs(terms), ddof=0))
        return Slack(float(spread), float(np.nan_to_num(excess[1] - excess[0])) / 4)

    def islands(self, least: float) -> list[Ints]:
        """The groups of states that share fewer than ``least`` draws, the one with most first."""
        groups, links = [[k] for k in range(self.sizes.size)], self.shared.copy()
        while len(groups) > 1:
            np.fill_diagonal(links, 0.0)
            a, b = sorted(np.unravel_index(links.argmax(), links.shape))
            if links[a, b] < least:
                break
            links[a] += links[b]
            links[:, a] += links[:, b]
            links = np.delete(np.delete(links, b, 0), b, 1)
            groups[a] += groups.pop(b)
        groups.sort(key=lambda group: -self.sizes[group].sum())
        return [self.sampled[sorted(group)] for group in groups]


def follow_each_other(units: Floats) -> float:
    """How far neighbouring units resemble each other, in standard errors, whatever their tails."""
    with np.errstate(under="ignore"):
        products = units[1:] * units[:-1]
        return float(products.sum() / (math.sqrt(products @ products) or 1.0))


def times_in_states(units: Floats, sizes: Ints) -> Floats:
    """The autocorrelation time of each state's units, which lie state after state."""
    states = np.split(units, np.cumsum(sizes)[:-1])
    return 1 / np.concatenate([efficiencies(u[None], Halves(np.array([u.size]))) for u in states])

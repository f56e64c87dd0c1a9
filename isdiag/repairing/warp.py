"""A change of variables that straightens curves, opens funnels and evens out tails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..core.numerics import Floats

# The shapes of one standardised variable t: t, t^2, and smooth ramps. A ramp dies away on one side
# of its knot, so it can bend a formula at one end and leave the other end straight.
_SIDES = np.array([1, -1, 1, -1, 1, -1])[:, None]
_KNOTS = np.array([0.25, -0.25, 1.25, -1.25, -0.75, 0.75])[:, None]
LINE, SQUARE, RISE, FALL, SHAPES = 0, 1, 2, 3, 2 + _KNOTS.size
# No bend grows beyond REACH sds, and no scale beyond these logs, so that far draws stay finite.
REACH, LOG_SCALES = 12.0, (-20.0, 8.0)

Row = tuple[int, int]  # a variable and a shape
Term = tuple[Row, Row]  # their product


class Map(Protocol):
    """A change of variables that can be undone: a `Warp`, or none at all."""

    @property
    def leaders(self) -> list[int]:
        """The few variables on which the others mostly bend."""

    @property
    def is_turned(self) -> bool:
        """Whether it follows other axes than the variables' own."""

    def forward(self, u: Floats) -> tuple[Floats, Floats]:
        """The new variables v, and log |dv / du|."""

    def backward(self, v: Floats) -> Floats: ...


class Unchanged:
    leaders: list[int] = []
    is_turned = False

    def forward(self, u: Floats) -> tuple[Floats, Floats]:
        return u, np.zeros(len(u))

    def backward(self, v: Floats) -> Floats:
        return v


UNCHANGED = Unchanged()


class Basis:
    """The rows from which terms are multiplied. Each variable's shapes are made on first use."""

    ONE, PLAIN = (-1, 0), SHAPES  # the row of ones; the shape that is the variable itself

    def __init__(self, t: Floats) -> None:
        self.t = t  # a row for each variable
        self._made = {-1: np.ones((1, t.shape[1]))}

    def __getitem__(self, row: Row) -> Floats:
        variable, shape = row
        if shape == self.PLAIN:
            return self.t[variable]
        if variable not in self._made:
            t = self.t[variable].clip(-REACH, REACH)
            self._made[variable] = np.vstack(
                [t, t * t, np.log1p(np.exp(3 * _SIDES * (t - _KNOTS)))]
            )
        return self._made[variable][shape]

    def terms(self, pairs: Sequence[Term]) -> Floats:
        """Multiply each pair of rows, to give one row for each term."""
        rows = [self[a] if b == self.ONE else self[a] * self[b] for a, b in pairs]
        return np.array(rows).reshape(len(rows), self.t.shape[1])


class Formula(NamedTuple):
    """A sum of terms, each times its factor."""

    pairs: Sequence[Term]
    factors: Floats

    def __call__(self, basis: Basis) -> Floats:
        return self.factors @ basis.terms(self.pairs)

    def pruned(self) -> Formula:
        kept = np.flatnonzero(self.factors)
        return Formula([self.pairs[k] for k in kept.tolist()], self.factors[kept])


class Rule(NamedTuple):
    """variable = centre + exp(log_scale) * (shift + residual), from the variables before it.

    The shift shrinks with the scale, so its errors do no harm in a funnel's neck.
    """

    variable: int
    formulas: tuple[Formula, ...]  # the centre, the shift and the log scale

    def pruned(self) -> Rule:
        """Drop the terms whose factor is zero."""
        return Rule(self.variable, tuple(formula.pruned() for formula in self.formulas))

    def at(self, basis: Basis) -> tuple[Floats, Floats]:
        """Return the variable's mean and its log scale."""
        centre, shift, log_scale = (formula(basis) for formula in self.formulas)
        log_scale = log_scale.clip(*LOG_SCALES)
        return centre + np.exp(log_scale) * shift, log_scale


class TailMap(NamedTuple):
    """v = sinh(power asinh(z) - skew) for each standardised row z, and a straight line far out."""

    centre: Floats  # each field is a column, with a number for each variable
    scale: Floats
    power: Floats
    skew: Floats

    def _curve(self, z: Floats) -> tuple[Floats, Floats]:
        v = np.sinh(self.power * np.arcsinh(z) - self.skew)
        return v, self.power * np.sqrt((1 + v * v) / (1 + z * z))

    def forward(self, r: Floats) -> tuple[Floats, Floats]:
        z = (r - self.centre) / self.scale
        v, slope = self._curve(near := z.clip(-REACH, REACH))
        return v + slope * (z - near), np.log(slope / self.scale)

    def backward(self, v: Floats) -> Floats:
        near = np.sinh((np.arcsinh(v) + self.skew) / self.power).clip(-REACH, REACH)
        reached, slope = self._curve(near)
        return self.centre + self.scale * (near + (v - reached) / slope)


@dataclass(frozen=True, eq=False)
class Warp:
    """Each rule reads only variables whose own rules come earlier, so the map can be undone."""

    centre: Floats
    root: Floats  # u = centre + root @ t, for the standardised variables t
    rules: tuple[Rule, ...]
    tails: TailMap
    leaders: list[int]
    is_polished: bool = False  # whether the rules were fitted to the target's values

    @property
    def is_turned(self) -> bool:
        return bool(np.count_nonzero(self.root) > len(self.root))

    @cached_property
    def _inverse(self) -> tuple[Floats, float]:
        return np.asarray(np.linalg.inv(self.root), float), -np.linalg.slogdet(self.root)[1]

    def standardised(self, u: Floats) -> Floats:
        """Return the standardised variables t, with a row for each variable."""
        return self._inverse[0] @ (u - self.centre).T

    def forward(self, u: Floats) -> tuple[Floats, Floats]:
        r, log_slope = residuals(self.rules, self.standardised(u))
        v, log_slopes = self.tails.forward(r)
        return v.T, self._inverse[1] + log_slope + log_slopes.sum(axis=0)

    def backward(self, v: Floats) -> Floats:
        basis = Basis(t := self.tails.backward(np.ascontiguousarray(v.T)))
        for rule in self.rules:
            centre, log_scale = rule.at(basis)
            t[rule.variable] = centre + np.exp(log_scale) * t[rule.variable]
        return self.centre + (self.root @ t).T


def residuals(rules: tuple[Rule, ...], t: Floats) -> tuple[Floats, Floats]:
    """Return what the rules leave of each row of ``t``, and the log of that map's Jacobian."""
    r, log_slope, basis = t.copy(), np.zeros(t.shape[1]), Basis(t)
    for rule in rules:
        centre, log_scale = rule.at(basis)
        r[rule.variable] = (t[rule.variable] - centre) * np.exp(-log_scale)
        log_slope -= log_scale
    return r, log_slope

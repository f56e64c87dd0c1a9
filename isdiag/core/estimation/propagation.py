"""Carry errors through a formula, to second order.

Values are decimals, whose exponent has room for any evidence or probability. Call everything here
inside ``decimal.localcontext(WIDE)``, where a result without meaning is NaN or infinite.
"""

from __future__ import annotations

import decimal
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..numerics import Floats

WIDE = decimal.Context(prec=40, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[])
ZERO, ONE = Decimal(0), Decimal(1)

_ROUNDING = 1e-12


class Local(NamedTuple):
    """A function at one point: its value, and its first and second derivatives."""

    value: Decimal
    slopes: tuple[Decimal, ...]
    bends: tuple[tuple[Decimal, ...], ...] = ()


def _raised(factor: Decimal, a: Decimal, power: Decimal) -> Decimal:
    """factor * a^power, where 0^0 is 1 and a factor of zero always gives zero."""
    return factor * a**power if factor and power else factor


def _power(a: Decimal, b: Decimal) -> Local:
    value, ln = _raised(ONE, a, b), a.ln()
    mixed = _raised(ONE, a, b - 1) * (1 + b * ln)
    bends = (_raised(b * (b - 1), a, b - 2), mixed), (mixed, value * ln * ln)
    return Local(value, (_raised(b, a, b - 1), value * ln), bends)


def _angle(y: Decimal, x: Decimal) -> Local:
    if y.is_finite() and x.is_finite() and (size := max(abs(y), abs(x))):
        value = math.atan2(y / size, x / size)
    else:
        value = math.atan2(y, x)
    square = x * x + y * y
    own, mixed = 2 * x * y / square**2, (y * y - x * x) / square**2
    return Local(Decimal(value), (x / square, -y / square), ((-own, mixed), (mixed, own)))


FUNCTIONS: dict[str, Callable[..., Local]] = {
    "add": lambda a, b: Local(a + b, (ONE, ONE)),
    "subtract": lambda a, b: Local(a - b, (ONE, -ONE)),
    "multiply": lambda a, b: Local(a * b, (b, a), ((ZERO, ONE), (ONE, ZERO))),
    "divide": lambda a, b: Local(
        a / b, (1 / b, -a / b**2), ((ZERO, -1 / b**2), (-1 / b**2, 2 * a / b**3))
    ),
    "power": _power,
    "arctan2": _angle,
    "exp": lambda a: Local(a.exp(), (a.exp(),), ((a.exp(),),)),
    "log": lambda a: Local(a.ln(), (1 / a,), ((-1 / a**2,),)),
    "absolute": lambda a: Local(abs(a), (ONE.copy_sign(a),)),
}


class Expansion(NamedTuple):
    """value + unit * (slopes . e + e . bends . e / 2), where each e has the standard error 1."""

    value: Decimal
    unit: Decimal = ZERO
    slopes: Floats = np.zeros(0)
    bends: Floats | None = None

    def curvature(self, correlations: Floats) -> tuple[float, float]:
        """Return two figures, in units: the sd of the second-order term; and the second derivative
        along the line on which the first-order term changes by one standard error."""
        assert self.bends is not None
        product = self.bends @ correlations
        spread = math.sqrt(max(float((product * product.T).sum()) / 2, 0.0))
        line = correlations @ self.slopes
        variance = float(line @ self.slopes)
        along = float(line @ self.bends @ line) / variance if variance > _ROUNDING else 0.0
        return spread * (spread > 1e-6 * float(np.abs(self.bends).sum())), along


def linear(factors: Sequence[Decimal], *values: Decimal) -> Local:
    """The sum of the values, each times its factor."""
    return Local(sum(map(operator.mul, factors, values), ZERO), tuple(factors))


def _total(parts: Sequence[tuple[Decimal, Any, Floats]], unit: Decimal, *shape: int) -> Floats:
    """Return the sum of factors times arrays, each at its places.

    It is exactly zero wherever it cancels.
    """
    total, gross = np.zeros(shape), np.zeros(shape)
    with np.errstate(under="ignore"):
        for factor, places, part in parts:
            total[places] += (scaled := float(factor / unit) * part)
            gross[places] += np.abs(scaled)
        return np.where(np.abs(total) > _ROUNDING * gross, total, 0.0)


def chain_rule(
    local: Local, operands: Sequence[Expansion], places: Sequence[list[int]], size: int
) -> Expansion:
    """The result has ``size`` errors e, among which those of each operand have their ``places``.

    Its unit is NaN if a derivative is not finite.
    """
    moving = [(i, operand) for i, operand in enumerate(operands) if operand.unit]
    first = [(local.slopes[i] * a.unit, places[i], a.slopes) for i, a in moving]
    second = [
        (local.slopes[i] * a.unit, np.ix_(places[i], places[i]), a.bends)
        for i, a in moving
        if a.bends is not None
    ]
    for (i, a), (j, b) in itertools.product(moving, moving) if local.bends else ():
        if factor := local.bends[i][j] * a.unit * b.unit:
            second.append((factor, np.ix_(places[i], places[j]), np.outer(a.slopes, b.slopes)))
    factors, flat = [abs(factor) for factor, _, _ in (*first, *second)], np.zeros(size)
    if not all(factor.is_finite() for factor in factors):
        return Expansion(local.value, Decimal("NaN"), flat)
    if not (unit := max(factors, default=ZERO)):
        return Expansion(local.value, ZERO, flat)
    slopes = _total(first, unit, size)
    bends = _total(second, unit, size, size) if second else np.zeros(1)
    if not (largest := max(float(np.abs(slopes).max()), float(np.abs(bends).max()))):
        return Expansion(local.value, ZERO, flat)
    scaled = slopes / largest, bends / largest if bends.any() else None
    return Expansion(local.value, unit * Decimal(largest), *scaled)

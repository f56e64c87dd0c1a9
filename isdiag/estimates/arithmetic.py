"""Functions of estimates: their values, their intervals, and where a straight line fails them.

A long sum is worked out only when its error is asked for, since doing so after each addition would
take a time that grows with the square of its length.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cached_property, partial
from typing import Any, NamedTuple

from ..checks import codes, number_rules
from ..checks.estimate_rules import range_findings
from ..checks.finding import RANK, Finding, verdict_of, worst_first
from ..core.estimation.propagation import (
    FUNCTIONS,
    ONE,
    WIDE,
    ZERO,
    Local,
    chain_rule,
    linear,
)
from .influence import Derivation
from .quantities import (
    Quantity,
    correlations_of,
    groups_of,
    known_correlations,
    with_error_of_terms,
)

METHOD = "derived"

_NAN, _INF = Decimal("NaN"), Decimal("Infinity")
_LONG = 8  # estimates in a sum


def _mapped(
    name: str, function: Callable[..., Local], operands: Sequence[Quantity], i: int, value: Decimal
) -> list[Decimal]:
    """The function's values over the interval of its only uncertain operand."""
    low, high = operands[i].ends
    points = [low, high]
    if name in ("power", "absolute", "log") and low < 0 < high:
        points.append(ZERO)  # where it turns, or ends
    values = [value]
    for point in points:
        found = function(*(point if j == i else a.value for j, a in enumerate(operands))).value
        if name == "arctan2" and found.is_finite():  # go on around the circle
            found += Decimal(math.tau * round(float(value - found) / math.tau))
        if not (found.is_nan() and point < 0 and ZERO in points):
            values.append(found)
    return values


class _Pole(NamedTuple):
    what: str
    operands: tuple[Quantity, ...]  # the function is not smooth where they are all zero
    divides: bool = False
    two_sided: bool = False  # it goes to infinity in both directions there


def _pole(name: str, operands: Sequence[Quantity]) -> _Pole | None:
    a, b = operands[0], operands[-1]
    if name == "power":
        whole = not b.moves and b.value == b.value.to_integral_value()
        if whole and b.value >= 0:
            return None
        return _Pole("The base of a power", (a,), b.value.is_signed(), whole and bool(b.value % 2))
    return {
        "divide": _Pole("The denominator", (b,), True, True),
        "log": _Pole("The argument of the log", (a,)),
        "absolute": _Pole("The argument of the absolute value", (a,)),
        "arctan2": _Pole("The point whose angle is taken", (a, b)),
    }.get(name)


def _near(pole: _Pole | None) -> tuple[list[Finding], bool]:
    """Any finding, and whether the result has no bounds."""
    if pole is None or not any(a.moves for a in pole.operands):
        return [], False
    errors = math.hypot(*(float(abs(a.value) / a.se) if a.value else 0.0 for a in pole.operands))
    reached = all(a.ends[0] <= 0 <= a.ends[1] for a in pole.operands)
    findings = number_rules.near_pole(pole.what, errors, reached, pole.divides)
    return list(findings), reached and pole.two_sided


def _apply(name: str, function: Callable[..., Local], operands: Sequence[Quantity]) -> Quantity:
    widest = max(operands, key=lambda operand: operand.size)
    by_key = {
        id(found.identity): found for operand in (widest, *operands) for found in operand.inputs
    }
    inputs, place_of = tuple(by_key.values()), {key: i for i, key in enumerate(by_key)}
    places = [[place_of[id(found.identity)] for found in operand.inputs] for operand in operands]
    is_new = len(inputs) > widest.size
    groups = groups_of(inputs) if is_new else widest.groups
    local = function(*(operand.value for operand in operands))
    expansion = chain_rule(local, [operand.expansion for operand in operands], places, len(inputs))
    value, moving = local.value, [i for i, operand in enumerate(operands) if operand.moves]
    level = max(operands[i].level for i in moving or range(len(operands)))
    alarms, unbounded = _near(_pole(name, operands))
    sound = all(x.value.is_finite() and x.se.is_finite() for x in operands)
    if sound and not (value.is_finite() and expansion.unit.is_finite()):
        arguments = ", ".join(f"{float(operand.value):.4g}" for operand in operands)
        alarms.append(number_rules.undefined(f"{name}({arguments})"))
    inherited = _distinct([*(f for operand in operands for f in operand.inherited), *alarms])
    sizes = {group: found.n for group, found in zip(groups.sure, inputs, strict=True)}
    n = sum(sizes.values()) or next(operand.n for operand in operands if operand.level)
    result = Quantity(expansion, _NAN, (_NAN, _NAN), level, n, inputs, groups, inherited)
    if not value.is_finite():
        return replace(result, expansion=expansion._replace(unit=_NAN))
    correlations = None if is_new else widest.correlations
    if correlations is None and expansion.bends is not None:
        correlations = correlations_of(result)
    result = replace(result, correlations=correlations)
    if len(moving) > 1:
        result = with_error_of_terms(result) if expansion.unit.is_finite() else result
    elif moving:
        only, slope = operands[moving[0]], local.slopes[moving[0]]
        values = _mapped(name, function, operands, moving[0], value)
        ends = (_NAN, _NAN) if any(map(Decimal.is_nan, values)) else (min(values), max(values))
        shape = only.shape._replace(skewness=only.shape.skewness * (-1 if slope < 0 else 1))
        se = abs(slope) * only.se if expansion.unit.is_finite() else _NAN
        result = replace(result, se=se, ends=ends, own=only.own, shape=shape)
    else:
        result = replace(
            result, se=ZERO, ends=(value, value), own=tuple(f for x in operands for f in x.own)
        )
    if name == "arctan2" and any(abs(end) > Decimal(math.pi) for end in result.ends):
        result = replace(result, inherited=(*inherited, number_rules.across_the_cut()))
    return replace(result, ends=(-_INF, _INF)) if unbounded else result


def _distinct(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The worst of each code."""
    found: dict[str, Finding] = {}
    for finding in findings:
        if RANK[finding.severity] > RANK[found.setdefault(finding.code, finding).severity]:
            found[finding.code] = finding
    return tuple(found.values())


def _bend(quantity: Quantity) -> Iterator[Finding]:
    expansion = quantity.expansion
    explained = any(finding.code == codes.NEAR_ZERO for finding in quantity.inherited)
    if expansion.bends is not None and expansion.unit.is_finite() and not explained:
        if second := expansion.curvature(known_correlations(quantity))[0]:
            yield from number_rules.bend_findings(
                float(expansion.unit * Decimal(second) / quantity.se)
            )


def figures_of_quantity(quantity: Quantity) -> dict[str, Any]:
    """The fields of its estimate. Call this within ``localcontext(WIDE)``."""
    value, se, shape = quantity.value, quantity.se, quantity.shape
    log_value = float(abs(value).ln())
    own = [*quantity.own, *_bend(quantity), *range_findings(log_value)]
    findings = worst_first(_distinct([*quantity.inherited, *own]))
    return {
        "value": float(value),
        "se": float(se),
        "interval": (float(quantity.ends[0]), float(quantity.ends[1])),
        "ess": shape.ess,
        "pareto_k": shape.pareto_k,
        "method": METHOD,
        "verdict": verdict_of(finding.severity for finding in findings),
        "findings": findings,
        "level": quantity.level,
        "n": quantity.n,
        "bias": math.nan,
        "gain": math.nan,
        "skewness": shape.skewness,
        "variance_count": shape.variance_count,
        "log_value": log_value,
        "relative_se": float(se / abs(value)),
        "recipe": quantity,
    }


class LongSum(Derivation):
    """Quantities and other such sums, each with a factor, which have not been added up yet."""

    def __init__(self, parts: Sequence[tuple[Decimal, Quantity | LongSum]]) -> None:
        self.parts = parts
        self.value: Decimal = sum((factor * part.value for factor, part in parts), ZERO)
        self.size: int = 1 + sum(part.size for _, part in parts)  # more than that of any part

    def _flattened(self) -> dict[Quantity, Decimal]:
        """Larger sums are opened first, so one that occurs several times is opened only once."""
        factors: dict[Any, Decimal] = {self: ONE}
        waiting = [(-self.size, 0, self)]
        while waiting:
            outer = heapq.heappop(waiting)[2]
            for factor, part in reversed(outer.parts):
                if isinstance(part, LongSum) and part not in factors:
                    heapq.heappush(waiting, (-part.size, len(factors), part))
                factors[part] = factors.get(part, ZERO) + factor * factors[outer]
        return {part: x for part, x in reversed(factors.items()) if isinstance(part, Quantity)}

    @cached_property
    def quantity(self) -> Quantity:
        with localcontext(WIDE):
            factors = self._flattened()
            return _apply("sum", partial(linear, list(factors.values())), list(factors))

    @cached_property
    def _figures(self) -> dict[str, Any]:
        with localcontext(WIDE):
            return figures_of_quantity(self.quantity)

    def figure(self, name: str) -> object:
        """One field of its estimate. Asking for the first works the sum out."""
        found = self._figures[name]
        return found() if callable(found) else found


def _as_sum(name: str, operands: Sequence[Quantity | LongSum]) -> list[tuple[Decimal, Any]]:
    """The parts of a sum with their factors, if the function is one."""
    a, b = operands[0], operands[-1]
    if name in ("add", "subtract"):
        return [(ONE, a), (ONE if name == "add" else -ONE, b)]
    if name == "multiply" and (isinstance(b, LongSum) or b.level):
        a, b = b, a
    if name in ("multiply", "divide") and not (isinstance(b, LongSum) or b.level) and b.value:
        return [(b.value if name == "multiply" else 1 / b.value, a)]
    return []


def apply(name: str, operands: Sequence[Quantity | LongSum]) -> Quantity | LongSum:
    """Apply one of `FUNCTIONS`. Call this within ``localcontext(WIDE)``."""
    parts = _as_sum(name, operands)
    if sum(part.size for _, part in parts) > _LONG:
        return LongSum(parts)
    ready = [x.quantity if isinstance(x, LongSum) else x for x in operands]
    return _apply(name, FUNCTIONS[name], ready)

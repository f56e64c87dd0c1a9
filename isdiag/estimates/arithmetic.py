"""Functions of estimates.

A result is kept as an expansion in the errors of its inputs: the estimates that came straight from
a sample. Inputs from the same rows form a group, whose terms are summed and then judged like any
others. Different groups are independent. A long sum is worked out only when its error is asked for,
since doing so after each addition would take a time that grows with the square of its length.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import codes, limits, number_rules
from ..checks.codes import Trait
from ..checks.estimate_rules import range_findings
from ..checks.finding import NOTE, RANK, Finding, has_trait, verdict_of, worst_first
from ..checks.term_rules import sum_findings
from ..core.estimation import interval
from ..core.estimation.propagation import (
    FUNCTIONS,
    ONE,
    WIDE,
    ZERO,
    Expansion,
    Local,
    chain_rule,
    linear,
)
from ..core.logs import exp
from ..core.types import Floats
from ..errors import InputError
from ..kinds import heavy_draw
from ..result import fields_of
from .estimate import DEFERRABLE, EstimateFigures
from .influence import FromSample, Recipe
from .joint_terms import Summand, joint
from .pairing import Pairing, Source, pair, term_series

METHOD = "derived"

_NAN, _INF = Decimal("NaN"), Decimal("Infinity")
_CANCELLED = 1e-8  # of the errors that went in; less is rounding
_TRACED = 1 << 16
_LONG = 8  # estimates in a sum


class _Input(NamedTuple):
    figures: EstimateFigures
    reach: tuple[float, float]  # of its interval, in standard errors
    source: FromSample | None  # None if the estimate has lost its sample

    @property
    def key(self) -> int:
        return id(self.source.influence if self.source else self.figures)

    def reach_at(self, level: float) -> tuple[float, float]:
        if level == self.figures.level or self.source is None or self.source.units is None:
            return self.reach
        return interval.reach(level, self.source.units)

    def summand(self, slope: float = 1.0) -> Summand:
        assert self.source is not None
        assert self.source.influence is not None
        return Summand(self.source.basis, self.source.influence, slope)


class _Shape(NamedTuple):
    """The figures that describe the terms behind an error."""

    ess: float = math.nan
    pareto_k: Any = None  # or a function that fits it, since a sum needs only one of its parts'
    skewness: float = math.nan
    variance_count: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class _Quantity:
    expansion: Expansion
    se: Decimal
    ends: tuple[Decimal, Decimal]
    level: float = 0.0  # of those ends; zero for a plain number
    inputs: tuple[_Input, ...] = ()  # one for each error of the expansion
    groups: Pairing = Pairing([], [])  # each input's group
    inherited: tuple[Finding, ...] = ()
    own: tuple[Finding, ...] = ()  # on the summed terms
    shape: _Shape = _Shape()
    correlations: Floats | None = None  # between the inputs, if they have been needed

    @property
    def value(self) -> Decimal:
        return self.expansion.value

    @property
    def size(self) -> int:
        return len(self.inputs)

    @property
    def moves(self) -> bool:
        return bool(self.expansion.unit)


class _Derived(Recipe):
    def __init__(self, quantity: _Quantity) -> None:
        self.quantity = quantity


def _normal_reach(level: float) -> tuple[float, float]:
    from scipy.special import ndtri

    return (float(ndtri(0.5 + level / 2)),) * 2


def _inherited(finding: Finding) -> Finding:
    lead = "In an estimate that goes into this one: "
    plain = finding.severity == NOTE or finding.message.startswith(lead)
    return finding if plain else replace(finding, message=lead + finding.message)


def _of_estimate(found: EstimateFigures) -> _Quantity:
    if isinstance(found.recipe, _Derived):
        return found.recipe.quantity
    source = found.recipe if isinstance(found.recipe, FromSample) else None
    value, se = Decimal(found.value), Decimal(found.se)
    low, high = map(Decimal, found.interval)
    if limits.LOG_RANGE < abs(found.log_value) < math.inf:
        value = Decimal(found.log_value).exp().copy_sign(value)
        se = abs(value) * Decimal(found.relative_se)
        units = source and source.units
        below, above = interval.reach(found.level, units) if units else _normal_reach(found.level)
        low, high = value - Decimal(below) * se, value + Decimal(above) * se
    inherited = tuple(
        _inherited(f) for f in found.findings if not has_trait(f, Trait.NOT_IN_FORMULAS)
    )
    shape = _Shape(found.ess, fields_of(found)["pareto_k"], found.skewness, found.variance_count)
    if not (se and se.is_finite() and value.is_finite()):
        expansion = Expansion(value, _NAN if se else ZERO)
        return _Quantity(expansion, se, (low, high), found.level, inherited=inherited, shape=shape)
    only = _Input(found, (float((value - low) / se), float((high - value) / se)), source)
    expansion = Expansion(value, se, np.ones(1))
    alone = (only,), Pairing([0], [0])
    return _Quantity(
        expansion, se, (low, high), found.level, *alone, inherited, (), shape, np.eye(1)
    )


def _of_number(number: float) -> _Quantity:
    if not (isinstance(number, int) or math.isfinite(number)):
        raise InputError(f"An estimate can be combined with finite numbers only; got {number!r}.")
    value = Decimal(number)
    return _Quantity(Expansion(value), ZERO, (value, value))


def _grouped(inputs: Sequence[_Input]) -> Pairing:
    """Which of these come from the same rows."""
    if any(found.source is None for found in inputs):
        raise InputError(
            "These estimates cannot be combined, since their dependence is not known: one was "
            "pickled or built by hand, and has no sample. Pickle the report instead, and take "
            "the estimate from that."
        )
    summands, by_report = [found.summand() for found in inputs], defaultdict(list)
    for summand in summands:
        by_report[summand.basis].append(summand.influence)
    places = {basis: i for i, basis in enumerate(by_report)}
    pairing = pair([Source(basis, influences) for basis, influences in by_report.items()])
    return Pairing(*([groups[places[s.basis]] for s in summands] for groups in pairing))


def _members(groups: Sequence[int], among: Iterable[int]) -> list[list[int]]:
    members = defaultdict(list)
    for i in among:
        members[groups[i]].append(i)
    return list(members.values())


def _correlations(quantity: _Quantity) -> Floats:
    """Those of the terms row by row. They serve the second order, and never the standard error."""
    found = np.eye(len(quantity.inputs))
    for members in _members(quantity.groups.sure, range(len(found))):
        if len(members) > 1:
            traces = [term_series(*quantity.inputs[i].summand()[:2], _TRACED) for i in members]
            rows = np.array([row[: min(map(len, traces))] for row in traces])
            with np.errstate(under="ignore"):
                rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
                found[np.ix_(members, members)] = rows @ rows.T
    return found


class _Error(NamedTuple):
    """What one group adds, in the unit of the expansion."""

    se: float
    reach: tuple[float, float]
    shape: _Shape
    findings: Sequence[Finding] = ()


def _of_group(inputs: Sequence[_Input], slopes: Sequence[float], level: float) -> _Error:
    reaches = [
        found.reach_at(level)[:: 1 if slope > 0 else -1]
        for found, slope in zip(inputs, slopes, strict=True)
    ]
    ess = min(found.figures.ess for found in inputs)
    if len(inputs) == 1:
        only, (below, above) = inputs[0].figures, reaches[0]
        skewness = only.skewness * math.copysign(1.0, slopes[0])
        shape = _Shape(ess, fields_of(only)["pareto_k"], skewness, only.variance_count)
        return _Error(abs(slopes[0]), (below, above), shape)
    basis, terms, log_factor = joint(list(map(_Input.summand, inputs, slopes)))
    single, (units, doubts) = terms.mean.independent, basis.error_bar(terms)
    log_se = max(single.log_se, units.log_se) if terms.total else single.log_se
    if exp(log_se + log_factor) < _CANCELLED * float(np.abs(slopes).sum()):
        return _Error(0.0, (0.0, 0.0), _Shape(ess), [number_rules.errors_cancel(surely=False)])
    assert basis.facts is not None
    findings = heavy_draw.in_terms(sum_findings(terms.mean, units, basis.facts), terms)
    # The summed terms do not show that a part of the target has few clusters of its own.
    least = [
        min(reach) * (found.summand().influence.selection.where is not None)
        for found, reach in zip(inputs, reaches, strict=True)
    ]
    floor = float(np.average(least, weights=np.square(np.divide(slopes, max(map(abs, slopes))))))
    below, above = (max(side, floor) for side in interval.reach(level, units))
    shape = _Shape(ess, single.tails.pareto_k, single.skewness, single.variance_count)
    return _Error(exp(units.log_se + log_factor), (below, above), shape, [*findings, *doubts])


def _errors(quantity: _Quantity) -> Iterator[_Error]:
    """Of the independent parts. Where it is not known which those are, the larger error counts."""
    slopes, groups = quantity.expansion.slopes, quantity.groups

    def error_of(members: list[int]) -> _Error:
        inputs = [quantity.inputs[i] for i in members]
        return _of_group(inputs, slopes[members].tolist(), quantity.level)

    for members in _members(groups.possible, np.flatnonzero(slopes).tolist()):
        apart = list(map(error_of, _members(groups.sure, members)))
        if len(apart) > 1:
            together = error_of(members)
            paired = together.se > math.hypot(*(error.se for error in apart))
            first, *rest = [together] if paired else apart
            doubt = number_rules.may_share_rows(paired)
            apart = [first._replace(findings=[*first.findings, doubt]), *rest]
        yield from apart


def _from_terms(quantity: _Quantity) -> _Quantity:
    """With the error and the interval of a function of several uncertain operands."""
    value, unit, _, bends = quantity.expansion
    errors = list(_errors(quantity))
    se = math.hypot(*(error.se for error in errors))
    below, above = (math.hypot(*(e.se * e.reach[side] for e in errors)) for side in (0, 1))
    if bends is not None and se:  # the side to which the function curves gets longer
        along = quantity.expansion.curvature(_known(quantity))[1]
        below += max(-along, 0.0) * min(below / se, 1e6) ** 2 / 2
        above += max(along, 0.0) * min(above / se, 1e6) ** 2 / 2
    own = [finding for error in errors for finding in error.findings]
    if not errors and bends is None:
        own.append(number_rules.errors_cancel(surely=True))
    return replace(
        quantity,
        se=unit * Decimal(se),
        ends=(value - unit * Decimal(below), value + unit * Decimal(above)),
        own=tuple(own),
        shape=max(errors, key=lambda error: error.se).shape if errors else _Shape(),
    )


def _known(quantity: _Quantity) -> Floats:
    assert quantity.correlations is not None
    return quantity.correlations


def _mapped(
    name: str, function: Callable[..., Local], operands: Sequence[_Quantity], i: int, value: Decimal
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
    operands: tuple[_Quantity, ...]  # the function is not smooth where they are all zero
    divides: bool = False
    two_sided: bool = False  # it goes to infinity in both directions there


def _pole(name: str, operands: Sequence[_Quantity]) -> _Pole | None:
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


def _apply(name: str, function: Callable[..., Local], operands: Sequence[_Quantity]) -> _Quantity:
    widest = max(operands, key=lambda operand: operand.size)
    by_key = {found.key: found for operand in (widest, *operands) for found in operand.inputs}
    inputs, place_of = tuple(by_key.values()), {key: i for i, key in enumerate(by_key)}
    places = [[place_of[found.key] for found in operand.inputs] for operand in operands]
    is_new = len(inputs) > widest.size
    groups = _grouped(inputs) if is_new else widest.groups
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
    result = _Quantity(expansion, _NAN, (_NAN, _NAN), level, inputs, groups, inherited)
    if not value.is_finite():
        return replace(result, expansion=expansion._replace(unit=_NAN))
    correlations = None if is_new else widest.correlations
    if correlations is None and expansion.bends is not None:
        correlations = _correlations(result)
    result = replace(result, correlations=correlations)
    if len(moving) > 1:
        result = _from_terms(result) if expansion.unit.is_finite() else result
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


def _bend(quantity: _Quantity) -> Iterator[Finding]:
    expansion = quantity.expansion
    explained = any(finding.code == codes.NEAR_ZERO for finding in quantity.inherited)
    if expansion.bends is not None and expansion.unit.is_finite() and not explained:
        if second := expansion.curvature(_known(quantity))[0]:
            yield from number_rules.bend_findings(
                float(expansion.unit * Decimal(second) / quantity.se)
            )


def _figures(quantity: _Quantity, n: int) -> EstimateFigures:
    value, se, shape = quantity.value, quantity.se, quantity.shape
    log_value = float(abs(value).ln())
    own = [*quantity.own, *_bend(quantity), *range_findings(log_value)]
    findings = worst_first(_distinct([*quantity.inherited, *own]))
    sizes = {
        group: found.figures.n
        for group, found in zip(quantity.groups.sure, quantity.inputs, strict=True)
    }
    return EstimateFigures(
        value=float(value),
        se=float(se),
        interval=(float(quantity.ends[0]), float(quantity.ends[1])),
        ess=shape.ess,
        pareto_k=shape.pareto_k,
        method=METHOD,
        verdict=verdict_of(finding.severity for finding in findings),
        findings=findings,
        level=quantity.level,
        n=sum(sizes.values()) or n,
        bias=math.nan,
        gain=math.nan,
        skewness=shape.skewness,
        variance_count=shape.variance_count,
        log_value=log_value,
        relative_se=float(se / abs(value)),
        recipe=_Derived(quantity),
    )


class _Sum(Recipe):
    """Quantities and other such sums, each with a factor, which have not been added up yet."""

    def __init__(self, parts: Sequence[tuple[Decimal, _Quantity | _Sum]], n: int) -> None:
        self.parts, self.n = parts, n
        self.value: Decimal = sum((factor * part.value for factor, part in parts), ZERO)
        self.size: int = 1 + sum(part.size for _, part in parts)  # more than that of any part

    def _flattened(self) -> dict[_Quantity, Decimal]:
        """Larger sums are opened first, so one that occurs several times is opened only once."""
        factors: dict[Any, Decimal] = {self: ONE}
        waiting = [(-self.size, 0, self)]
        while waiting:
            outer = heapq.heappop(waiting)[2]
            for factor, part in reversed(outer.parts):
                if isinstance(part, _Sum) and part not in factors:
                    heapq.heappush(waiting, (-part.size, len(factors), part))
                factors[part] = factors.get(part, ZERO) + factor * factors[outer]
        return {part: x for part, x in reversed(factors.items()) if isinstance(part, _Quantity)}

    @cached_property
    def quantity(self) -> _Quantity:
        with localcontext(WIDE):
            factors = self._flattened()
            return _apply("sum", partial(linear, list(factors.values())), list(factors))

    @cached_property
    def _worked_out(self) -> EstimateFigures:
        with localcontext(WIDE):
            return _figures(self.quantity, self.n)

    def _figure(self, name: str) -> object:
        return getattr(self._worked_out, name)

    def figures(self) -> EstimateFigures:
        later: dict[str, Any] = {name: partial(self._figure, name) for name in DEFERRABLE}
        return EstimateFigures(value=float(self.value), method=METHOD, recipe=self, **later)


def _operand(thing: EstimateFigures | float) -> _Quantity | _Sum:
    if not isinstance(thing, EstimateFigures):
        return _of_number(thing)
    return thing.recipe if isinstance(thing.recipe, _Sum) else _of_estimate(thing)


def _as_sum(name: str, things: Sequence[EstimateFigures | float]) -> list[tuple[Decimal, Any]]:
    """The parts of a sum with their factors, if the function is one."""
    a, b = things[0], things[-1]
    if name in ("add", "subtract"):
        return [(ONE, _operand(a)), (ONE if name == "add" else -ONE, _operand(b))]
    if name == "multiply" and isinstance(b, EstimateFigures):
        a, b = b, a
    if name in ("multiply", "divide") and not isinstance(b, EstimateFigures) and b:
        factor = _of_number(b).value
        return [(factor if name == "multiply" else 1 / factor, _operand(a))]
    return []


def apply(name: str, *things: EstimateFigures | float) -> EstimateFigures:
    """``name`` is one of `FUNCTIONS`. The result has the highest level of the uncertain ones."""
    n = next(
        thing.recipe.n if isinstance(thing.recipe, _Sum) else thing.n
        for thing in things
        if isinstance(thing, EstimateFigures)
    )
    with localcontext(WIDE):
        parts = _as_sum(name, things)
        if sum(part.size for _, part in parts) > _LONG:
            return _Sum(parts, n).figures()
        operands = [x.quantity if isinstance(x, _Sum) else x for x in map(_operand, things)]
        return _figures(_apply(name, FUNCTIONS[name], operands), n)

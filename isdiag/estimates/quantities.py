"""The error of a quantity that is made of several estimates.

It is kept as an expansion in the errors of its inputs: the estimates that came straight from a
sample. Inputs from the same rows form a group, whose terms are summed and then judged like any
others. Different groups are independent.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..checks import number_rules
from ..checks.finding import Finding
from ..checks.term_rules import sum_findings
from ..core.estimation.propagation import Expansion
from ..core.estimation.units import half_widths
from ..core.numerics import Floats, exp
from ..errors import InputError
from ..kinds import heavy_draw
from .influence import Derivation, FromSample
from .joint_terms import Summand, joint
from .pairing import Pairing, Source, pair, term_series

_CANCELLED = 1e-8  # of the errors that went in; less is rounding
_TRACED = 1 << 16


class TermFigures(NamedTuple):
    """The figures that describe the terms behind an error."""

    ess: float = math.nan
    pareto_k: Any = None  # or a function that fits it, since a sum needs only one of its parts'
    skewness: float = math.nan
    variance_count: float = math.nan


class Input(NamedTuple):
    """An estimate that came straight from a sample."""

    identity: object  # the same object for the same estimate, however often it occurs
    level: float
    n: int
    shape: TermFigures
    half_widths: tuple[float, float]  # of its interval, in standard errors
    source: FromSample | None  # None if the estimate has lost its sample

    def half_widths_at(self, level: float) -> tuple[float, float]:
        if level == self.level or self.source is None or self.source.units is None:
            return self.half_widths
        return half_widths(level, self.source.units)

    def summand(self, slope: float = 1.0) -> Summand:
        if self.source is None or self.source.influence is None:
            raise InputError(
                "These estimates cannot be combined, since their dependence is not known: one was "
                "pickled or built by hand, and has no sample. Pickle the report instead, and take "
                "the estimate from that."
            )
        return Summand(self.source.audit, self.source.influence, slope)


@dataclass(frozen=True, eq=False, repr=False)
class Quantity(Derivation):
    """An estimate or a plain number, in the form that arithmetic works on."""

    expansion: Expansion
    se: Decimal
    ends: tuple[Decimal, Decimal]
    level: float = 0.0  # of those ends; zero for a plain number
    n: int = 0  # the draws behind it
    inputs: tuple[Input, ...] = ()  # one for each error of the expansion
    groups: Pairing = Pairing([], [])  # each input's group
    inherited: tuple[Finding, ...] = ()
    own: tuple[Finding, ...] = ()  # on the summed terms
    shape: TermFigures = TermFigures()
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


def groups_of(inputs: Sequence[Input]) -> Pairing:
    """Which of these come from the same rows."""
    summands, by_report = [found.summand() for found in inputs], defaultdict(list)
    for summand in summands:
        by_report[summand.audit].append(summand.influence)
    places = {audit: i for i, audit in enumerate(by_report)}
    pairing = pair([Source(audit, influences) for audit, influences in by_report.items()])
    return Pairing(*([groups[places[s.audit]] for s in summands] for groups in pairing))


def _members(groups: Sequence[int], among: Iterable[int]) -> list[list[int]]:
    members = defaultdict(list)
    for i in among:
        members[groups[i]].append(i)
    return list(members.values())


def correlations_of(quantity: Quantity) -> Floats:
    """Return the correlations of the inputs' terms, row by row.

    They serve the second order, and never the standard error.
    """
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
    half_widths: tuple[float, float]
    shape: TermFigures
    findings: Sequence[Finding] = ()


def _of_group(inputs: Sequence[Input], slopes: Sequence[float], level: float) -> _Error:
    every_width = [
        found.half_widths_at(level)[:: 1 if slope > 0 else -1]
        for found, slope in zip(inputs, slopes, strict=True)
    ]
    ess = min(found.shape.ess for found in inputs)
    if len(inputs) == 1:
        shape = inputs[0].shape
        shape = shape._replace(skewness=shape.skewness * math.copysign(1.0, slopes[0]))
        return _Error(abs(slopes[0]), (every_width[0][0], every_width[0][1]), shape)
    audit, terms, log_factor = joint(list(map(Input.summand, inputs, slopes)))
    single, (units, doubts) = terms.mean.independent, audit.error_bar(terms)
    log_se = max(single.log_se, units.log_se) if terms.total else single.log_se
    if exp(log_se + log_factor) < _CANCELLED * float(np.abs(slopes).sum()):
        return _Error(0.0, (0.0, 0.0), TermFigures(ess), [number_rules.errors_cancel(surely=False)])
    findings = heavy_draw.in_terms(sum_findings(terms.mean, units, audit.stats), terms)
    # The summed terms do not show that a part of the target has few clusters of its own.
    least = [
        min(widths) * (found.summand().influence.selection.where is not None)
        for found, widths in zip(inputs, every_width, strict=True)
    ]
    floor = float(np.average(least, weights=np.square(np.divide(slopes, max(map(abs, slopes))))))
    below, above = (max(side, floor) for side in half_widths(level, units))
    shape = TermFigures(ess, single.tails.pareto_k, single.skewness, single.variance_count)
    return _Error(exp(units.log_se + log_factor), (below, above), shape, [*findings, *doubts])


def _errors(quantity: Quantity) -> Iterator[_Error]:
    """Yield the errors of the independent parts.

    Where it is not known which those are, the larger error counts.
    """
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


def with_error_of_terms(quantity: Quantity) -> Quantity:
    """Return the quantity with the error and the interval of a function of several uncertain
    operands."""
    value, unit, _, bends = quantity.expansion
    errors = list(_errors(quantity))
    se = math.hypot(*(error.se for error in errors))
    below, above = (math.hypot(*(e.se * e.half_widths[side] for e in errors)) for side in (0, 1))
    if bends is not None and se:  # the side to which the function curves gets longer
        along = quantity.expansion.curvature(known_correlations(quantity))[1]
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
        shape=max(errors, key=lambda error: error.se).shape if errors else TermFigures(),
    )


def known_correlations(quantity: Quantity) -> Floats:
    assert quantity.correlations is not None
    return quantity.correlations

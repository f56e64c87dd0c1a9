"""Quantiles, with Woodruff's interval.

The probability beyond the estimate is a mean, and so has an interval. The weighted distribution
function maps that back to values, and no density is estimated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import arguments
from ..checks import number_rules
from ..checks.finding import Finding
from ..core import limits
from ..core.estimation.distribution import Side, WeightedECDF
from ..core.estimation.units import half_widths
from ..core.numerics import Z95, Floats, exp, log
from ..core.weights.sums import Block
from ..kinds.audit import Audit
from .estimate import Estimate
from .measuring import Measured, estimate_of, measure, of_nothing, terms_of, without_error
from .request import LEVEL, METHODS, Request, request_for
from .wrapping import with_wraps

_HEAVIEST = 600  # the log of a plain weight over n; any level is passed long before


def refuse_lazy(audit: Audit, hint: str = "") -> None:
    audit.sample.weights.require_memory(
        "A quantile needs the values in order, and isdiag never gathers a Dask sample. Call "
        f".compute() on it first if it fits, or use report.histogram.{hint}"
    )


class _Rows(NamedTuple):
    parts: tuple[tuple[Block, Floats], ...]

    def merge(self, other: _Rows) -> _Rows:
        return _Rows(self.parts + other.parts)


def _counted(block: Block, values: Floats, where: np.ndarray | None = None) -> _Rows:
    if where is None and not block.sums.n_zero:
        return _Rows(((block, values),))
    rows = (block.log_weights > -np.inf) & (True if where is None else where != 0)
    if not rows.any():
        return _Rows(())
    negative = None if block.signs is None else block.signs[rows] < 0
    return _Rows(((Block(block.log_weights[rows], negative), values[rows]),))


def ecdf_of(request: Request) -> WeightedECDF:
    terms = terms_of(request, None)
    parts = terms.reduce(_counted, *(() if request.where is None else (request.where,))).parts
    values = np.concatenate([values for _, values in parts])
    with np.errstate(under="ignore"):
        if not terms.plain:
            shift = max(block.sums.shift for block, _ in parts)
            weights = [block.weights * math.exp(block.sums.shift - shift) for block, _ in parts]
            return WeightedECDF(values, np.concatenate(weights))
        weights = [
            np.exp(np.minimum(block.log_weights, _HEAVIEST))
            * (1.0 if block.signs is None else block.signs)
            for block, _ in parts
        ]
    return WeightedECDF(
        values, np.concatenate(weights), request.sample.n + request.sample.weights.unstored
    )


def _beyond(edge: float, upper: bool, values: Floats) -> np.ndarray:
    return values >= edge if upper else values <= edge


class _Edge(NamedTuple):
    """The probability from some value outwards, and its error if it were the level itself."""

    found: Measured
    error: float


def _edge(request: Request, side: Side, place: int) -> Measured:
    return measure(request, partial(_beyond, float(side.values[place]), side.upper))


def _deciding_edge(request: Request, side: Side, place: int, p: float) -> _Edge:
    """A value that many draws share is a step with two edges. The nearer one to p decides."""
    places = [i for i in (place, place - 1) if 0 <= i < side.values.size - 1]
    edges = [_edge(request, side, i) for i in places]
    found = min(edges, key=lambda edge: log(abs(edge.mean.value - p)) - edge.units.log_se)
    held = found.mean.value
    variances = (p, held) if request.method == "plain" else (p * (1 - p), held * (1 - held))
    factor = math.sqrt(variances[0] / variances[1]) if variances[1] > 0 else 1.0
    return _Edge(found, factor * exp(found.units.log_se))


def _least_beyond(p: float, margin: float) -> float:
    """The least probability whose own margin reaches p. As in Wilson's interval, the margin of P
    follows sqrt(P (1 - P)), so it shrinks towards the end of the draws."""
    k = margin / math.sqrt(p * (1 - p))
    return p * (p / (p + k * k / 2 + k * math.sqrt(p * (1 - p) + k * k / 4)))


def _ends(side: Side, value: float, p: float, edge: _Edge, level: float) -> tuple[float, float]:
    """If more lies beyond the estimate than the draws show, the quantile is further out."""
    below, above = half_widths(level, edge.found.units)
    least = _least_beyond(p, above * edge.error)
    if p <= Z95 * edge.error or (p <= above * edge.error and least < side.held[0]):
        least = 0.0
    low, high = side.between(least, p + below * edge.error)
    return min(low, value), max(high, value)


def _fall(ecdf: WeightedECDF, found: Measured, ends: tuple[float, float]) -> Iterator[Finding]:
    if (fall := ecdf.fall) is not None:
        if fall.errors * math.sqrt(min(found.mean.efficiency(found.units), 1)) > limits.FALL_ERRORS:
            at_level = fall.low <= ends[1] and ends[0] <= fall.high
            yield number_rules.negative_mass(fall.low, fall.high, fall.size, at_level)


def quantile_estimate(request: Request, ecdf: WeightedECDF, q: float) -> Estimate:
    side, p = (ecdf.upper, 1 - q) if q > 0.5 else (ecdf.lower, q)
    place = min(side.place(p), side.values.size - 1)
    value = float(side.values[place])
    if side.values.size == 1:
        finding = number_rules.no_spread("h", value, "that is every quantile")
        return without_error(request, value, finding, exact=True)
    if not p:
        found = without_error(request, value, number_rules.beyond_draws(q, request.stats))
        return replace(found, interval=(value, math.inf) if side.upper else (-math.inf, value))

    step = float(side.held[place] - (side.held[place - 1] if place else 0.0))
    counted = (
        request.audit.kind.counts_observations
        and step * exp(request.stats.summary.sums.log_total) > 1.5
    )
    if tied := counted or ecdf.is_tied(value) or place == side.values.size - 1:
        edge = _deciding_edge(request, side, place, p)
    else:
        measured = _edge(request, side, place)
        edge = _Edge(measured, exp(measured.units.log_se))
    usual = _ends(side, value, p, edge, LEVEL)
    ends = usual if request.level == LEVEL else _ends(side, value, p, edge, request.level)
    beyond = not math.isfinite(usual[1] - usual[0])
    own = list(number_rules.of_quantile(edge.found.own, request.stats, beyond))
    own += _fall(ecdf, edge.found, usual)
    if beyond:
        se, own = math.nan, [number_rules.beyond_draws(q, request.stats), *own]
    elif tied and step > edge.error:
        se = max(usual[1] - value, value - usual[0]) / Z95
        own.append(number_rules.discrete_values(value, step, not se))
    else:
        # The slope is read over the textbook's range, without the stretch of the interval.
        low, high = side.between(p - Z95 * edge.error, p + Z95 * edge.error)
        se = (high - low) / (2 * Z95)
    if edge.error and not math.isnan(se):
        own += number_rules.few_beyond((1 - p) * min(p / edge.error, 1e100) ** 2, request.stats)
    own = with_wraps(own, request, *sorted(side.values[[0, -1]].tolist()))
    influence = edge.found.influence
    influence = replace(influence, sign=influence.sign if side.upper else -influence.sign)
    measured = edge.found._replace(influence=influence)
    return estimate_of(request, measured, own, value, log(se), ends)


def quantile(
    audit: Audit, h: object, q: float, method: str, level: float, where: object
) -> Estimate:
    q = arguments.fraction(q, "q", ends=True)
    method = arguments.one_of(method, METHODS, "method")
    refuse_lazy(audit)
    request = request_for(audit, [h], method, level, where)
    return (
        of_nothing(request) if request.is_empty else quantile_estimate(request, ecdf_of(request), q)
    )

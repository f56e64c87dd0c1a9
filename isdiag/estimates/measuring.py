"""The one step behind every number: the mean of a formula, with its error and its findings."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..checks import estimate_rules, number_rules
from ..checks.facts import Facts
from ..checks.finding import Finding, verdict_of
from ..checks.term_rules import term_findings, usable_ess
from ..core.estimation.means import Mean
from ..core.estimation.units import Units
from ..core.logs import exp, log
from ..core.weights import smoothing
from ..errors import signed_error
from ..kinds import heavy_draw
from ..kinds.kind import Kind
from ..kinds.terms import Terms
from ..result import fields_of
from .estimate import EstimateFigures
from .influence import Formula, FromSample, Influence
from .scope import Scope
from .wrapping import with_wraps

METHODS = ("plain", "self_normalized", "truncated", "psis")  # for a target of mass 1
SUMS = ("integral", "total")
PLAIN = ("plain", *SUMS)
LEVEL = 0.95


def reweighting(method: str, facts: Facts) -> smoothing.Reweighting | None:
    if method in ("psis", "truncated") and facts.summary.sums.n_negative:
        raise signed_error("Smoothing or truncation")
    if method == "psis":
        return smoothing.smoothing(facts.summary, facts.fit)
    return smoothing.truncation(facts.summary.sums) if method == "truncated" else None


class Measured(NamedTuple):
    mean: Mean
    units: Units
    raw: Mean  # before any smoothing or truncation
    own: list[Finding]
    influence: Influence
    log_share: float  # of the target, in the part that the mean is of


class _Bar(NamedTuple):
    terms: Terms
    mean: Mean
    units: Units
    doubts: Iterable[Finding]
    log_share: float = 0.0
    sign: float = 1.0


def terms_of(scope: Scope, formula: Formula | None, method: str) -> Terms:
    """With the weights of the method. For a part of the target, read their `mean_inside`."""
    assert scope.basis.facts is not None
    plain, change = method in PLAIN, reweighting(method, scope.basis.facts)
    where = None if plain else scope.where
    if scope.sample.has_frequencies:  # each observation has the weight 1, so the methods agree
        plain, change = False, None
    values = scope.apply(formula)
    return Terms(scope.sample, values, scope.name, plain, change, where, method == "total")


def mean_of(terms: Terms) -> Mean:
    return terms.mean if terms.where is None else terms.mean_inside


def _bar(scope: Scope, formula: Formula | None, terms: Terms) -> _Bar:
    if terms.where is None:
        return _Bar(terms, terms.mean, *scope.basis.error_bar(terms))
    # The kind sees all the draws, with the influence function m (h - value) / P(m).
    inside = terms.mean_inside
    terms = replace(terms, values=scope.apply(formula, inside.value))
    units, doubts = scope.basis.error_bar(terms)
    part, whole = inside.totals.weights, terms.mean.totals.weights
    log_share = part.log_share_of(whole)
    mean = inside._replace(independent=terms.mean.independent.times(-log_share))
    sign = math.copysign(1.0, part.net * whole.net)
    return _Bar(terms, mean, units.times(-log_share), doubts, log_share, sign)


def _normalization(scope: Scope, raw: Terms) -> list[Finding]:
    if not estimate_rules.mean_weight_is_off(raw.mean.totals.weights, scope.facts.r_eff):
        return []
    mean_weight = replace(raw, values=scope.sample.weights.ones()).mean
    finding = estimate_rules.normalization_finding(raw.mean, mean_weight, scope.facts)
    return [finding] if finding else []


def measure(scope: Scope, formula: Formula | None, method: str = "self_normalized") -> Measured:
    """``formula`` is a function of the scope's columns; None stands for the only column itself."""
    terms = terms_of(scope, formula, method)
    # Smoothing and truncation hide the very terms that betray a failure: judge the raw ones.
    raw = bar = _bar(scope, formula, replace(terms, change=None) if terms.change else terms)
    if terms.change is not None:
        bar = _bar(scope, formula, terms)
    itself = formula is None and scope.where is None
    centre = None
    if formula is None and scope.selection.columns[0].variable is None:
        centre = 0.0 if terms.where is None else raw.mean.value
    own = heavy_draw.in_terms(term_findings(raw.mean, raw.units, scope.facts), raw.terms, centre)
    if method == "plain":
        own += _normalization(scope, raw.terms)
    if terms.where is not None and not own:
        own += number_rules.small_part(usable_ess(raw.mean, raw.units), scope.facts)
    own += [*raw.doubts, *scope.column_findings(raw.terms if itself else None)]
    if formula is None:
        own = with_wraps(own, scope, raw.mean.totals.low, raw.mean.totals.high)
    influence = Influence(
        scope.selection,
        formula,
        None if method in PLAIN else bar.mean.value,
        terms.plain,
        terms.total,
        terms.change,
        bar.units.log_se + bar.log_share,
        bar.sign,
    )
    return Measured(bar.mean, bar.units, raw.mean, own, influence, bar.log_share)


def worth_of(found: Measured) -> float:
    """How many independent draws from the target would give the same error."""
    worth = found.mean.worth(found.units)
    return worth if math.isfinite(worth) else usable_ess(found.mean, found.units)


class Number(NamedTuple):
    """An estimate before its costlier figures are added. A table needs no more than this."""

    value: float
    log_value: float
    log_se: float
    interval: tuple[float, float]
    findings: tuple[Finding, ...]
    measured: Measured | None  # the mean whose error this number shares
    bias: float = math.nan

    @property
    def verdict(self) -> str:
        return verdict_of(finding.severity for finding in self.findings)

    @property
    def valid_se(self) -> float:
        return exp(self.log_se) if estimate_rules.error_is_valid(self.findings) else math.nan


def judge(
    scope: Scope, measured: Measured | None, own: Iterable[Finding], log_value: float = 0.0
) -> tuple[Finding, ...]:
    """A number's own findings, with those that it has from its rows and from the sample."""
    found = [*own, *scope.own, *estimate_rules.range_findings(log_value)]
    mean = None if measured is None else measured.mean
    return estimate_rules.estimate_findings(mean, found, scope.context, scope.basis.inherited)


def without_error(scope: Scope, value: float, *findings: Finding, exact: bool = False) -> Number:
    """A number that has no terms. If it is ``exact`` its error is zero, and else unknown."""
    ends = (value, value) if exact else (math.nan, math.nan)
    log_se = -math.inf if exact else math.nan
    return Number(value, log(abs(value)), log_se, ends, judge(scope, None, findings), None)


def of_nothing(scope: Scope) -> Number:
    return without_error(scope, math.nan, number_rules.empty_part(scope.facts))


class Finished(NamedTuple):
    """An estimate, apart from its sample: one that the sample's memo can keep."""

    figures: EstimateFigures
    influence: Influence | None
    units: Units | None

    def on(self, basis: Kind) -> EstimateFigures:
        fields = fields_of(self.figures)
        fields["recipe"] = FromSample(basis, self.influence, self.units)
        return EstimateFigures(**fields)


def _pareto_k(terms: Units) -> float | None:
    return terms.tails.pareto_k


def finish(scope: Scope, number: Number, method: str, level: float) -> Finished:
    found = number.measured
    n = scope.n
    ess = gain = skewness = variance_count = math.nan
    pareto_k: Any = None
    if found is not None:
        mean, units, terms = found.mean, found.units, found.raw.independent
        ess = mean.ess * mean.efficiency(units)
        pareto_k, skewness, variance_count = (
            partial(_pareto_k, terms),
            terms.skewness,
            terms.variance_count,
        )
        if method not in SUMS:  # crude Monte Carlo needs a target that can be drawn from
            gain = exp(mean.log_target_variance - found.log_share - math.log(n) - 2 * units.log_se)
    figures = EstimateFigures(
        value=number.value,
        se=exp(number.log_se),
        interval=number.interval,
        ess=ess,
        pareto_k=pareto_k,
        method=method,
        verdict=number.verdict,
        findings=number.findings,
        level=level,
        n=n,
        bias=number.bias,
        gain=gain,
        skewness=skewness,
        variance_count=variance_count,
        log_value=number.log_value,
        relative_se=exp(number.log_se - number.log_value),
    )
    return Finished(figures, *((None, None) if found is None else (found.influence, found.units)))

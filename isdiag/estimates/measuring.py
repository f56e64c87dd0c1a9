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
from ..kinds.terms import Terms
from .estimate import Estimate
from .influence import Formula, FromSample, Influence
from .scope import PLAIN, SUMS, Scope
from .wrapping import with_wraps


def reweighting(method: str, facts: Facts) -> smoothing.Reweighting | None:
    if method in ("psis", "truncated") and facts.summary.sums.n_negative:
        raise signed_error("Smoothing or truncation")
    if method == "psis":
        return smoothing.smoothing(facts.summary, facts.fit)
    return smoothing.truncation(facts.summary.sums) if method == "truncated" else None


class Measured(NamedTuple):
    """The mean of a formula, with the units behind its error and the findings on those."""

    terms: Terms
    mean: Mean
    units: Units
    raw: Mean  # before any smoothing or truncation
    own: list[Finding]
    influence: Influence
    log_share: float  # of the target, in the part that the mean is of


def terms_of(scope: Scope, formula: Formula | None) -> Terms:
    """With the weights of the method. For a part of the target, read their `mean_inside`."""
    plain, change = scope.method in PLAIN, reweighting(scope.method, scope.audit.facts)
    where = None if plain else scope.where
    if (
        scope.audit.kind.counts_observations
    ):  # each observation has the weight 1, so the methods agree
        plain, change = False, None
    values = scope.apply(formula)
    return Terms(scope.sample, values, scope.name, plain, change, where, scope.method == "total")


def mean_of(terms: Terms) -> Mean:
    return terms.mean if terms.where is None else terms.mean_inside


def _with_error(scope: Scope, formula: Formula | None, terms: Terms) -> Measured:
    """The mean of these terms, with no other findings than the kind's doubts about its error."""
    mean, log_share, sign = mean_of(terms), 0.0, 1.0
    if terms.where is not None:
        # The kind sees all the draws, with the influence function m (h - value) / P(m).
        terms = replace(terms, values=scope.apply(formula, mean.value))
        part, whole = mean.totals.weights, terms.mean.totals.weights
        log_share, sign = part.log_share_of(whole), math.copysign(1.0, part.net * whole.net)
        mean = mean._replace(independent=terms.mean.independent.times(-log_share))
    units, doubts = scope.audit.error_bar(terms)
    centre = None if scope.method in PLAIN else mean.value
    influence = Influence(
        scope.selection, formula, centre, terms.plain, terms.total, terms.change, units.log_se, sign
    )
    units = units if terms.where is None else units.times(-log_share)
    return Measured(terms, mean, units, mean, list(doubts), influence, log_share)


def _normalization(scope: Scope, raw: Terms) -> list[Finding]:
    if not estimate_rules.mean_weight_is_off(raw.mean.totals.weights, scope.facts.r_eff):
        return []
    mean_weight = replace(raw, values=scope.sample.weights.ones()).mean
    finding = estimate_rules.normalization_finding(raw.mean, mean_weight, scope.facts)
    return [finding] if finding else []


def measure(scope: Scope, formula: Formula | None) -> Measured:
    """``formula`` is a function of the scope's columns; None stands for the only column itself."""
    terms = terms_of(scope, formula)
    # Smoothing and truncation hide the very terms that betray a failure: judge the raw ones.
    raw = found = _with_error(
        scope, formula, replace(terms, change=None) if terms.change else terms
    )
    if terms.change is not None:
        found = _with_error(scope, formula, terms)
    itself = formula is None and scope.where is None
    centre = None
    if formula is None and scope.selection.columns[0].variable is None:
        centre = 0.0 if terms.where is None else raw.mean.value
    own = heavy_draw.in_terms(term_findings(raw.mean, raw.units, scope.facts), raw.terms, centre)
    if scope.method == "plain":
        own += _normalization(scope, raw.terms)
    if terms.where is not None and not own:
        own += number_rules.small_part(usable_ess(raw.mean, raw.units), scope.facts)
    own += [*raw.own, *scope.column_findings(raw.terms if itself else None)]
    if formula is None:
        own = with_wraps(own, scope, raw.mean.totals.low, raw.mean.totals.high)
    return found._replace(raw=raw.mean, own=own)


def worth_of(found: Measured) -> float:
    """How many independent draws from the target would give the same error."""
    worth = found.mean.worth(found.units)
    return worth if math.isfinite(worth) else usable_ess(found.mean, found.units)


def _pareto_k(terms: Units) -> float | None:
    return terms.tails.pareto_k


def estimate_of(
    scope: Scope,
    found: Measured | None,
    own: Iterable[Finding],
    value: float,
    log_se: float,
    interval: tuple[float, float],
    log_value: float | None = None,
    bias: float = math.nan,
) -> Estimate:
    """A number that shares the error of the mean that was ``found``, or has no terms at all.

    Its ``own`` findings are joined by those on its rows and on the sample. Only a mean gives its
    ``log_value``, since only a mean can lie beyond the range of float64.
    """
    own = [*own, *scope.own, *estimate_rules.range_findings(log_value or 0.0)]
    findings = estimate_rules.estimate_findings(
        found and found.mean, own, scope.context, scope.audit.kind.inherited
    )
    ess = gain = skewness = variance_count = math.nan
    pareto_k: Any = None
    if found is not None:
        mean, units, terms = found.mean, found.units, found.raw.independent
        ess, pareto_k = mean.ess * mean.efficiency(units), partial(_pareto_k, terms)
        skewness, variance_count = terms.skewness, terms.variance_count
        if scope.method not in SUMS:  # crude Monte Carlo needs a target that can be drawn from
            log_crude = mean.log_target_variance - found.log_share - math.log(scope.n)
            gain = exp(log_crude - 2 * units.log_se)
    log_value = log(abs(value)) if log_value is None else log_value
    return Estimate(
        value=value,
        se=exp(log_se),
        interval=interval,
        ess=ess,
        pareto_k=pareto_k,
        method=scope.method,
        verdict=verdict_of(finding.severity for finding in findings),
        findings=findings,
        level=scope.level,
        n=scope.n,
        bias=bias,
        gain=gain,
        skewness=skewness,
        variance_count=variance_count,
        log_value=log_value,
        relative_se=exp(log_se - log_value),
        recipe=FromSample(scope.audit, found and found.influence, found and found.units),
    )


def without_error(scope: Scope, value: float, *findings: Finding, exact: bool = False) -> Estimate:
    """A number that has no terms. If it is ``exact`` its error is zero, and else unknown."""
    ends = (value, value) if exact else (math.nan, math.nan)
    return estimate_of(scope, None, findings, value, -math.inf if exact else math.nan, ends)


def of_nothing(scope: Scope) -> Estimate:
    """What stands for any number of a part that has no weight."""
    return without_error(scope, math.nan, number_rules.empty_part(scope.facts))


def valid_se(estimate: Estimate) -> float:
    """The standard error, or NaN where a finding says that it is not valid."""
    return estimate.se if estimate_rules.error_is_valid(estimate.findings) else math.nan

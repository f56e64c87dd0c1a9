"""The one step behind every number: the mean of a formula, with its error and its findings."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..checks import estimate_rules, number_rules
from ..checks.finding import Finding, verdict_of
from ..checks.term_rules import term_findings, usable_ess
from ..checks.weight_rules import WeightStats
from ..core.estimation.means import Mean
from ..core.estimation.units import Units
from ..core.numerics import exp, log
from ..core.weights import smoothing
from ..errors import signed_error
from ..kinds import heavy_draw
from ..kinds.terms import Terms
from .estimate import Estimate
from .influence import Formula, FromSample, Influence
from .request import PLAIN, SUMS, Request
from .wrapping import with_wraps


def reweighting(method: str, stats: WeightStats) -> smoothing.Reweighting | None:
    if method in ("psis", "truncated") and stats.summary.sums.n_negative:
        raise signed_error("Smoothing or truncation")
    if method == "psis":
        return smoothing.smoothing(stats.summary, stats.fit)
    return smoothing.truncation(stats.summary.sums) if method == "truncated" else None


class Measured(NamedTuple):
    """The mean of a formula, with the units behind its error and the findings on those."""

    terms: Terms
    mean: Mean
    units: Units
    raw: Mean  # before any smoothing or truncation
    own: list[Finding]
    influence: Influence
    log_share: float  # of the target, in the part that the mean is of


def terms_of(request: Request, formula: Formula | None) -> Terms:
    """Return the terms of a formula, with the weights of the method.

    For a part of the target, read their `mean_inside`.
    """
    plain, change = request.method in PLAIN, reweighting(request.method, request.audit.stats)
    where = None if plain else request.where
    if (
        request.audit.kind.counts_observations
    ):  # each observation has the weight 1, so the methods agree
        plain, change = False, None
    values = request.apply(formula)
    return Terms(
        request.sample, values, request.name, plain, change, where, request.method == "total"
    )


def mean_of(terms: Terms) -> Mean:
    return terms.mean if terms.where is None else terms.mean_inside


def _with_error(request: Request, formula: Formula | None, terms: Terms) -> Measured:
    """The mean of these terms, with no other findings than the kind's doubts about its error."""
    mean, log_share, sign = mean_of(terms), 0.0, 1.0
    if terms.where is not None:
        # The kind sees all the draws, with the influence function m (h - value) / P(m).
        terms = replace(terms, values=request.apply(formula, mean.value))
        part, whole = mean.totals.weights, terms.mean.totals.weights
        log_share, sign = part.log_share_of(whole), math.copysign(1.0, part.net * whole.net)
        mean = mean._replace(independent=terms.mean.independent.times(-log_share))
    units, doubts = request.audit.error_bar(terms)
    centre = None if request.method in PLAIN else mean.value
    influence = Influence(
        request.selection,
        formula,
        centre,
        terms.plain,
        terms.total,
        terms.change,
        units.log_se,
        sign,
    )
    units = units if terms.where is None else units.times(-log_share)
    return Measured(terms, mean, units, mean, list(doubts), influence, log_share)


def _normalization(request: Request, raw: Terms) -> list[Finding]:
    if not estimate_rules.mean_weight_is_off(raw.mean.totals.weights, request.stats.r_eff):
        return []
    mean_weight = replace(raw, values=request.sample.weights.ones()).mean
    finding = estimate_rules.normalization_finding(raw.mean, mean_weight, request.stats)
    return [finding] if finding else []


def measure(request: Request, formula: Formula | None) -> Measured:
    """Measure the mean of a formula in the request's columns; None stands for the only one."""
    terms = terms_of(request, formula)
    # Smoothing and truncation hide the very terms that betray a failure: judge the raw ones.
    raw = found = _with_error(
        request, formula, replace(terms, change=None) if terms.change else terms
    )
    if terms.change is not None:
        found = _with_error(request, formula, terms)
    itself = formula is None and request.where is None
    centre = None
    if formula is None and request.selection.columns[0].variable is None:
        centre = 0.0 if terms.where is None else raw.mean.value
    own = heavy_draw.in_terms(term_findings(raw.mean, raw.units, request.stats), raw.terms, centre)
    if request.method == "plain":
        own += _normalization(request, raw.terms)
    if terms.where is not None and not own:
        own += number_rules.small_part(usable_ess(raw.mean, raw.units), request.stats)
    own += [*raw.own, *request.column_findings(raw.terms if itself else None)]
    if formula is None:
        own = with_wraps(own, request, raw.mean.totals.low, raw.mean.totals.high)
    return found._replace(raw=raw.mean, own=own)


def mean_ess_of(found: Measured) -> float:
    """How many independent draws from the target would give the same error."""
    mean_ess = found.mean.mean_ess(found.units)
    return mean_ess if math.isfinite(mean_ess) else usable_ess(found.mean, found.units)


def _pareto_k(terms: Units) -> float | None:
    return terms.tails.pareto_k


def estimate_of(
    request: Request,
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
    own = [*own, *request.own, *estimate_rules.range_findings(log_value or 0.0)]
    findings = estimate_rules.estimate_findings(
        found and found.mean, own, request.context, request.audit.kind.inherited
    )
    ess = gain = skewness = variance_count = math.nan
    pareto_k: Any = None
    if found is not None:
        mean, units, terms = found.mean, found.units, found.raw.independent
        ess, pareto_k = mean.ess * mean.efficiency(units), partial(_pareto_k, terms)
        skewness, variance_count = terms.skewness, terms.variance_count
        if request.method not in SUMS:  # crude Monte Carlo needs a target that can be drawn from
            log_crude = mean.log_target_variance - found.log_share - math.log(request.n)
            gain = exp(log_crude - 2 * units.log_se)
    log_value = log(abs(value)) if log_value is None else log_value
    return Estimate(
        value=value,
        se=exp(log_se),
        interval=interval,
        ess=ess,
        pareto_k=pareto_k,
        method=request.method,
        verdict=verdict_of(finding.severity for finding in findings),
        findings=findings,
        level=request.level,
        n=request.n,
        bias=bias,
        gain=gain,
        skewness=skewness,
        variance_count=variance_count,
        log_value=log_value,
        relative_se=exp(log_se - log_value),
        recipe=FromSample(request.audit, found and found.influence, found and found.units),
    )


def without_error(
    request: Request, value: float, *findings: Finding, exact: bool = False
) -> Estimate:
    """A number that has no terms. If it is ``exact`` its error is zero, and else unknown."""
    ends = (value, value) if exact else (math.nan, math.nan)
    return estimate_of(request, None, findings, value, -math.inf if exact else math.nan, ends)


def of_nothing(request: Request) -> Estimate:
    """What stands for any number of a part that has no weight."""
    return without_error(request, math.nan, number_rules.empty_part(request.stats))


def valid_se(estimate: Estimate) -> float:
    """The standard error, or NaN where a finding says that it is not valid."""
    return estimate.se if estimate_rules.error_is_valid(estimate.findings) else math.nan

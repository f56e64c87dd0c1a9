"""`loo`: leave-one-out cross-validation, with a repair for each observation that needs one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import arguments
from ..checks import codes, loo_rules
from ..checks.finding import Finding, verdict_of, warn_about, worst_first
from ..core.weights.smoothing import left_out
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..results.batch import BatchReport, LooReport
from ..results.report import Report
from . import observations
from .evidence_ratios import Ratios, repair_each
from .likelihoods import likelihood_of
from .targets import target_of

_COLUMNS = ("n", "ess", "pareto_k", "pareto_k_threshold", "verdict")


def _after_repairs(batch: BatchReport, ratios: Ratios, failed: Sequence[int]) -> BatchReport:
    columns, alarms = {name: getattr(batch, name).tolist() for name in _COLUMNS}, list(batch.codes)
    for i, (report, *_) in ratios.parts.items():
        alarms[i] = ()
        for name, column in columns.items():
            column[i] = math.nan if (figure := getattr(report, name)) is None else figure
    for i in failed:
        alarms[i] += (codes.REPAIR_FAILED,)

    def report_of(i: int) -> Report:
        return ratios.report(i, batch[i]) if i in ratios.parts else batch[i]

    arrays = {name: np.array(column) for name, column in columns.items()}
    return replace(batch, **arrays, codes=tuple(alarms), _report=report_of)  # type: ignore[arg-type]


def _with_findings(estimate: Estimate, findings: Sequence[Finding]) -> Estimate:
    kept = [f for f in (*findings, *estimate.findings) if f.code != codes.DIFFERS_FROM_WEIGHTS]
    verdict = verdict_of(finding.severity for finding in kept)
    return replace(estimate, findings=worst_first(kept), verdict=verdict)


def _elpd(parts: list[Estimate], findings: Sequence[Finding], batch: BatchReport) -> Estimate:
    """The parts are the smoothed and the repaired observations. Arithmetic passes findings on."""
    first = _with_findings(parts[0], findings)
    total = sum(parts[1:], first)
    own = {f.code: f for f in (*total.findings, *first.findings)}
    return replace(
        total,
        findings=worst_first(own.values()),
        method="loo",
        ess=float(batch.ess.min()),
        bias=math.nan,
        gain=math.nan,
    )


def loo(
    source: Any = None,
    *,
    log_likelihood: Any = None,
    draws: Any = None,
    log_target: Any = None,
    rng: Any = None,
    budget: int | None = None,
    bounds: Any = None,
    warn: bool = True,
) -> LooReport:
    """Leave-one-out cross-validation: how well does a model predict data that it has not seen?

    The elpd is the sum over observations of log p(y_i | all the others). Each term is first found
    from the posterior draws, with the Pareto-smoothed weights 1 / p(y_i | draw). Given a target,
    an observation whose weights fail is repaired: its term becomes log Z - log Z_i, where Z is the
    evidence of all the data, and Z_i that of the others.

    Parameters
    ----------
    source : optional
        Posterior draws in any form that `diagnose` reads, with or without weights.
    log_likelihood : array_like, callable or str, optional
        An array of shape (draw, observation) or (chain, draw, observation); or a function from
        draws to the first of those; or the name of an observed variable. By default it is the
        model's, or else the source's.
    draws : optional
        The posterior draws, if there is no source. Beside a source, the names of its variables.
    log_target : callable, PyMC model or NumPyro model, optional
        The log prior plus the log likelihood of all the data, as for `repair`. Beside a callable,
        ``log_likelihood`` must be one too.
    rng : numpy.random.Generator or int
        Needed with ``log_target``.
    budget : int, optional
        The evaluations of the target for each repaired observation, 20,000 by default.
    bounds : optional
        As for `repair`.
    warn : bool
        Issue one `DiagnosticWarning` unless the elpd is "reliable".

    Returns
    -------
    BatchReport
        With a set for each observation, and also ``elpd``, ``elpd_se``, ``p_loo``, ``pointwise``
        and ``repaired``.

    Examples
    --------
    A normal model with one parameter, its mean:

    >>> from scipy import stats
    >>> rng = np.random.default_rng(1)
    >>> y = stats.norm.ppf(np.arange(0.5, 50) / 50)
    >>> mu = rng.normal(y.mean(), 50**-0.5, size=(4000, 1))
    >>> found = loo(log_likelihood=stats.norm.logpdf(y, mu))
    >>> found.elpd.verdict, round(found.elpd.value), round(found.p_loo)
    ('reliable', -71, 1)
    """
    target = None if log_target is None else target_of(log_target).called(bounds=bounds)
    if target is None and (budget is not None or bounds is not None):
        raise InputError("budget= and bounds= are for repairs, which need log_target=.")
    random = None if target is None else arguments.generator(rng)
    budget = None if budget is None else arguments.whole(budget, "budget")
    model = None if target is None else target.model
    likelihood = likelihood_of(source, log_likelihood, draws, model)
    if target is not None and likelihood.function is None:
        raise InputError(
            "A repair makes new draws, so beside log_target= the log_likelihood must be a function "
            "of the draws, and not an array."
        )
    smoothed = batch = observations.audit_each(likelihood)
    failing, ratios = observations.failing(batch, likelihood), None
    if target is not None and random is not None and failing:
        ratios = repair_each(likelihood, target, failing, random, budget)
        failing = [i for i in failing if i not in ratios.parts]
        batch = _after_repairs(smoothed, ratios, failing)
    mended = [] if ratios is None else list(ratios.parts)

    likelihood = likelihood if ratios is None or ratios.fresh is None else ratios.fresh
    posterior, count = likelihood.posterior, len(batch)
    counted = ~np.isin(np.arange(count), mended)
    weights, r_eff = posterior.audit.sample.weights, observations.smoothing_efficiency(likelihood)
    pointwise, lpd, influence = left_out(likelihood.values, weights.load(), r_eff, counted)
    parts = []
    if counted.any():
        parts.append(posterior.estimate(pointwise[counted].sum() + influence))
    if ratios is not None and mended:
        pointwise[mended] = list(map(ratios.elpd, mended))
        parts.append(ratios.total())
    pointwise.flags.writeable = False

    order = np.array(batch.worst(count))
    worst = [batch.labels[i] for i in order[np.isin(order, failing)]]
    severity = verdict_of(batch.verdict[failing])
    why = "" if ratios is None else ratios.obstacle
    findings = [
        *loo_rules.failing(worst, count, severity, ratios is not None, why),
        *loo_rules.repaired([batch.labels[i] for i in mended], count),
    ]
    elpd = _elpd(parts, findings, batch)
    if warn:
        warn_about(elpd.findings)
    return LooReport(
        **vars(batch),
        elpd=elpd,
        elpd_se=math.sqrt(count * pointwise.var(ddof=1)) if count > 1 else math.nan,
        p_loo=float((lpd - pointwise).sum()),
        pointwise=pointwise,
        repaired=tuple(mended),
        unrepaired_k=smoothed.pareto_k,
    )

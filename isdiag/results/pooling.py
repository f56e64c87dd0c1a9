"""Compute one `Report` from those of independent runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ..checks import codes, pool_rules
from ..checks.design_rules import same_draws
from ..core.numerics import Floats
from ..core.weights.describe import log_normalized
from ..core.weights.summary import WeightSummary
from ..core.weights.sums import rounding_at
from ..errors import InputError
from ..formatting import listing
from ..kinds import shared_draws
from ..kinds.audit import Audit, audit_summary
from ..kinds.pooled import Pooled, runs_in
from ..kinds.runs import PoolOrigin, Run, common_scale, pooled_mean_weight, shares_of
from ..options import Options
from ..readers.table import Table
from ..sample.building import build
from ..sample.draws import joined
from ..sample.sample import Sample
from .comparison import naming
from .report import Report
from .reporting import figures_of, report_on

_COARSE = 0.01  # an evidence whose log is rounded more coarsely would blur the pooled log weights


def _runs(name: str, audit: Audit) -> list[Run]:
    """A pool counts as its runs."""
    if runs := runs_in(audit):
        return [found for run in runs for found in _runs(f"{name}/{run.name}", run.audit)]
    with naming(name):
        if audit.stats.summary.sums.n_negative:
            raise InputError("Signed weights cannot be pooled. Join the runs, and give cluster=.")
        if audit.kind.counts_observations:
            raise InputError(
                "Counts of observations need no pooling. Join the tables, and give "
                'kind="frequency".'
            )
        if audit.kind.sample is not None:
            audit.sample.weights.load(slice(1))  # fails if it has changed, or is not in memory
    return [Run(name, audit)]


def _refuse_copies(runs: Sequence[Run]) -> None:
    seen: dict[int, str] = {}
    for run in runs:
        if (first := seen.setdefault(id(run.stats.summary), run.name)) != run.name:
            raise InputError(same_draws(first, run.name))
    if (found := shared_draws.between([run.audit for run in runs])) is not None:
        raise InputError(same_draws(runs[found.original].name, runs[found.copy].name))


def _sample(samples: Sequence[Sample], log_weights: Floats, n: int, origin: PoolOrigin) -> Sample:
    draws, unshared = joined([sample.draws for sample in samples])
    if unshared:
        origin = origin.remark(codes.VARIABLE_SKIPPED, f"{listing(unshared)} (not in every run)")
    sizes = [sample.n for sample in samples]
    table = Table(
        origin=origin, records={"row": np.concatenate([np.arange(size) for size in sizes])}
    )
    n_total = n if n > log_weights.size else None
    pooled = build(table, Options(log_weights=log_weights, draws=draws, n_total=n_total))
    return replace(pooled, made_from=None, chains=np.repeat(np.arange(len(sizes)), sizes))


def pool(reports: Mapping[str, Report]) -> Report:
    runs = [run for name, report in reports.items() for run in _runs(name, report.audit)]
    if len({run.name for run in runs}) < len(runs):
        raise InputError("Two runs have the same name.")
    _refuse_copies(runs)
    shares = shares_of(runs)
    scale = common_scale(runs, shares)
    kinds = dict.fromkeys(run.kind.name for run in runs)
    origin = PoolOrigin(
        kind=Pooled.name,
        evidence=None,
        unweighted=all(run.kind.origin.unweighted for run in runs),
        assumptions=(pool_rules.shares_note(kinds, shares, scale is not None),),
        runs=tuple(runs),
        shares=tuple(shares.tolist()),
        joined=scale is not None,
    )
    n, mean = sum(run.stats.summary.sums.n for run in runs), pooled_mean_weight(runs, shares)
    # Each run's log share of the weight. The pool's mean weight is its evidence, if it has one.
    masses = log_normalized(np.log(shares) + (0.0 if scale is None else scale - scale.max()))
    total = 0.0 if mean is None else mean[0] + math.log(n)
    if scale is None and rounding_at(total) > _COARSE:
        total = 0.0

    ess_ratio = next(iter(reports.values())).ess_ratio
    samples = [run.kind.sample for run in runs if run.kind.sample is not None]
    if len(samples) == len(runs):
        own = (
            run.normalised.log_weights if scale is None else log_normalized(s.weights.load())
            for run, s in zip(runs, samples, strict=True)
        )
        logs = log_normalized(np.concatenate(list(map(np.add, own, masses)))) + total
        return report_on(_sample(samples, logs, n, origin), ess_ratio)
    if any(sample.draws.variables for sample in samples):
        origin = origin.remark(codes.VARIABLE_SKIPPED, "any variable (some runs keep no draws)")
    offsets = masses + total - [run.stats.summary.sums.log_total for run in runs]
    parts = (run.stats.summary.shifted(offset) for run, offset in zip(runs, offsets, strict=True))
    summary = reduce(WeightSummary.merge, parts)
    return Report(**figures_of(audit_summary(Pooled(origin, None), summary, ess_ratio, False)))

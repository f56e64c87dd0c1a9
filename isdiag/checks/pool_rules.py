"""Findings on pooled runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.dependence.between_runs import Scatter, tail_chances
from ..core.numerics import Floats
from ..formatting import called, count, listing, number, percent
from . import codes
from .codes import REGISTRY, Trait
from .finding import CAUTION, NOTE, RANK, UNRELIABLE, Finding, has_trait
from .weight_rules import WeightStats

ENLARGE = "Pool at least {factor} times as many runs."


def few_runs(runs: int) -> Finding:
    return Finding(
        codes.FEW_RUNS,
        CAUTION,
        f"Not every run has a sound error bar of its own, so the error rests on the spread of "
        f"only {count(runs, 'run')} (limit {limits.RUNS_CAUTION}).",
        "Pool more runs; ten give a steady error bar.",
    )


def _apart(what: str, name: str, scatter: Scatter) -> str:
    return (
        f"The runs disagree about {what} by more than their errors allow: run "
        f"{listing([name])} differs from the others by "
        f"{number(scatter.gap)}, and its own error is {number(scatter.error)}."
    )


def runs_disagree(figure: str, variable: str | None, run: str, scatter: Scatter) -> Finding:
    """``figure`` is such as "mean", and a ``variable`` of None stands for the caller's h."""
    seen = _apart(f"the {figure} of {called(variable)}", run, scatter)
    return Finding(
        codes.RUNS_DISAGREE,
        UNRELIABLE,
        f"{seen} At least one run has missed a part of the target, such as a mode.",
        "Plot each run's draws to see what was missed. Then rerun with a wider proposal, "
        "or more live points or particles, until every run finds all of it.",
        variables=() if variable is None else (variable,),
        run=run,
    )


def evidence_disagrees(run: str, scatter: Scatter) -> Finding:
    seen = _apart("the log evidence", run, scatter)
    return Finding(
        codes.EVIDENCE_DISAGREES,
        UNRELIABLE,
        f"{seen} Either a run has missed a part of the target, or the runs' weights do "
        "not include the same constants.",
        "Check that every run uses the same target and a normalised proposal. If so, the "
        "runs with the lower evidence have missed something: rerun them more widely.",
        run=run,
    )


def pooling_bias(bias: float, runs: int) -> Iterator[Finding]:
    if bias > limits.RUNS_BIAS:
        yield Finding(
            codes.POOLING_BIAS,
            CAUTION,
            f"Each run's estimate is slightly biased, and the mean of {count(runs, 'run')} has a "
            "smaller error but the same bias. For these runs it cannot be removed, and may reach "
            f"{number(bias)} standard errors (limit {limits.RUNS_BIAS}).",
            "Make fewer and larger runs. For SMC, give each particle's first ancestor as cluster=; "
            "for nested sampling, pass the sampler's whole result.",
        )


def shares_note(kinds: Iterable[str], shares: Floats, joined: bool) -> str:
    low, high = percent(shares.min()), percent(shares.max())
    held = f"{low} each" if low == high else f"from {low} to {high}"
    how = "Their weights keep their common scale" if joined else "Each was normalised by itself"
    return f"The {count(shares.size, 'run')} (kind {listing(kinds)}) count for {held}. {how}."


def evidence_detail(runs: int) -> str:
    return f"from {count(runs, 'run')}"


def disagree(scatter: Scatter, tests: int = 1) -> bool:
    """Among many runs, errors that are a little short would be significant; that is no alarm."""
    widely = scatter.chance < limits.RUNS_P / tests and scatter.ratio > limits.RUNS_SCATTER
    return widely or scatter.outlier_chance < limits.RUNS_P / tests


class RunFindings(NamedTuple):
    name: str
    share: float
    stats: WeightStats
    findings: Sequence[Finding]


def _unusual_tails(runs: Sequence[RunFindings]) -> set[str]:
    """The runs whose k is too high to be the luck of one among so many."""
    fitted = [run for run in runs if run.stats.ratios and run.stats.fit.k is not None]
    if not fitted:
        return set()
    k = np.array([run.stats.fit.k for run in fitted])
    lengths = np.array([run.stats.fit.length * min(run.stats.r_eff, 1.0) for run in fitted])
    chances = tail_chances(k, lengths, limits.K_FINITE_VARIANCE)
    return {run.name for run, p in zip(fitted, chances, strict=True) if p < limits.RUNS_TAIL_P}


def of_runs(runs: Sequence[RunFindings], inherited: Trait, as_joined: bool) -> Iterator[Finding]:
    """The runs' alarms that hold for the pool. ``as_joined``: its own weights are judged too."""
    raised = defaultdict(list)
    for run in runs:
        for finding in run.findings:
            if finding.severity != NOTE and not has_trait(finding, Trait.POOL_MENDS):
                raised[finding.code].append((run, finding))
    for code, found in raised.items():
        part = max(len(found) / len(runs), sum(run.share for run, _ in found))
        severe = any(finding.severity == UNRELIABLE for _, finding in found)
        traits = REGISTRY[code].traits
        if Trait.POOL_SHOWS_BETTER in traits and (as_joined or part < 0.5):
            if code != codes.HIGH_PARETO_K:
                continue
            unusual = _unusual_tails(runs)
            if not (found := [pair for pair in found if pair[0].name in unusual]):
                continue
        elif (
            part < limits.RUNS_RARE
            and (code == codes.COLLAPSED_WEIGHTS or (Trait.BY_CHANCE in traits and not severe))
            or not (severe or traits & inherited or part >= 0.5)
        ):
            continue
        run, worst = max(found, key=lambda pair: RANK[pair[1].severity])
        more = f" and {count(len(found) - 1, 'other')}" if len(found) > 1 else ""
        message = f"In run {listing([run.name])}{more}: {worst.message}"
        yield replace(worst, message=message, run=run.name)


def of_pooled_weights(
    findings: Iterable[Finding], runs: Sequence[RunFindings], as_joined: bool
) -> Iterator[Finding]:
    """Keep those of the usual findings on the pooled weights that mean something for a pool.

    Runs of different sorts can form piles and steps in the tail that none of them has alone.
    """
    doubted = any(has_trait(finding, Trait.OF_TAIL_FIT) for run in runs for finding in run.findings)
    for finding in findings:
        if has_trait(finding, Trait.OF_ANY_POOL):
            yield finding
        elif as_joined and not has_trait(finding, Trait.OF_NO_POOL):
            harmless = has_trait(finding, Trait.OF_TAIL_FIT) and not doubted
            yield replace(finding, severity=NOTE) if harmless else finding

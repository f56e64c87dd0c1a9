"""The numbers behind the plots that show how a run of one kind went."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.finding import NOTE
from ..core.dependence.genealogy import Families
from ..core.drawing import curves
from ..core.estimation.groups import chain_lengths, chain_order
from ..core.nested_sampling import insertion, shrinkage
from ..core.numerics import Floats
from ..core.weights.describe import normalized
from ..estimates.estimate import Estimate
from ..estimates.estimating import mean_estimate
from ..estimates.request import request_for
from ..kinds.nested import Nested
from ..kinds.pooled import runs_in
from .report_data import Band, Curves, NothingToPlot

_BINS, _RANK_BINS, _MOST_CHAINS = 80, 20, 10
_STANDS_OUT = 3


class Profile(NamedTuple):
    edges: Floats
    shares: Floats  # of the weight in each bin


def _nested(data: Curves) -> tuple[Floats, Floats, Floats]:
    """Return the number of live points, the log prior volume and the weight at each death."""
    data.need_draws()
    kind = data.report.audit.kind
    if not isinstance(kind, Nested) or kind.run is None:
        raise NothingToPlot("This plot needs the number of live points, or the log likelihoods.")
    live = kind.run.live
    return live, -np.cumsum(np.log1p(1 / live)), normalized(data.raw.load()[kind.run.order])


def weight_by_volume(data: Curves) -> Profile:
    _, volumes, weights = _nested(data)
    shares, edges = np.histogram(volumes, _BINS, weights=weights)
    return Profile(edges, shares)


def weight_by_likelihood(data: Curves) -> Profile:
    data.need_draws()
    if (heights := data.report.audit.sample.records.get("log_likelihood")) is None:
        raise NothingToPlot("This plot needs the log likelihoods.")
    if (ends := curves.span(data.weights, heights)) is None:
        raise NothingToPlot("Every draw with weight has the same likelihood.")
    edges, _, shares = curves.marginal(data.weights, heights, ends)
    return Profile(edges, shares)


def running_evidence(data: Curves) -> Band:
    """log Z of the points that have died so far, with two standard errors each side."""
    live, volumes, weights = _nested(data)
    if (log_z := data.report.log_evidence) is None:
        raise NothingToPlot("These weights do not determine the evidence.")
    held = np.cumsum(weights)
    stops = np.unique(np.linspace(np.searchsorted(held, 1e-3), held.size - 1, 60).astype(int))
    se = np.array(
        [np.linalg.norm(shrinkage.units(weights[: i + 1] / held[i], live[: i + 1])) for i in stops]
    )
    se *= (data.report.log_evidence_se or 0.0) / (se[-1] or 1.0)
    value = log_z + np.log(held[stops])
    return Band(volumes[stops], value, value - 2 * se, value + 2 * se)


class Ranks(NamedTuple):
    edges: Floats
    counts: Floats
    expected: float
    margin: float  # within which about 95% of the bins should lie
    p_value: float


def insertion_ranks(data: Curves) -> Ranks:
    kind = data.report.audit.kind
    if not isinstance(kind, Nested) or kind.ranks is None or not kind.ranks.size:
        raise NothingToPlot("This plot needs each point's birth contour, which the source lacks.")
    counts, edges = np.histogram(kind.ranks, _RANK_BINS, (0, 1))
    expected = kind.ranks.size / _RANK_BINS
    p_value = insertion.uniformity(kind.ranks).p_value
    return Ranks(edges, counts.astype(float), expected, 2 * math.sqrt(expected), p_value)


def traces(data: Curves, name: str, points: int = 400) -> list[tuple[Floats, Floats]]:
    """Each chain's steps and values. Of a long one, the least and the most of each stretch."""
    values, labels = data.values(name), data.report.audit.sample.chains
    chains = [values]
    if labels is not None:
        order = chain_order(labels)
        chains = np.split(values[order], np.cumsum(chain_lengths(labels[order]))[:-1])
    found = []
    # With many chains, those whose means lie furthest apart are kept.
    by_mean = np.argsort([np.nan_to_num(chain).mean() for chain in chains])
    for i in np.unique(by_mean[np.linspace(0, len(chains) - 1, _MOST_CHAINS).round().astype(int)]):
        chain, steps = chains[i], np.arange(chains[i].size)
        if chain.size > 2 * points:
            starts = np.linspace(0, chain.size, points, endpoint=False).astype(int)
            ends = np.column_stack([f.reduceat(chain, starts) for f in (np.fmin, np.fmax)])
            chain, steps = ends.ravel(), starts.repeat(2)
        found.append((steps.astype(float), chain))
    return found


def odd_chain(data: Curves, name: str, chains: list[tuple[Floats, Floats]]) -> int | None:
    """If the chains disagree about this variable, the one whose mean lies far from the rest."""
    apart = [f for f in data.report.findings if f.code == codes.CHAINS_DISAGREE]
    if len(chains) < 3 or not any(name in f.variables for f in apart):
        return None
    means = np.array([np.nan_to_num(values).mean() for _, values in chains])
    gaps = np.abs(means - np.median(means))
    return int(gaps.argmax()) if gaps.max() > _STANDS_OUT * np.sort(gaps)[-2] else None


def odd_run(data: Curves, variable: str | None) -> str | None:
    """The run that an alarm names: one on this variable, or for None, one on the evidence."""
    for finding in data.report.findings:
        if finding.severity != NOTE and (finding.code == codes.EVIDENCE_DISAGREES) == (
            not variable
        ):
            if finding.run is not None and (not finding.variables or variable in finding.variables):
                return finding.run
    return None


def families(data: Curves) -> Families:
    if (found := data.report.audit.origin.families) is None:
        raise NothingToPlot(
            "This plot needs the run's history. In particles, give store_history=True; for a "
            "table of steps, use diagnose_many with by=."
        )
    return found


def run_rows(data: Curves) -> dict[str, slice]:
    data.need_draws()
    runs = runs_in(data.report.audit)
    edges = np.searchsorted(data.report.audit.sample.chains, np.arange(len(runs) + 1)).tolist()
    return {run.name: slice(edges[i], edges[i + 1]) for i, run in enumerate(runs)}


def estimate_by_run(data: Curves, values: Floats, method: str) -> dict[str, Estimate]:
    rows = run_rows(data)
    return {
        run.name: mean_estimate(request_for(run.audit, [values[rows[run.name]]], method))
        for run in runs_in(data.report.audit)
    }


def marginal_by_run(data: Curves, name: str) -> dict[str, curves.Histogram]:
    values, ends = data.values(name), data.span(name)
    return {
        run: curves.marginal(data.weights[rows] / data.weights[rows].sum(), values[rows], ends)
        for run, rows in run_rows(data).items()
    }


def evidence_by_run(data: Curves) -> dict[str, tuple[float, float | None]]:
    found = {
        run.name: run.evidence[:2] for run in runs_in(data.report.audit) if run.evidence is not None
    }
    if not found:
        raise NothingToPlot("No run has an evidence.")
    return found


def side_by_side(samples: list[Curves], name: str) -> list[curves.Histogram]:
    """A variable's histogram in each sample, on the same bins."""
    ends = np.array([data.span(name) for data in samples])
    both = float(ends.min()), float(ends.max())
    return [curves.marginal(data.weights, data.values(name), both) for data in samples]

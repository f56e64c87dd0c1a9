"""Leave each observation out by reweighting the posterior draws."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..checks.advice import leave_one_out
from ..checks.finding import entry_of
from ..core.dependence.autocorrelation import Halves, efficiencies
from ..core.estimation.groups import chain_lengths, chain_order
from ..core.numerics import Ints
from ..kinds.kind import kind_of
from ..options import Options
from ..readers.origin import Origin
from ..results.batch import BatchReport
from ..results.batch_auditing import audit_sets
from ..results.report import Report
from ..sample.draws import take
from ..sample.sample import Sample
from ..sample.weight_sets import WeightSets
from .likelihoods import Likelihood
from .targets import with_draws

_AT_ONCE = 256


def _chains(sample: Sample) -> tuple[Ints | slice, Ints]:
    """The rows chain after chain, and the chains' lengths."""
    if sample.chains is None:
        return slice(None), np.array([sample.n])
    order = chain_order(sample.chains)
    return order, chain_lengths(sample.chains[order])


def audit_each(likelihood: Likelihood) -> BatchReport:
    """The weights that leave an observation out are the posterior's own, over its likelihood."""
    posterior = likelihood.posterior
    sample, equal = posterior.audit.sample, posterior.weight_variance < 1e-18
    order, lengths = _chains(sample)
    chained = posterior.audit.kind.is_chain
    several = chained and lengths.size > 1 and np.ptp(lengths) == 0
    # Only the draws of an unweighted chain are checked once for all sets; others would be slow.
    draws = take(sample.draws.given, order) if equal and chained else None
    options = Options(
        draws=draws, kind="mcmc" if chained else "independent", chain_axis=0 if several else None
    )
    origin = Origin("leave-one-out", evidence=None, leave_one_out=equal, advice=leave_one_out(None))
    own = sample.weights.load()
    sets = WeightSets(
        np.ascontiguousarray((own - own.max() - likelihood.values)[:, order]),
        options,
        likelihood.labels,
        origin=origin,
        n_chains=lengths.size if several else None,
    )
    # What the posterior's own weights cost is not the fault of an observation.
    batch = audit_sets(sets, likelihood.labels, posterior.ess_ratio * posterior.ess_fraction)
    if draws is not None or sample.draws.given is None:
        return batch
    return replace(batch, _report=partial(_with_variables, batch, take(sample.draws.given, order)))


def _with_variables(batch: BatchReport, draws: Any, i: int) -> Report:
    """Return an observation's report with the posterior's variables, for its means and plots."""
    if (report := batch[i]).audit.failed:
        return report
    kind = kind_of(with_draws(report.audit.sample, draws))
    return replace(report, audit=replace(report.audit, kind=kind))


def failing(batch: BatchReport, likelihood: Likelihood) -> list[int]:
    """The observations with an alarm of their own, as opposed to one about the chains."""
    shared = {
        finding.code for finding in likelihood.posterior.findings if not entry_of(finding).mismatch
    }
    return [i for i, codes in enumerate(batch.codes) if set(codes) - shared]


def smoothing_efficiency(likelihood: Likelihood) -> float:
    """The r_eff that sets the length of the smoothed tail, as ArviZ chooses it.

    That is 1 for one chain, and otherwise the mean over the variables.
    """
    sample = likelihood.posterior.audit.sample
    order, lengths = _chains(sample)
    if lengths.size == 1:
        return 1.0
    series = [*sample.draws.variables.values(), *sample.draws.idle.values()]
    series, halves = series or list(likelihood.values), Halves(lengths)
    parts = (np.array(series[i : i + _AT_ONCE], float) for i in range(0, len(series), _AT_ONCE))
    return float(np.concatenate([efficiencies(part[:, order], halves) for part in parts]).mean())

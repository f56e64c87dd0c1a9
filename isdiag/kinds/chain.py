"""Markov chains and trajectories: each autocorrelation time of terms is a unit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..checks.chain_rules import (
    COUNTS_ADVICE,
    LONGER,
    MCMC_ADVICE,
    autocorrelation,
    few_stretches,
    mixing_findings,
)
from ..checks.design_rules import copied_draws, unsplit
from ..checks.finding import Finding
from ..checks.weight_rules import WeightStats
from ..core.dependence import mixing
from ..core.dependence.autocorrelation import Halves, efficiencies, stretch_units
from ..core.estimation.groups import chain_lengths, chain_order
from ..core.numerics import Floats
from ..core.weights.describe import normalized
from ..core.weights.sums import Sums
from ..sample.chains import walkers_in
from ..sample.sample import Sample
from ..sample.storage.interface import Stored
from ..sample.weight_sets import WeightSets
from . import shared_draws
from .error_bars import ErrorBar, by_cluster
from .kind import Kind
from .terms import Terms, mean_weight

_MOST_TERMS = 1 << 20  # a longer chain's neighbouring terms are summed first
_MOST_ROWS, _MOST_CELLS = 200_000, 20_000_000  # a larger sample is thinned for R-hat


def _by_time(terms: Terms) -> ErrorBar:
    sample, independent = terms.sample, terms.mean.independent
    if not independent.has_spread:
        return ErrorBar(independent)
    groups = terms.by_stretch(1 << ((sample.n - 1) // _MOST_TERMS).bit_length(), sample.chains)
    halves = Halves(chain_lengths(groups.labels))
    if not halves.measurable:  # many short chains: each is a unit
        chains = sample.weights.ones() if sample.chains is None else sample.chains
        return by_cluster(terms, chains, LONGER)
    units, stretches = stretch_units(groups, halves, sample.n if terms.plain else None)
    return ErrorBar(units, tuple(few_stretches(stretches)))


def _likelihood(log_weights: Floats) -> Floats:
    return -np.maximum(log_weights, -1e300)


def weight_efficiency(sample: Sample) -> float | None:
    """Return the relative efficiency of the mean weight; of the likelihood for leave-one-out
    weights, as in R's loo."""
    terms = mean_weight(sample, _likelihood if sample.origin.leave_one_out else None)
    sums = terms.mean.totals.weights
    if sums.is_constant and not (sums.n_zero or sums.n_negative):
        return None  # equal weights say nothing about the chain
    return terms.mean.efficiency(_by_time(terms).units)


class Agreement(NamedTuple):
    """What the chains' variables show."""

    r_hat: float | None = None
    slowest: str | None = None
    findings: Sequence[Finding] = ()


def check_mixing(sample: Sample, variables: Mapping[Any, Stored]) -> Agreement:
    """The ``variables`` are keyed by name, or by None for the values of the caller's h."""
    if not variables:
        return Agreement()
    storage = sample.weights
    share = min(_MOST_ROWS, max(_MOST_CELLS // len(variables), 10_000)) / sample.n
    chains = storage.ones() if sample.chains is None else sample.chains
    log_weights, labels, *columns = storage.excerpt([chains, *variables.values()], share)
    order = chain_order(labels)
    halves = Halves(chain_lengths(labels[order]))
    if not (halves.measurable and log_weights.max() > -np.inf):
        return Agreement(slowest=next(iter(variables)))
    figures = mixing.of_columns(columns, order, normalized(log_weights)[order], halves)
    r_hat = float(np.fmax.reduce(figures.r_hat))
    return Agreement(
        None if math.isnan(r_hat) else r_hat,
        list(variables)[figures.mean_ess.argmin()],
        mixing_findings(figures, list(variables), halves.chain_lengths.size, sample.burnt),
    )


class Counts(Kind):
    name = "counts"
    meaning = "a Markov chain with repeat counts as weights"
    sequential = is_chain = True
    progress = ("traces", "running_ess", "running_estimate")
    advice = COUNTS_ADVICE
    takes = ("burn_in",)

    @cached_property
    def checked(self) -> Agreement:
        if self.shared is not None:
            return self.shared.checked
        if self.sample is None:
            return Agreement()
        names = self.sample.draws.variables
        variables = {name: self.sample.column(name) for name in names}
        return check_mixing(self.sample, variables)

    @cached_property
    def copied(self) -> list[Finding]:
        if self.shared is not None:
            return self.shared.copied
        if self.sample is None or self.clustered or not self.names:
            return []
        return copied_draws(shared_draws.within(self.sample, chained=True))

    @property
    def r_hat(self) -> float | None:
        return self.checked.r_hat

    def adjusted_ess(self, sums: Sums) -> float | None:
        by_weights, slowest = super().adjusted_ess(sums), self.checked.slowest
        if slowest is None or self.given_r_eff or self.shared or self.clustered:
            return by_weights
        least = min(self.least_mean_ess([slowest]), by_weights or math.inf)
        return least if least < math.inf else None

    def own_findings(self, stats: WeightStats) -> Iterator[Finding]:
        yield from super().own_findings(stats)
        yield from self.copied
        yield from self.checked.findings
        # An observation whose likelihood is the same at every draw has no Monte Carlo error.
        if not (self.origin.leave_one_out and stats.summary.sums.is_constant and not self.r_hat):
            yield autocorrelation(stats, self.r_hat)

    def integrand_findings(self, terms: Terms, stats: WeightStats) -> Iterator[Finding]:
        sample = terms.sample
        if not (self.names or self.clustered):
            yield from copied_draws(shared_draws.within(sample, terms.values, chained=True))
        if not (self.clustered or self.given_r_eff):
            if interleaving := walkers_in(sample.weights, [terms.values], sample.chains):
                yield unsplit(interleaving.walkers, chained=True)
                return
        yield from check_mixing(sample, {None: terms.values}).findings

    def own_error_bar(self, terms: Terms) -> ErrorBar:
        return _by_time(terms)


class Mcmc(Counts):
    name = "mcmc"
    meaning = "Markov chain draws"
    ratios = True
    absolute = True
    advice = MCMC_ADVICE

    @classmethod
    def suits_bulk(cls, sets: WeightSets) -> bool:
        # Other sets' variables are judged under each set's own weights.
        alike = sets.draws is None or sets.origin.leave_one_out
        return alike and Halves(sets.chain_lengths).measurable

    @classmethod
    def bulk_r_effs(cls, sets: WeightSets, log_weights: Floats) -> Sequence[float | None]:
        logs = _likelihood(log_weights) if sets.origin.leave_one_out else log_weights.copy()
        logs -= logs.max(axis=1, keepdims=True)
        varies = logs.min(axis=1) < -1e-9
        with np.errstate(under="ignore"):
            found = efficiencies(np.exp(logs, out=logs), Halves(sets.chain_lengths))
        return [r_eff if ok else None for r_eff, ok in zip(found.tolist(), varies, strict=True)]

    @cached_property
    def r_eff(self) -> float | None:
        if self.given_r_eff is not None or self.sample is None:
            return self.given_r_eff
        return weight_efficiency(self.sample)

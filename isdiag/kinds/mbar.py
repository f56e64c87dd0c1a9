"""MBAR: the states are strata, and each unit also carries the error of the fitted free energies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..checks.chain_rules import few_stretches
from ..checks.finding import Finding
from ..checks.state_rules import (
    STATE_ADVICE,
    loose_fit,
    overlap_findings,
    short_trajectories,
    unknown_states,
)
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.dependence.autocorrelation import Halves, stretch_units
from ..core.dependence.fitted_states import follow_each_other, times_in_states
from ..core.estimation.groups import Groups, chain_lengths
from ..core.estimation.units import units_of
from ..core.numerics import exp, log
from ..core.weights.sums import Sums, extent
from .error_bars import ErrorBar, scaled
from .kind import Kind
from .terms import Terms

_MOST_VARIABLES = 8  # for the adjusted ESS, since a batch finds it for every state


def _along_trajectories(rows: Groups, log_se: float) -> ErrorBar:
    """``log_se`` is the error for independent draws. It stands unless the draws show otherwise."""
    alone = units_of(rows.scale, rows.terms)
    independent = ErrorBar(replace(alone, log_se=log_se, single=True))
    if not (halves := Halves(sizes := chain_lengths(rows.labels))).measurable:
        return independent
    units, stretches = stretch_units(rows, halves, None)
    memory = follow_each_other(rows.terms) > limits.STATE_MEMORY_ERRORS
    if not (memory or stretches < limits.STATE_EFFICIENCY * rows.terms.size):
        return independent
    times = times_in_states(rows.terms, sizes)
    with np.errstate(under="ignore"):
        squares = np.add.reduceat((rows.terms / extent(rows.terms)) ** 2, np.cumsum(sizes) - sizes)
    # A state counts as far as it carries the error.
    parts = squares * times / (squares @ times)
    each, in_all = float(parts @ (sizes / times)), 1 / float(parts**2 @ (times / sizes))
    findings = list(few_stretches(in_all)) or list(short_trajectories(each))
    log_se = max(log_se, alone.log_se) + 0.5 * log(max(squares @ times / squares.sum(), 1.0))
    units = replace(units, log_se=log_se, freedom=in_all / limits.TIMES_PER_DEGREE, widening=1.0)
    return ErrorBar(units, tuple(findings))


class Mbar(Kind):
    name = "mbar"
    meaning = "MBAR's weights, which are fitted to draws from several states"
    progress = ("marginal", "concentration")
    advice = STATE_ADVICE
    declarable = False
    covers = ("independent", "mcmc")
    takes = ("burn_in", "strata")  # only to refuse them in its own words

    def check_options(self, signed: bool, unstored: bool) -> None:
        super().check_options(signed, unstored)
        if (made_from := self.kept_sample().made_from) is not None:
            refuse = made_from[1].refuse
            refuse("burn_in", f"{self.meaning}. Cut each trajectory first, and fit MBAR again.")
            refuse("cluster strata power", f"{self.meaning}.")
        # A state with draws of its own has bounded weights, and a small share of the ESS by design.
        states = self.origin.states
        self.ratios = states is None or self.origin.state not in states.sampled

    def own_findings(self, stats: WeightStats) -> Iterator[Finding]:
        if self.origin.states is not None:
            yield from overlap_findings(self.origin.states, self.origin.state)

    @cached_property
    def _least_mean_ess(self) -> float:
        return self.least_mean_ess(self.names[:_MOST_VARIABLES]) if self.sample else math.inf

    def adjusted_ess(self, sums: Sums) -> float | None:
        mean_ess = self._least_mean_ess
        return min(sums.ess, mean_ess) if mean_ess < math.inf else super().adjusted_ess(sums)

    def error_bar(self, terms: Terms) -> ErrorBar:
        states, independent = self.origin.states, terms.mean.independent
        if states is None:
            return ErrorBar(independent, (unknown_states(),))
        if not independent.has_spread:
            return ErrorBar(independent)
        rows, keep = terms.by_stretch(), terms.sample.weights.layout.keep
        kept, inside = slice(None) if keep is None else keep, terms.where is not None
        every, shares = np.zeros((2, len(states.labels)))  # a draw that is left out moved the fit
        every[kept], shares[kept] = (
            rows.terms,
            terms.shares_inside(np.arange(rows.terms.size)) if inside else rows.shares,
        )
        sums, variance = states.units(every)
        log_se = rows.scale + 0.5 * log(variance)
        if self.given_r_eff is None:
            groups = Groups(rows.scale, states.labels * states.in_order, sums, shares)
            units, findings = _along_trajectories(groups, log_se)
        else:
            units = replace(units_of(rows.scale, sums), log_se=log_se, single=True)
            units, findings = scaled(units, self.given_r_eff), ()
        slack = states.slack(every, shares, exp(units.log_se - rows.scale))
        return ErrorBar(replace(units, bend=slack.bend), (*findings, *loose_fit(slack.error)))

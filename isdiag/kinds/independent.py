"""Independent draws from one proposal: each term is a unit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ..checks import codes
from ..checks.codes import Trait
from ..checks.design_rules import copied_draws, interleaved, repeated_weights, unsplit
from ..checks.finding import CAUTION, Finding
from ..checks.remarks import weights_gone
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.weights import neighbours
from ..core.weights.describe import distinct_draws
from ..core.weights.neighbours import Interleaving
from ..core.weights.sums import Sums
from ..formatting import listing
from ..sample.chains import interleaving_among, walkers_in
from ..sample.weight_sets import WeightSets
from . import shared_draws
from .error_bars import ErrorBar
from .kind import Evidence, Kind
from .terms import Terms

_MOST_COMPARED = 100_000


def is_rescaled(sums: Sums) -> bool:
    """Weights scaled to a sum, maximum or mean of 1 have lost the evidence."""
    if abs(sums.log_total) < limits.SUMS_TO_ONE:
        return True
    return not sums.is_constant and (sums.shift == 0 or abs(sums.log_mean) < 1e-12)


def _is_continuous(values: np.ndarray) -> bool:
    """Whether there are many different values, with more digits than a measurement has."""
    distinct = np.unique(values[:2000]).astype(float)
    long = [float(f"{value:.5g}") != value for value in distinct[:: max(distinct.size // 50, 1)]]
    return distinct.size > 20 and sum(long) > len(long) / 2


def _dependence(
    what: str, lag_correlation: neighbours.LagCorrelation, *variables: str
) -> list[Finding]:
    if lag_correlation.z < limits.NEIGHBOUR_ERRORS:
        return []
    rows = f"rows {lag_correlation.lag} apart" if lag_correlation.lag > 1 else "neighbouring rows"
    return [
        Finding(
            codes.UNDECLARED_DEPENDENCE,
            CAUTION,
            f"The rows were taken as independent, but {rows} have similar {what} "
            f"({lag_correlation.z:.0f} standard errors more alike than chance allows). If they "
            "depend on each other, every error bar is too short.",
            'For a chain or a trajectory give kind="mcmc". For groups of rows that belong together '
            "give cluster=. If the weights are one column of MBAR's, pass all of them to "
            'diagnose_many. If the rows are independent but sorted, give kind="independent".',
            variables=variables,
        )
    ]


class Independent(Kind):
    name = "independent"
    meaning = "independent draws from one proposal"
    ratios = True
    sequential = True
    absolute = True

    inherited = Trait.INHERITED | Trait.INHERITED_IF_INDEPENDENT
    takes = ("strata",)

    @classmethod
    def suits_bulk(cls, sets: WeightSets) -> bool:
        return True

    def check_options(self, signed: bool, unstored: bool) -> None:
        super().check_options(signed, unstored and self.grouped)
        if unstored:  # the first rows stand for an unknown number of draws
            self.sequential = False

    @property
    def _is_assumed(self) -> bool:
        return not (self.origin.kind_is_stated or self.grouped or self.given_r_eff)

    @cached_property
    def dependent_variable(self) -> list[Finding]:
        if self.sample is None or not (variables := self.sample.draws.variables):
            return []
        heads = self.sample.weights.heads(list(variables.values()), neighbours.HEAD)
        for name, head in zip(variables, heads, strict=True):
            lag_correlation = neighbours.of_near_rows(np.asarray(head, dtype=float))
            if found := _dependence(f"values of {listing([name])}", lag_correlation, name):
                return found
        return []

    def _resampled(self) -> list[Finding]:
        """Continuous draws never repeat by chance, though rounded data do."""
        if (sample := self.sample) is None or not (variables := sample.draws.variables):
            return []
        weights = sample.weights
        raw, *heads = weights.heads([weights.raw, *variables.values()], _MOST_COMPARED)
        columns = [head[weights.scale.to_log(raw) > -np.inf] for head in heads]
        if not any(_is_continuous(column) for column in columns):
            return []
        size = len(columns[0])
        distinct, _ = distinct_draws(columns, np.zeros(size))
        return [weights_gone(size, distinct)] if distinct < limits.DISTINCT_SHARE * size else []

    @cached_property
    def copied(self) -> list[Finding]:
        """Return the findings on copies of the draws that the sets of a batch share."""
        return copied_draws(shared_draws.within(self.kept_sample(), chained=False))

    def _copies(self, stats: WeightStats) -> list[Finding]:
        if self.clustered:  # a copy falls into the cluster of its original
            return []
        if self.shared is not None:
            found = self.shared.copied
            return found if found and shared_draws.has_tied_top(stats.summary) else []
        if self.names:
            return shared_draws.in_distinct_draws(self, stats.summary)
        return repeated_weights(shared_draws.weights_multiple(stats.summary))

    def own_findings(self, stats: WeightStats) -> Iterable[Finding]:
        copies = self._copies(stats)
        if self.sample is not None and (walkers := self.walkers) is not None:
            return [*copies, interleaved(walkers)]
        if not self._is_assumed:
            return [*copies, *super().own_findings(stats)]
        if not copies and stats.summary.sums.is_constant and (resampled := self._resampled()):
            return resampled
        found = _dependence("weights", stats.summary.lag_correlation)
        holder = self.shared or self
        return copies + (found if found or holder.sample is None else holder.dependent_variable)

    def integrand_findings(self, terms: Terms, stats: WeightStats) -> Iterator[Finding]:
        if not (self.names or self.clustered) and shared_draws.has_tied_top(stats.summary):
            yield from copied_draws(shared_draws.within(terms.sample, terms.values, chained=False))
        if not (self.walkers or self.grouped or self.given_r_eff):
            if walkers := self._count_walkers(interleaving_among([terms.mean.totals.head])):
                yield from (interleaved(walkers), unsplit(walkers, chained=False))
                return
        if self._is_assumed:
            yield from _dependence("values of h", neighbours.of_near_rows(terms.mean.totals.head))

    def _count_walkers(self, interleaving: Interleaving | None) -> int | None:
        """Even a caller's word does not hide them, since sorted rows never look like this."""
        return (
            interleaving.walkers
            if interleaving and interleaving.fading > limits.WALKER_FADING
            else None
        )

    @cached_property
    def walkers(self) -> int | None:
        """The number of chains whose rows take turns, if that is what the rows look like."""
        if (sample := self.sample) is None or self.grouped or self.given_r_eff:
            return None
        return self._count_walkers(
            walkers_in(sample.weights, sample.draws.variables.values(), None)
        )

    def own_error_bar(self, terms: Terms) -> ErrorBar:
        units, walkers = terms.mean.independent, self.walkers
        return ErrorBar(units, () if walkers is None else (unsplit(walkers, chained=False),))

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        sums = stats.summary.sums
        if self.origin.evidence != "mean" or sums.net < 0 or is_rescaled(sums):
            return None
        words = "Log mean weight", "the log evidence, if the proposal is normalised"
        if self.origin.target is not None:
            words = "Log evidence", "if the target has all its constants"
        elif self.grouped and stats.linear:  # most likely a survey, which has no proposal
            words = words[0], "of the weights as they were given"
        return Evidence(sums.log_mean, self.mean_weight_se(stats), *words, True)

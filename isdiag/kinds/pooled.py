"""Independent runs of any kinds, taken together."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..checks import codes, pool_rules
from ..checks.codes import Trait
from ..checks.finding import RANK, Finding, has_trait
from ..checks.pool_rules import RunFindings
from ..checks.weight_rules import WeightStats
from ..checks.weight_wording import weight_findings
from ..core import limits
from ..core.dependence import between_runs, normalising
from ..core.estimation.groups import Groups
from ..core.estimation.units import Moments, Units, centred_units, half_widths
from ..core.numerics import Floats, Ints, exp
from ..core.weights.sums import Sums
from ..errors import InputError
from ..readers.origin import Origin
from ..sample.sample import Sample
from ..sample.storage.interface import Stored
from ..sample.storage.memory import MemoryStorage
from .audit import Audit, audit_sample
from .chain import Agreement, Counts, check_mixing
from .error_bars import ErrorBar
from .kind import Evidence, Kind
from .runs import (
    PoolOrigin,
    Run,
    evidences_of,
    mean_weights,
    pooled_mean_weight,
    scatter_of_logs,
    sizes_of,
)
from .terms import Terms, mean_weight

_FAR, _FAR_Z = 0.999, 3.29  # the test reads the intervals this far out, where few units tell
_MOST_CHECKED = 40  # runs whose own checks are made on an integrand


def _first_of_each(findings: Sequence[Finding]) -> list[Finding]:
    return list({finding.code: finding for finding in reversed(findings)}.values())[::-1]


def _inflation(run: Run, terms: Terms) -> float:
    """Tell by how much the run's dependence multiplies the variance of this mean, at most."""
    units, doubts = run.kind.error_bar(terms)
    if not units.has_spread:
        return run.stats.summary.sums.ess / run.stats.usable_ess
    inflation = 1 / terms.mean.efficiency(units)
    if doubts:  # without an error of its own, it must at least be worth a few draws
        mean_ess = terms.mean.mean_ess(terms.mean.independent)
        return float(np.fmax(inflation, mean_ess / limits.ESS_UNRELIABLE))
    return inflation * (min(half_widths(_FAR, units)) / _FAR_Z) ** 2


class Pooled(Kind):
    name = "pooled"
    meaning = "independent runs, pooled"
    progress = ("estimate_by_run", "marginal_by_run", "evidence_by_run")
    declarable = False
    is_pool = True

    def __init__(
        self, origin: Origin, r_eff: float | None, sample: Sample | None = None, shared: None = None
    ) -> None:
        super().__init__(origin, r_eff, sample)
        assert isinstance(origin, PoolOrigin)
        self.joined, self.shares = origin.joined, np.array(origin.shares)
        self.runs = origin.runs if sample is None else self._present(origin, sample)
        self.ratios = all(run.stats.ratios for run in self.runs)
        self.independent = all(run.is_independent for run in self.runs)
        self.inherited = reduce(operator.or_, (run.kind.inherited for run in self.runs))
        self.advice = self.runs[0].kind.advice._replace(enlarge=pool_rules.ENLARGE)

    @staticmethod
    def _present(origin: PoolOrigin, sample: Sample) -> tuple[Run, ...]:
        """The runs; of a sample that was cut short, what is left of each, audited anew."""
        if sample.n == sum(run.kind.sample.n for run in origin.runs if run.kind.sample):
            return origin.runs
        if sample.weights.unstored:
            raise InputError("A pool of runs with n_total= cannot be cut short.")
        rows = np.split(sample.records["row"].astype(np.intp), _edges(sample, origin.runs)[1:-1])
        return tuple(
            Run(run.name, audit_sample(run.audit.sample.take(own), run.stats.ess_ratio))
            for run, own in zip(origin.runs, rows, strict=True)
        )

    def check_options(self, signed: bool, unstored: bool) -> None:
        super().check_options(signed, False)

    # The error bar

    def _parts(self, terms: Terms, chosen: Sequence[int]) -> Iterator[tuple[Run, Terms]]:
        """The same integrand on each of these runs, with the run's own weights."""
        edges = _edges(terms.sample, self.runs)
        for i in chosen:
            run, start, stop = self.runs[i], edges[i], edges[i + 1]
            sample = run.kind.kept_sample()
            if stop - start < sample.n:
                sample = sample.take(terms.sample.records["row"][start:stop].astype(np.intp))
            yield run, Terms(sample, terms.values[start:stop], terms.name, terms.plain)

    def _by_run(self, terms: Terms) -> Groups:
        """The sum of the terms in each run that has any weight, and the run's share of the mean."""
        groups = terms.by_cluster(terms.sample.chains)
        if terms.plain and (unstored := terms.sample.weights.unstored):
            own = [run.kind.sample.weights.unstored for run in self.runs if run.kind.sample]
            extra = np.array(own)[groups.labels] / (terms.sample.n + unstored)
            mean = math.copysign(exp(terms.mean.log_value - groups.scale), terms.mean.value)
            groups = groups._replace(
                terms=groups.terms - extra * mean, shares=groups.shares + extra
            )
        held = groups.shares > 0
        return Groups(groups.scale, *(part[held] for part in groups[1:]))

    def error_bar(self, terms: Terms) -> ErrorBar:
        if not (joined := terms.mean.independent).has_spread:
            return ErrorBar(joined)
        groups = self._by_run(terms)
        between = centred_units(groups.scale, groups.terms, groups.shares)
        if self.independent:
            if between_runs.chance_of_spread(joined, between) < limits.RUNS_SPREAD_P:
                return ErrorBar(between_runs.combined(joined, between, trusted=True))
            return ErrorBar(joined)
        if between.has_spread and between.freedom + 1 > limits.RUNS_MANY * (1 - 1e-9):
            return ErrorBar(between)
        bars = [
            run.kind.error_bar(part) for run, part in self._parts(terms, groups.labels.tolist())
        ]
        own = list(zip((bar.units for bar in bars), np.log(groups.shares).tolist(), strict=True))
        moments = (u.moments._replace(scale=u.moments.scale + log) for u, log in own)
        variances = [2 * (u.log_se + math.log(u.widening) + log) for u, log in own]
        within = Units(reduce(Moments.merge, moments), float(np.logaddexp.reduce(variances)) / 2)
        if not within.has_spread:  # h is constant within each run
            return ErrorBar(between if between.has_spread else joined)
        trusted = not any(bar.findings for bar in bars)
        few = not trusted and len(bars) < limits.RUNS_CAUTION
        units = between_runs.combined(within, between, trusted)
        return ErrorBar(units, (pool_rules.few_runs(len(bars)),) if few else ())

    def further_doubts(self, terms: Terms, findings: Sequence[Finding]) -> list[Finding]:
        if not terms.plain:  # a plain mean has no bias
            return [f for f in findings if f.code == codes.POOLING_BIAS]
        # The audit has compared self-normalised means only.
        is_mean_weight = terms.mean.totals.low == terms.mean.totals.high
        apart = [f for f in findings if f.code == codes.EVIDENCE_DISAGREES and is_mean_weight]
        if apart or self._variables_apart:
            return apart
        return self._disagreement("plain mean", None, terms, 1)

    # Whether the runs agree

    def _disagreement(
        self, figure: str, variable: str | None, terms: Terms, tests: int
    ) -> list[Finding]:
        """Each run's terms, centred on the pooled mean, should add up to about zero."""
        if not terms.mean.independent.has_spread:
            return []
        groups, rows = self._by_run(terms), terms.by_stretch()
        with np.errstate(under="ignore"):
            variances = np.bincount(terms.sample.chains, rows.terms**2)[groups.labels]
        labels = groups.labels.tolist()
        dependent = [i for i, label in enumerate(labels) if not self.runs[label].is_independent]
        parts = self._parts(terms, [labels[i] for i in dependent])
        variances[dependent] *= [_inflation(run, part) for run, part in parts]
        shares = (sizes_of(self.runs) if terms.plain else self.shares)[groups.labels]
        errors = between_runs.floored(np.sqrt(variances) / shares, shares)
        found = between_runs.scatter(groups.terms / shares, errors)
        if not pool_rules.disagree(found, tests):
            return []
        found = found._replace(gap=found.gap * exp(rows.scale), error=found.error * exp(rows.scale))
        furthest = self.runs[labels[found.furthest]]
        return [pool_rules.runs_disagree(figure, variable, furthest.name, found)]

    @cached_property
    def _variables_apart(self) -> list[Finding]:
        if (sample := self.sample) is None:
            return []
        tests = 2 * len(sample.draws.variables)
        for name, values in sample.draws.variables.items():
            terms = Terms(sample, values)
            with np.errstate(all="ignore"):
                squares = np.minimum(np.square(values - terms.mean.value, dtype=float), 1e300)
            for what, tested in (("mean", terms), ("variance", Terms(sample, squares))):
                if found := self._disagreement(what, name, tested, tests):
                    return found
        return []

    def _evidence_apart(self, stats: WeightStats) -> Iterator[Finding]:
        if (evidences := evidences_of(self.runs)) is None:
            return
        logs, errors = evidences
        if self.ratios and stats.k_is_high:  # the tail explains it, and spoils these errors
            errors = np.where([run.stats.k_is_high for run in self.runs], np.nan, errors)
        if pool_rules.disagree(found := scatter_of_logs(logs, errors, self.shares)):
            yield pool_rules.evidence_disagrees(self.runs[found.furthest].name, found)

    # What the runs' own checks saw

    @cached_property
    def _all_chains(self) -> bool:
        return self.sample is not None and all(isinstance(r.kind, Counts) for r in self.runs)

    def _mixing(self, sample: Sample, variables: dict[Any, Stored]) -> Agreement:
        """Check the mixing of all the runs' chains together.

        Among many, a few always look bad alone.
        """
        samples = [run.audit.sample for run in self.runs]
        own = np.concatenate(
            [np.zeros(s.n, int) if s.chains is None else s.chains for s in samples]
        )
        rows = np.cumsum([0, *(s.n for s in samples)])[sample.chains]
        within = own[rows + sample.records["row"].astype(np.intp)] - own.min()
        chains = sample.chains * (int(within.max()) + 1) + within
        return check_mixing(replace(sample, chains=chains), variables)

    @cached_property
    def _mixed(self) -> Agreement:
        return self._mixing(sample := self.kept_sample(), sample.draws.variables)

    @property
    def r_hat(self) -> float | None:
        if self._all_chains:
            return self._mixed.r_hat
        return max((r.kind.r_hat for r in self.runs if r.kind.r_hat is not None), default=None)

    def _as_raised(
        self, findings: Sequence[Sequence[Finding]], chosen: Sequence[int]
    ) -> list[RunFindings]:
        total = self.shares[list(chosen)].sum()
        return [
            RunFindings(self.runs[i].name, self.shares[i] / total, self.runs[i].stats, found)
            for i, found in zip(chosen, findings, strict=True)
        ]

    def _raised(self, stats: WeightStats) -> list[RunFindings]:
        """Each run's findings, with its ESS held to the pool's own ratio."""

        def findings(run: Run) -> Sequence[Finding]:
            if run.stats.ess_ratio == stats.ess_ratio or self.ratios:
                return run.audit.findings
            anew = weight_findings(run.stats._replace(ess_ratio=stats.ess_ratio))
            kept = [finding for finding in run.audit.findings if finding.code != codes.LOW_ESS]
            return kept + [finding for finding in anew if finding.code == codes.LOW_ESS]

        return self._as_raised([findings(run) for run in self.runs], range(len(self.runs)))

    def _carried(
        self, raised: Sequence[RunFindings], together: Callable[[], Agreement]
    ) -> list[Finding]:
        found = list(pool_rules.of_runs(raised, self.inherited, self.ratios))
        if self._all_chains and any(has_trait(finding, Trait.OF_MIXING) for finding in found):
            confirmed = {finding.code for finding in together().findings}
            return [f for f in found if not has_trait(f, Trait.OF_MIXING) or confirmed]
        return found

    def _bias(self, stats: WeightStats) -> float:
        if self.joined or self.sample is None:
            return 0.0
        # The spread between the runs may show them to be worth less than each could tell.
        mean_ess = np.minimum(
            [run.stats.usable_ess for run in self.runs], stats.usable_ess * self.shares
        )
        return normalising.pooled_bias([run.normalised for run in self.runs], self.shares, mean_ess)

    def own_findings(self, stats: WeightStats) -> list[Finding]:
        found = [*self._variables_apart, *self._evidence_apart(stats)]
        found += self._carried(self._raised(stats), lambda: self._mixed)
        found += pool_rules.pooling_bias(self._bias(stats), len(self.runs))
        own = {finding.code: RANK[finding.severity] for finding in self._of_weights(stats)}
        return [f for f in _first_of_each(found) if RANK[f.severity] > own.get(f.code, -1)]

    def _of_weights(self, stats: WeightStats) -> list[Finding]:
        usual = super().weight_findings(stats)
        return list(pool_rules.of_pooled_weights(usual, self._raised(stats), self.ratios))

    def weight_findings(self, stats: WeightStats) -> list[Finding]:
        worse = {finding.code for finding in self.own_findings(stats)}
        return [finding for finding in self._of_weights(stats) if finding.code not in worse]

    def integrand_findings(self, terms: Terms, stats: WeightStats) -> Iterator[Finding]:
        if not terms.plain:
            yield from self._disagreement("mean", None, terms, 1)
        present = self._by_run(terms).labels.tolist()
        chosen = present[:: math.ceil(len(present) / _MOST_CHECKED)]
        found = [run.audit.integrand_findings(part) for run, part in self._parts(terms, chosen)]
        yield from self._carried(
            self._as_raised(found, chosen),
            lambda: self._mixing(terms.sample, {None: terms.values}),
        )

    # The pool's own figures

    def _together(self, ess: Sequence[float] | Floats) -> float:
        return 1 / float((self.shares**2 / np.array(ess)).sum())

    @cached_property
    def r_eff(self) -> float | None:
        if all(run.stats.r_eff == 1 for run in self.runs):
            return None
        ess = np.array([run.stats.summary.sums.ess for run in self.runs])
        return self._together(ess * [run.stats.r_eff for run in self.runs]) / self._together(ess)

    def adjusted_ess(self, sums: Sums) -> float | None:
        if all(run.stats.ess_adjusted is None for run in self.runs):
            return None
        alone = self._together([run.stats.summary.sums.ess for run in self.runs])
        ess = sums.ess * self._together([run.stats.usable_ess for run in self.runs]) / alone
        return ess if self.sample is None else min(ess, self.least_mean_ess(self.names))

    @cached_property
    def _runs_mean_weight(self) -> tuple[float, float] | None:
        """With the very error that an estimate of the mean weight gets, if there can be one."""
        found = pooled_mean_weight(self.runs, self.shares)
        if found is None or self.sample is None or mean_weights(self.runs) is None:
            return found
        terms = mean_weight(self.for_plain_estimates(self.sample))
        return found[0], exp(self.error_bar(terms).units.log_se - terms.mean.log_value)

    def _mean_weight(self, stats: WeightStats) -> tuple[float, float] | None:
        """Return the log mean weight and its error, or None if the runs' scale was lost, as by a
        cut."""
        value = stats.summary.sums.log_mean
        if self._runs_mean_weight is None or not math.isclose(
            value, self._runs_mean_weight[0], abs_tol=1e-9
        ):
            return None
        return value, self._runs_mean_weight[1]

    def mean_weight_se(self, stats: WeightStats) -> float | None:
        found = self._mean_weight(stats)
        return found and found[1]

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        own = [run.evidence for run in self.runs if run.evidence is not None]
        if len(own) < len(self.runs) or (found := self._mean_weight(stats)) is None:
            return None
        detail = pool_rules.evidence_detail(len(own))
        if all(evidence.is_mean_weight for evidence in own):
            return Evidence(*found, own[0].label, f"{own[0].detail}; {detail}", True)
        return Evidence(*found, detail=detail)

    def for_plain_estimates(self, sample: Sample) -> Sample:
        """The runs' draws, simply joined."""
        parts = [r.kind.for_plain_estimates(r.kind.sample) for r in self.runs if r.kind.sample]
        ratios = np.concatenate([part.weights.load() for part in parts])
        own = sample.weights
        weights = MemoryStorage("log_weights", ratios, layout=own.layout, unstored=own.unstored)
        return replace(sample, weights=weights)


def _edges(sample: Sample, runs: Sequence[Run]) -> Ints:
    return np.searchsorted(sample.chains, np.arange(len(runs) + 1))


def runs_in(audit: Audit) -> Sequence[Run]:
    """The runs that a sample was pooled from, if any."""
    return audit.kind.runs if isinstance(audit.kind, Pooled) else ()

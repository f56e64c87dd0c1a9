"""The runs of a pool: what each counts for, and how its weights enter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..checks import codes, pool_rules
from ..checks.finding import UNRELIABLE
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.dependence import between_runs, normalising
from ..core.dependence.normalising import Normalised
from ..core.numerics import Floats
from ..core.weights.describe import effective_count, normalized
from ..readers.origin import Origin
from .audit import Audit
from .chain import Counts, Mcmc
from .independent import Independent, is_rescaled
from .kind import Evidence, Kind
from .nested import Nested
from .smc import Redrawn, Smc

_EXACT = 1e-9  # the error that stands for none in a test


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    audit: Audit

    @property
    def kind(self) -> Kind:
        return self.audit.kind

    @property
    def stats(self) -> WeightStats:
        return self.audit.stats

    @property
    def evidence(self) -> Evidence | None:
        return self.audit.evidence

    @cached_property
    def is_independent(self) -> bool:
        """Whether each of its draws is a unit."""
        kind = self.kind
        doubted = any(
            finding.code == codes.UNDECLARED_DEPENDENCE for finding in self.audit.findings
        )
        return isinstance(kind, Independent) and not (kind.grouped or kind.given_r_eff or doubted)

    @cached_property
    def mean_weight(self) -> tuple[float, float | None] | None:
        """Its log and the error of that, if the weights have kept their scale."""
        sums = self.stats.summary.sums
        if self.evidence is not None and self.evidence.is_mean_weight:
            return self.evidence[:2]
        if isinstance(self.kind, Mcmc) and not is_rescaled(sums):
            return sums.log_mean, self.kind.mean_weight_se(self.stats)
        return None

    @cached_property
    def _steps(self) -> float | None:
        """Count the steps of a chain whose weights are plain repeat counts."""
        if type(self.kind) is not Counts or self.kind.loaded is None:
            return None
        logs = self.kind.loaded.weights.load() - self.stats.summary.sums.lowest
        counts = np.exp(np.minimum(logs, 20))
        return float(counts.sum()) if np.abs(counts - counts.round()).max() < 1e-4 else None

    @property
    def size(self) -> float:
        """What was fixed before the run. Its number of rows may depend on where it went."""
        if isinstance(self.kind, Nested) and self.kind.run is not None:
            return float(np.quantile(self.kind.run.live, 0.9))
        return self._steps or self.stats.summary.sums.n

    @cached_property
    def normalised(self) -> Normalised:
        """Return its weights on a scale of their own, with as little bias as its kind allows."""
        kind, stats = self.kind, self.stats
        logs, clusters = kind.kept_sample().weights.load(), kind.kept_sample().clusters
        if isinstance(kind, Nested):
            return self._nested(kind, logs)
        if stats.summary.sums.is_constant and isinstance(kind, Counts) or self._steps:
            return normalising.as_they_are(logs)._replace(left=0.0)  # their sum was fixed
        if isinstance(kind, Mcmc) and clusters is None:
            across = min(normalising.BLOCKS / (2 * logs.size * stats.r_eff), 1.0)
            return normalising.without_own_block(logs)._replace(left=across)
        if isinstance(kind, Counts):
            return normalising.as_they_are(logs)
        if isinstance(kind, Smc) and any(
            f.code == codes.FEW_CLUSTERS and f.severity == UNRELIABLE for f in self.audit.findings
        ):
            clusters = None  # leaving out one of so few families would add much noise
        found = normalising.without_own_unit(logs, clusters)
        if clusters is not None or isinstance(kind, Independent | Redrawn):
            return found
        return found._replace(
            left=1.0 if stats.summary.sums.is_constant else limits.RUNS_EARLIER_BIAS
        )

    @staticmethod
    def _nested(kind: Nested, logs: Floats) -> Normalised:
        run = kind.run
        if run is not None and run.log_likelihood is not None:
            if found := normalising.of_nested(logs[run.order], run.live, run.log_likelihood):
                # Live counts that were read from the weights leave the rule open.
                counted = np.mean(np.abs(run.live - run.live.round()) < 0.01) > 0.5
                in_rows = found.log_weights[np.argsort(run.order)]
                return found._replace(log_weights=in_rows, left=0.0 if counted else 1.0)
        return normalising.as_they_are(logs)


@dataclass(frozen=True, eq=False)
class PoolOrigin(Origin):
    """The pooled sample's ``chains`` number the runs, and its record "row" their own rows."""

    runs: tuple[Run, ...] = ()
    shares: tuple[float, ...] = ()
    joined: bool = False  # whether the runs' weights kept their common scale


def shares_of(runs: Sequence[Run]) -> Floats:
    def figures(run: Run) -> tuple[float, float, float]:
        summary = run.stats.summary
        dependence = run.stats.usable_ess / summary.sums.ess
        return run.size, between_runs.steady_ess(summary) * dependence, summary.sums.n

    return between_runs.shares(*np.array([figures(run) for run in runs]).T)


def sizes_of(runs: Sequence[Run]) -> Floats:
    """Each run's share of the draws, stored or not."""
    sizes = np.array([run.stats.summary.sums.n for run in runs])
    return sizes / sizes.sum()


def _columns(pairs: Sequence[tuple[float, float | None] | None]) -> Floats | None:
    return None if None in pairs else np.array(pairs, dtype=float).T


def mean_weights(runs: Sequence[Run]) -> Floats | None:
    """Return the runs' log mean weights and their errors, as two rows; None unless every run has
    one."""
    return _columns([run.mean_weight for run in runs])


def evidences_of(runs: Sequence[Run]) -> Floats | None:
    """Return the runs' log evidences and their errors, as two rows, if every run has one."""
    return _columns([run.evidence and run.evidence[:2] for run in runs])


def scatter_of_logs(logs: Floats, errors: Floats, shares: Floats) -> between_runs.Scatter:
    return between_runs.scatter(logs, np.maximum(between_runs.floored(errors, shares), _EXACT))


def common_scale(runs: Sequence[Run], shares: Floats) -> Floats | None:
    """Each run's log evidence, if the runs can be weighted by it, as joining their draws does."""
    if (found := mean_weights(runs)) is not None:
        logs, errors = found
        if np.isnan(errors).any():
            return None
        scatter = scatter_of_logs(logs, errors, shares)
        # Mean weights that agree far better than their errors allow were rescaled.
        rescaled = errors.max() > _EXACT and scatter.ratio < limits.RUNS_RESCALED
        return None if rescaled or pool_rules.disagree(scatter) else logs
    many = len(runs) >= limits.RUNS_JOINED and all(isinstance(run.kind, Smc) for run in runs)
    if not many or (found := evidences_of(runs)) is None:
        return None
    ess_ratio = effective_count(normalized(found[0] + np.log(shares))) / effective_count(shares)
    return found[0] if ess_ratio > limits.RUNS_JOINED_ESS_RATIO else None


def pooled_mean_weight(runs: Sequence[Run], shares: Floats) -> tuple[float, float] | None:
    """The log of the pool's mean weight, and its error by the runs' spread, if it means anything.

    It is the mean weight of all the draws where the runs have one, and else their evidence.
    """
    if (found := mean_weights(runs)) is not None:
        return between_runs.log_mean(found[0], found[1], sizes_of(runs))
    if (found := evidences_of(runs)) is None:
        return None
    nested = [isinstance(run.kind, Nested) and run.kind.loaded is not None for run in runs]
    bias = [r.normalised.log_evidence_bias if n else 0.0 for r, n in zip(runs, nested, strict=True)]
    mean = between_runs.mean_log if all(bias) else between_runs.log_mean
    return mean(found[0] - bias, found[1], shares)

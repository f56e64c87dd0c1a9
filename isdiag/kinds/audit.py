"""`Audit`: a sample together with what the checks found in it. Every later number starts here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..checks import codes
from ..checks.advice import for_sample
from ..checks.finding import UNRELIABLE, Finding, worst_first
from ..checks.remarks import remark_findings
from ..checks.weight_rules import WeightStats
from ..checks.weight_wording import on_a_floor
from ..core.weights import tails
from ..core.weights.summary import WeightSummary
from ..core.weights.sums import is_floor
from ..core.weights.trace import Trace
from ..errors import InputError
from ..readers.origin import Origin
from ..sample.building import loaded_if_small
from ..sample.sample import Sample
from ..sample.storage.memory import COPY_LIMIT
from . import heavy_draw
from .error_bars import ErrorBar
from .excerpts import with_implied_target
from .kind import Evidence, Kind, kind_of
from .terms import Terms


@dataclass(frozen=True, eq=False)
class Audit:
    """``known_stats`` is None for a set of a batch whose input is bad."""

    kind: Kind
    findings: tuple[Finding, ...]
    known_stats: WeightStats | None = None
    evidence: Evidence | None = None
    trace: Trace | None = None  # the running sums, where a later pass for them would be costly

    @property
    def failed(self) -> bool:
        return self.known_stats is None

    @property
    def stats(self) -> WeightStats:
        if self.known_stats is None:
            raise InputError(self.findings[0].message)
        return self.known_stats

    @property
    def sample(self) -> Sample:
        """The sample, provided that it was kept and is still the one that was audited."""
        sample = self.kind.kept_sample()
        sample.weights.verify(self.stats.summary)
        return sample

    @property
    def origin(self) -> Origin:
        return self.kind.origin

    @property
    def names(self) -> list[str]:
        """The names of the variables that have a value at every draw."""
        return self.kind.names

    @property
    def holds_draws(self) -> bool:
        """Whether every row is at hand, as it is not for a monitor or a large Dask sample."""
        return self.kind.loaded is not None

    @property
    def is_small(self) -> bool:
        """Whether a display can afford to sort the rows, or to go through them many times."""
        return self.kind.sample is None or self.kind.sample.n <= COPY_LIMIT

    def error_bar(self, terms: Terms) -> ErrorBar:
        """The independent units of an estimate, and any doubt about them."""
        units, doubts = self.kind.error_bar(terms)
        return ErrorBar(units, (*doubts, *self.kind.further_doubts(terms, self.findings)))

    def integrand_findings(self, terms: Terms) -> list[Finding]:
        """What the checks on the variables see in an integrand that is not one of them."""
        return list(self.kind.integrand_findings(terms, self.stats))


def stats_of(
    sets: Sequence[Kind], summaries: Sequence[WeightSummary], ess_ratio: float, linear: bool
) -> list[WeightStats]:
    """Return the statistics of several weight sets at once, since their tails are fitted faster
    together."""
    r_effs = [kind.r_eff or 1.0 for kind in sets]
    fits = tails.fit_tails(summaries, r_effs)
    return [
        WeightStats(
            summary,
            fit,
            ess_ratio,
            r_eff,
            kind.adjusted_ess(summary.sums),
            linear,
            kind.name,
            kind.ratios,
            kind.equal_weights_expected,
            for_sample(kind.advice, bool(summary.sums.n_negative), kind.can_be_redrawn),
        )
        for kind, summary, fit, r_eff in zip(sets, summaries, fits, r_effs, strict=True)
    ]


def _best_log_likelihood(sample: Sample | None) -> float:
    heights = None if sample is None else sample.records.get("log_likelihood")
    return 0.0 if heights is None else float(heights.max())


def run_checks(kind: Kind, stats: WeightStats, trace: Trace | None = None) -> Audit:
    """Audit a sample whose weights have been summarised."""
    own, of_weights = list(kind.own_findings(stats)), kind.weight_findings(stats)
    if is_floor(stats.summary.sums.shift):
        own = []  # the sampler is not to blame for what it made of such numbers
    elif is_floor(best := _best_log_likelihood(kind.sample)):
        message, advice = on_a_floor("log likelihood", best)
        own = [Finding(codes.PLACEHOLDER_WEIGHTS, UNRELIABLE, message, advice)]
    of_weights = heavy_draw.in_weights(of_weights, kind.sample)
    remarks = remark_findings(kind.origin.remarks)
    findings = worst_first([*kind.origin.doubts, *own, *of_weights, *remarks])
    return Audit(kind, findings, stats, kind.own_evidence(stats), trace)


def audit_summary(
    kind: Kind, summary: WeightSummary, ess_ratio: float, linear: bool, trace: Trace | None = None
) -> Audit:
    """``linear`` says that the weights were not given as logs."""
    (stats,) = stats_of([kind], [summary], ess_ratio, linear)
    return run_checks(kind, with_implied_target(kind.sample, stats), trace)


def audit_sample(sample: Sample, ess_ratio: float, shared: Kind | None = None) -> Audit:
    """In a batch, ``shared`` is the kind of the draws that all sets have in common."""
    kind = kind_of(sample, shared)
    if kind.needs_rows:
        kind = kind_of(sample := loaded_if_small(sample), shared)
    summary, trace = sample.weights.summary_and_trace(kind.r_eff or 1.0)
    return audit_summary(kind, summary, ess_ratio, sample.weights.scale.linear, trace)


def amended(audit: Audit, sample: Sample) -> Audit:
    """The audit of a sample with the same weights, but with other variables or another origin."""
    return run_checks(kind_of(sample), audit.stats, audit.trace)

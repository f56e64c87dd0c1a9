"""Sequential Monte Carlo and other resampled draws: those with one first ancestor are a unit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from ..checks import codes
from ..checks.advice import PROPOSAL, one_remedy
from ..checks.estimate_rules import error_not_valid
from ..checks.finding import NOTE, Finding
from ..checks.remarks import weights_gone
from ..checks.weight_rules import WeightStats
from ..core.weights.describe import distinct_draws
from ..core.weights.sums import Sums
from ..formatting import number
from .error_bars import ErrorBar
from .kind import Evidence, Kind
from .shared_draws import in_distinct_draws
from .terms import Terms


class Smc(Kind):
    name = "smc"
    meaning = "SMC particles"
    ratios = True
    progress: tuple[str, ...] = ("ess_by_step", "ancestors_by_step")
    advice = one_remedy(
        "Rerun with more particles, and with smaller steps between one target and the next, or "
        "a proposal that looks at the new observation.",
        "Rerun with at least {factor} times as many particles.",
    )
    more_clusters = (
        "Here a cluster is the particles with one first ancestor, and resampling has left few. "
        "Rerun with more particles, or combine several runs with isdiag.pool."
    )
    dependence = "SMC particles share ancestors, and nothing here says which"
    remedy = (
        "Give each particle's first ancestor as cluster= (in particles, run with "
        "store_history=True), or combine several runs with isdiag.pool. If every particle was "
        'drawn afresh from a proposal, give kind="independent".'
    )

    @cached_property
    def _distinct(self) -> tuple[int, float] | None:
        if self.loaded is None or not self.loaded.draws.variables:
            return None
        return distinct_draws(
            list(self.loaded.draws.variables.values()), self.loaded.weights.load()
        )

    @property
    def n_distinct(self) -> int | None:
        return None if self._distinct is None else self._distinct[0]

    def adjusted_ess(self, sums: Sums) -> float | None:
        adjusted = super().adjusted_ess(sums)
        if self._distinct is None:
            return adjusted
        return min(self._distinct[1], adjusted or sums.ess) if self.clustered else self._distinct[1]

    def own_findings(self, stats: WeightStats) -> Iterator[Finding]:
        yield from super().own_findings(stats)
        yield self.on_the_weights(stats)

    def on_the_weights(self, stats: WeightStats) -> Finding:
        sums = stats.summary.sums
        if self.equal_weights_expected or (sums.is_constant and not sums.n_zero):
            return weights_gone(sums.n, self.n_distinct)
        copies = (
            "Without the draws, copies of a particle cannot be counted."
            if self._distinct is None
            else f"{self.n_distinct:,} of {stats.summary.sums.n:,} particles are distinct; with "
            f"copies pooled the ESS is {number(self._distinct[1])}."
        )
        return Finding(
            codes.SMC_LAST_STEP,
            NOTE,
            f"SMC weights describe the last step only, so a pass proves little. {copies}",
            "Audit every step with diagnose_many, and combine independent runs with isdiag.pool.",
        )

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        value, se = self.origin.log_evidence, self.origin.evidence_se
        how = "with the error of its families" if self.origin.families else "with its own error"
        if se is None:
            kept = self.origin.format == "particles"  # no other sampler can keep its history
            how = "its error needs the run's history" if kept else "no error is known for it"
        return None if value is None else Evidence(value, se, detail=f"the sampler's; {how}")

    def error_bar(self, terms: Terms) -> ErrorBar:
        bar = super().error_bar(terms)
        if terms.sample.clusters is not None:
            return bar
        return ErrorBar(bar.units, (error_not_valid(self.dependence, self.remedy),))


class Redrawn(Kind, key="redrawn"):
    """The particles were each drawn afresh, as in ABC-SMC: given the previous generation, the
    particles are independent."""

    name, ratios, advice = Smc.name, Smc.ratios, Smc.advice
    meaning = "SMC particles that were each drawn afresh"
    progress = ("concentration", "marginal")
    declarable = False

    def own_findings(self, stats: WeightStats) -> list[Finding]:
        return [*super().own_findings(stats), *in_distinct_draws(self, stats.summary)]


class Resampled(Smc):
    name = "resampled"
    meaning = "draws that were already resampled"
    ratios = False
    advice = PROPOSAL
    progress = ("marginal",)
    equal_weights_expected = True
    dependence = "Resampled draws repeat, and carry the error of the weights that chose them"
    remedy = (
        "Audit the weighted draws from before resampling, or combine several runs with "
        "isdiag.pool. If independent draws were resampled once, give the index that each was "
        "copied from as cluster=."
    )
    more_clusters = "Resample from a larger or better weighted sample."

"""nautilus, and nessai's importance sampler.

Both use nested bounds only to build a proposal. Their draws are then independent, and no volume
is a guess from the number of live points, so each term is a unit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..checks.advice import one_remedy
from ..checks.finding import Finding
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.nested_sampling.ends import starts_at_the_prior
from ..core.weights.describe import log_normalized, normalized
from .kind import Evidence, Kind
from .nested import ending_findings
from .shared_draws import in_distinct_draws


class ImportanceNested(Kind, key="importance_nested"):
    name = "nested"
    meaning = "importance nested sampling"
    progress = ("weight_by_likelihood", "marginal")
    advice = one_remedy(
        "Rerun with more live points, or run on to a higher ESS (in nautilus: n_eff).",
        "Run on until the ESS is at least {factor} times as high (in nautilus: n_eff).",
    )
    declarable = False

    def own_findings(self, stats: WeightStats) -> Iterable[Finding]:
        copies = in_distinct_draws(self, stats.summary)
        return [*super().own_findings(stats), *copies, *ending_findings(self.loaded, stats)]

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        value, se, sums = self.origin.log_evidence, self.origin.evidence_se, stats.summary.sums
        if value is not None and se is not None:
            return Evidence(value, se, detail="with the sampler's own error")
        if value is not None:
            return Evidence(value, 1 / math.sqrt(sums.ess), detail="with the error 1/sqrt(ESS)")
        heights = self.loaded.records.get("log_likelihood") if self.loaded else None
        if self.loaded is None or heights is None or self.origin.evidence != "volumes":
            return None
        if not np.abs(heights).max() < 1e11:  # the volume where the likelihood is zero is lost
            return None
        # Weight over likelihood is a draw's share of the prior volume, and the shares sum to 1.
        log_weights = log_normalized(self.loaded.weights.load())
        volumes, order = log_weights - heights, np.argsort(heights)
        has_light_rows = np.ptp(log_weights) > -math.log(limits.NESTED_LIGHT_ROWS)
        if not (has_light_rows or starts_at_the_prior(heights[order], normalized(volumes)[order])):
            return None
        return Evidence(
            -float(np.logaddexp.reduce(volumes)),
            float(np.linalg.norm(normalized(log_weights) - normalized(volumes))),
            detail="from the likelihoods and the prior volumes",
        )

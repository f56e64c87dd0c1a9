"""What the checks on the weights read."""

from __future__ import annotations

from typing import NamedTuple

from ..core import limits
from ..core.weights import tails
from ..core.weights.summary import WeightSummary
from .advice import Advice


class WeightStats(NamedTuple):
    """The numbers that the checks read, and what the kind of sample says of their meaning."""

    summary: WeightSummary
    fit: tails.TailFit
    ess_ratio: float
    r_eff: float
    ess_adjusted: float | None
    linear: bool  # the weights were given on the linear scale
    kind: str
    ratios: bool
    equal_weights_expected: bool
    advice: Advice

    @property
    def usable_ess(self) -> float:
        ess = self.summary.sums.ess
        return ess if self.ess_adjusted is None else min(ess, self.ess_adjusted)

    @property
    def k_is_high(self) -> bool:
        return self.fit.k is not None and self.fit.k > limits.k_threshold(self.summary.sums.n)

    @property
    def is_bounded(self) -> bool:
        """Whether the largest weights level off, as they do when the proposal is too wide."""
        if self.fit.status in (tails.CONSTANT, tails.FLAT):
            return True
        if self.fit.k is None:
            return False
        sums = self.summary.sums
        # Any tail's largest weights can be alike by luck. At a real bound, they are also the
        # typical weights of the draws that count, and most other draws are wasted.
        return self.fit.k < 0 or (
            tails.peak_ratio(self.summary) < limits.LEVEL_PEAK
            and sums.max_weight * sums.ess < limits.LEVEL_LEAD
            and sums.ess < limits.LEVEL_ESS_RATIO * sums.n
        )

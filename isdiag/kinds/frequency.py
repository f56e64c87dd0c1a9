"""Rows whose weights count independent observations: each observation is a unit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.design_rules import FREQUENCY_ADVICE, observations
from ..checks.finding import Finding
from ..checks.weight_rules import WeightStats
from ..checks.weight_wording import weight_findings
from ..core.estimation.repeats import written_out
from ..core.numerics import Floats
from ..core.weights.sums import Block, Sums
from ..errors import InputError
from ..sample.sample import Sample
from ..sample.storage.interface import Storage
from .kind import Kind
from .terms import Terms

_LARGEST = 2.0**53  # above it, a float is no exact count


class _Odd(NamedTuple):
    rows: int

    def merge(self, other: _Odd) -> _Odd:
        return _Odd(self.rows + other.rows)


def _not_counts(block: Block, _: Floats) -> _Odd:
    counts = np.exp(np.minimum(block.log_weights, 700.0))
    whole = np.abs(counts - counts.round()) <= 1e-6 * counts
    return _Odd(int(np.count_nonzero(~whole | (counts > _LARGEST))))


class Frequency(Kind):
    name = "frequency"
    meaning = "counts of independent observations"
    progress = ("marginal",)
    counts_observations = True
    advice = FREQUENCY_ADVICE
    needs_rows = False  # type: ignore[assignment]

    @classmethod
    def check_weights(cls, weights: Storage) -> None:
        if odd := weights.reduce(_not_counts, weights.ones(), weights.name).rows:
            raise InputError(
                f'kind="frequency" needs whole numbers as weights, but {odd:,} of {weights.n:,} '
                "are not. Shares do not say how many observations there were. For survey weights, "
                'give kind="independent".'
            )

    def size_of(self, sample: Sample) -> int:
        return Terms(sample, sample.weights.ones()).mean.totals.weights.n

    def adjusted_ess(self, sums: Sums) -> float | None:
        n = written_out(sums).n * (self.given_r_eff or 1.0)
        return min(n, self.least_mean_ess(self.names)) if self.clustered else n

    def own_findings(self, stats: WeightStats) -> Iterator[Finding]:
        yield from super().own_findings(stats)
        yield observations(stats.summary.sums.n, written_out(stats.summary.sums).n)

    def weight_findings(self, stats: WeightStats) -> list[Finding]:
        """Counts that differ are no fault. Only the number of observations matters."""
        summary = stats.summary._replace(sums=written_out(stats.summary.sums))
        return [
            f for f in weight_findings(stats._replace(summary=summary)) if f.code == codes.SMALL_ESS
        ]

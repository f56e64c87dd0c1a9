"""The numbers behind each plot of a report, or the sentence that says why there are none."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import arguments
from ..checks.finding import RELIABLE
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.drawing import contours, curves
from ..core.numerics import Floats, Ints
from ..core.weights import describe, pareto, tails
from ..core.weights.summary import WeightSummary
from ..estimates.estimate import Estimate
from ..estimates.measuring import reweighting
from ..results.report import Report
from ..sample.storage.memory import MemoryStorage

METHOD_OF = {"raw": "self_normalized", "truncated": "truncated", "smoothed": "psis"}

_BODY, LIGHT, HEAVY = 30_000, 500, 10
# A chain's adjusted ESS is that of its slowest variable, which may not be the one in view.
_LEAST_EFFICIENCY = 0.2

_NO_FIT = {
    tails.TOO_FEW: "There are too few draws with weight to fit a tail.",
    tails.CONSTANT: "All non-zero weights are equal, so there is no tail to fit.",
    tails.FLAT: "The largest weights are almost equal, so there is no tail to fit.",
    tails.CLIPPED: "The largest weights are tied, as if clipped, so the tail cannot be seen.",
    tails.TIES: "The largest weights take too few distinct values for a tail fit.",
    tails.COLLAPSED: "The weight has collapsed onto a few draws, so no tail can be fitted.",
}


class NothingToPlot(Exception):
    """Carries the sentence that takes the plot's place."""


class Band(NamedTuple):
    x: Floats
    y: Floats
    low: Floats
    high: Floats


class Aim(NamedTuple):
    """The estimate that a dashboard follows, in place of a variable's mean."""

    name: str
    values: Floats
    estimate: Estimate


class Chosen(NamedTuple):
    """Some rows of the sample, to be drawn one by one."""

    rows: Ints
    shares: Floats  # of the weight
    places: list[str]  # as the caller counts them


class Curves:
    """Plot data for a report, with raw, truncated or smoothed weights. Tail views stay raw."""

    banded = True  # whether histograms get error bands, which take an estimate for each bin

    def __init__(self, report: Report, weighting: str = "raw", aim: Aim | None = None) -> None:
        self.report, self.aim = report, aim
        self._spans: dict[str, tuple[float, float] | None] = {}
        self.weighting = arguments.one_of(weighting, METHOD_OF, "weighting")

    @property
    def stats(self) -> WeightStats:
        if self.report.audit.failed:
            raise NothingToPlot("This set has bad input, so there is nothing to plot.")
        return self.report.audit.stats

    @cached_property
    def raw(self) -> MemoryStorage:
        self.need_draws()
        weights = self.report.audit.sample.weights
        assert isinstance(weights, MemoryStorage)
        return weights

    @cached_property
    def column(self) -> MemoryStorage:
        if self.weighting == "raw":
            return self.raw
        change = reweighting(METHOD_OF[self.weighting], self.stats)
        assert change is not None
        return MemoryStorage("log_weights", change(self.raw.load()))

    @cached_property
    def summary(self) -> WeightSummary:
        raw = self.stats.summary
        if not self.report.audit.holds_draws:
            return raw
        found = raw if self.weighting == "raw" else self.column.summarize(raw.capacity)
        if found.stride == 1:
            return found
        rows = curves.thinned(self.column.n, _BODY)
        return found._replace(thin=self.column.load(rows), stride=-(-self.column.n // rows.size))

    @cached_property
    def weights(self) -> Floats:
        return describe.normalized(self.column.load())

    @cached_property
    def signed_weights(self) -> Floats:
        return describe.normalized(self.column.load(), self.column.negatives())

    def need_draws(self) -> None:
        if not self.report.audit.holds_draws:
            raise NothingToPlot("This view needs the draws, and the report does not hold them.")

    def _need_spread(self) -> None:
        if self.stats.summary.sums.n == 1:
            raise NothingToPlot("There is only one draw, so there is nothing to plot.")
        if self.summary.sums.is_constant:
            which = "non-zero weights" if self.summary.sums.n_zero else "weights"
            raise NothingToPlot(f"All {which} are equal, so no draw counts more than another.")

    def _need_order(self) -> None:
        if not self.report.audit.kind.sequential:
            raise NothingToPlot(
                f"The first rows of {self.stats.kind} output are not a sample of their "
                "own, so a running figure would mislead."
            )
        if self.stats.summary.sums.n < 3:
            raise NothingToPlot("There are too few draws for a running figure.")

    def _need_fit(self) -> None:
        if self.stats.fit.k is None:
            raise NothingToPlot(_NO_FIT[self.stats.fit.status])

    def name(self, variable: str | None, position: int = 0) -> str:
        names = self.report.audit.names
        self.need_draws()
        if variable is not None:
            return variable
        if len(names) <= position:
            raise NothingToPlot(
                "This view needs two variables."
                if names
                else "There are no variables: pass draws= to see them."
            )
        return names[position]

    def values(self, name: str) -> Floats:
        if name in (sample := self.report.audit.sample).draws.incomplete:
            raise NothingToPlot("This variable has missing values. Use report.histogram instead.")
        return np.asarray(sample.values(name), dtype=np.float64)

    def estimate(self, name: str) -> Estimate:
        return self.report.estimate(name, method=METHOD_OF[self.weighting])

    def histogram(self) -> curves.Histogram:
        self._need_spread()
        if self.summary.sums.max_weight > 0.999:
            raise NothingToPlot(
                "One draw holds over 99.9% of the weight: the sample has collapsed."
            )
        return curves.weight_histogram(self.summary)

    def concentration(self, equal_too: bool = False) -> tuple[Floats, Floats]:
        if not equal_too or self.summary.sums.n == 1:
            self._need_spread()
        return curves.concentration(self.summary)

    def draws(self, rows: Ints) -> Chosen:
        sample = self.report.audit.sample
        return Chosen(rows, self.weights[rows], sample.weights.layout.places(rows))

    def heaviest(self, count: int = HEAVY) -> Chosen:
        self._need_spread()
        return self.draws(curves.heaviest(self.weights, count))

    def fair_rows(self, count: int) -> Ints:
        """Chosen without regard to weight, so they show where the draws really lie."""
        rows = np.flatnonzero(self.column.load() > -np.inf)
        return rows[curves.thinned(rows.size, count)]

    def fair_selection(self) -> Chosen:
        return self.draws(self.fair_rows(LIGHT))

    def running_ess(self) -> tuple[Floats, Floats]:
        self._need_order()
        kept = self.report.audit.trace
        return (
            kept if kept is not None and self.weighting == "raw" else self.column.trace(80)
        ).ess()

    def tail_fit(self) -> tuple[Floats, Floats, Floats]:
        self._need_fit()
        ranks, observed, fitted = curves.tail_fit(self.stats.summary, self.stats.fit)
        if not (observed.min() > 1e-100 and fitted.max() < 1e100):
            raise NothingToPlot(
                "The largest weights span over 100 orders of magnitude: the sample has collapsed."
            )
        return ranks, observed, fitted

    def _k_band(self, fits: list[tuple[int, float | None, int]]) -> Band:
        r_eff = self.stats.r_eff
        rows = [
            (x, k, *pareto.k_interval(k, length, r_eff)) for x, k, length in fits if k is not None
        ]
        if len(rows) < 2:
            raise NothingToPlot("There are too few draws to follow how k changes.")
        return Band(*np.array(rows, dtype=float).T)

    def k_by_length(self) -> Band:
        self._need_fit()
        summary, usual = self.stats.summary, self.stats.fit.length
        longest = min(2 * usual, (summary.sums.n - summary.sums.n_zero) // 2)
        if self.report.audit.holds_draws:
            summary = self.raw.summarize(max(longest, usual) + 1)
        longest = min(longest, summary.top.size - 1)
        lengths = sorted(
            {usual, *np.geomspace(min(10, longest), longest, 12).round().astype(int).tolist()}
        )
        return self._k_band([(m, tails.k_for_length(summary, m), m) for m in lengths])

    def k_by_n(self) -> tuple[Band, Floats]:
        """k after ever more draws, and its threshold there."""
        self._need_fit()
        self._need_order()
        r_eff, fits = self.stats.r_eff, []
        for n in np.unique(
            np.geomspace(min(50, self.raw.n), self.raw.n, 12).round().astype(int)
        ).tolist():
            fit = tails.fit_tail(
                MemoryStorage(self.raw.name, self.raw.load(slice(n))).summarize(
                    tails.capacity_for(n, r_eff)
                ),
                r_eff,
            )
            fits.append((n, fit.k, fit.length))
        band = self._k_band(fits)
        return band, np.array([limits.k_threshold(int(n)) for n in band.x])

    def followed(self, variable: str | None) -> Aim:
        if self.aim is not None:
            return self.aim
        name = self.name(variable)
        return Aim(f"mean of {name}", self.values(name), self.estimate(name))

    def running_estimate(self, aim: Aim) -> Band:
        """The mean with two standard errors each side, scaled to end on the estimate's own."""
        self._need_order()
        final = aim.estimate
        if final.method == "plain":
            signs = np.where(self.signed_weights < 0, -1.0, 1.0)
            n, mean, se = curves.running_plain_mean(self.raw.load(), signs, aim.values)
        else:
            n, mean, se = curves.running_mean(self.signed_weights, aim.values, final.value)
        widening = final.se / se[-1] if se[-1] > 0 else 1.0
        se *= widening
        # Dependent draws need longer before they are worth ten.
        shown = np.isfinite(mean + se) & (n >= min(10 * max(widening, 1) ** 2, n[-1] / 10))
        return Band(n[shown], mean[shown], (mean - 2 * se)[shown], (mean + 2 * se)[shown])

    def varies(self, name: str) -> bool:
        if name not in self._spans:
            # A plain estimate looks at the draws where they lie, however little weight they have.
            plain = self.aim is not None and self.aim.estimate.method == "plain"
            weights = (self.raw.load() > -np.inf).astype(float) if plain else self.weights
            self._spans[name] = curves.span(weights, self.values(name))
        return self._spans[name] is not None

    def span(self, name: str) -> tuple[float, float]:
        if not self.varies(name) or (ends := self._spans[name]) is None:
            raise NothingToPlot("This variable has the same value at every draw with weight.")
        return ends

    def marginal(self, name: str) -> curves.Histogram:
        return curves.marginal(self.signed_weights, self.values(name), self.span(name))

    @property
    def has_contours(self) -> bool:
        return self.summary.sums.ess >= contours.LEAST_ESS

    @property
    def has_rough_contours(self) -> bool:
        """Whether their shares may well be off by more than 3 points."""
        return self.report.verdict != RELIABLE or self.stats.usable_ess < contours.STEADY_ESS

    def joint(self, first: str, second: str, weighted: bool) -> contours.Surface | None:
        weights = self.signed_weights if weighted else np.full(self.raw.n, 1 / self.raw.n)
        ends = self.span(first), self.span(second)
        efficiency = max(self.stats.usable_ess / self.stats.summary.sums.ess, _LEAST_EFFICIENCY)
        return contours.density(weights, self.values(first), self.values(second), *ends, efficiency)

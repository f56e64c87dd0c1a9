"""The terms that an estimate sums, on which its verdict rests, as numbers for a plot."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..core.drawing import curves
from ..core.numerics import Floats, Ints
from ..core.weights.sums import Block
from ..estimates.estimate import Estimate
from ..estimates.influence import FromSample
from ..sample.storage.memory import MemoryStorage
from .report_data import HEAVY, LIGHT, Chosen, NothingToPlot

_MOST_SEARCHED = 200  # variables


class TermCurves:
    """The terms are w·h for a plain estimate, and w times the influence function for any other.

    They are always those of the raw weights, as the verdict is.
    """

    def __init__(self, estimate: Estimate) -> None:
        source = estimate.recipe
        if not isinstance(source, FromSample):
            raise NothingToPlot(
                "This estimate was computed from others, or was pickled, so it has no terms of "
                "its own to plot."
            )
        if not source.audit.holds_draws:
            raise NothingToPlot("This view needs the draws, and the report does not hold them.")
        if source.influence is None:
            raise NothingToPlot("This estimate has no error bar, and so no terms to plot.")
        terms = source.influence.terms(source.audit)
        self.sample, self.plain = terms.sample, terms.plain
        self.is_mean = source.influence.formula is None
        self.own = [c.variable for c in source.influence.selection.columns if c.variable]
        weights = self.sample.weights
        assert isinstance(weights, MemoryStorage)
        self._log_weights = weights.load()
        values = np.where(self._log_weights > -np.inf, np.asarray(terms.values, float), 0.0)
        scaled = Block(self._log_weights, weights.negatives()).times(values)[1]
        if not scaled.any():
            raise NothingToPlot(
                "Every term is zero: h has the same value at all the draws with weight."
            )
        self.shares: Floats = scaled / np.abs(scaled).sum()  # with their signs

    def _draws(self, rows: Ints) -> Chosen:
        return Chosen(rows, self.shares[rows], self.sample.weights.layout.places(rows))

    @cached_property
    def largest(self) -> Chosen:
        return self._draws(curves.heaviest(np.abs(self.shares), HEAVY))

    def fair_selection(self) -> Chosen:
        rows = np.flatnonzero(self._log_weights > -np.inf)
        return self._draws(rows[curves.thinned(rows.size, LIGHT)])

    def values(self, name: str) -> Floats:
        return np.asarray(self.sample.values(name), dtype=np.float64)

    def telling_variable(self) -> str | None:
        """The one in which the largest terms lie furthest out; in doubt, the estimate's own."""
        names = list(self.sample.draws.variables)
        own = [name for name in self.own if name in names]
        top, rest = self.largest, self.fair_selection().rows

        def distance(name: str) -> float:
            values = self.values(name)
            with np.errstate(all="ignore"):
                z = (values[top.rows] - values[rest].mean()) / values[rest].std()
                found = float(np.nan_to_num(np.abs(top.shares) @ z**2, posinf=0.0))
            return 2 * found if name in own else found

        return max(own + names[:_MOST_SEARCHED], key=distance, default=None)

    def concentration(self, of_weights: bool = False) -> tuple[Floats, Floats]:
        """The share of the draws, largest first, and the share of the total that they hold."""
        with np.errstate(divide="ignore"):
            logs = self._log_weights if of_weights else np.log(np.abs(self.shares))
        capacity = min(logs.size, curves.MOST_SORTED)
        summary = MemoryStorage("log_weights", logs).summarize(capacity)
        if summary.stride > 1:
            summary = summary._replace(thin=logs[curves.thinned(logs.size, capacity)])
        return curves.concentration(summary)

"""The dashboards of a comparison: of runs, and of models."""

from __future__ import annotations

from collections.abc import Sequence

import ipywidgets as widgets

from ...checks.finding import RANK, RELIABLE, leading
from ...formatting import count, listing
from ...plot_data.focus import failing_first, run_verdict
from ...results.comparison import Comparison, ModelComparison, rank
from .. import cards
from ..blocks import Headline, LeadingAlarm, TextTable, every
from ..content import describe
from ..labels import as_options
from ..plots import overview
from ..plots.canvas import Sheet
from ..plots.comparison_plots import usual_runs
from . import heads
from .audit_board import InnerAudit
from .board import Dashboard, control

_MOST_ROWS = 6


class CompareDashboard(Dashboard):
    """Controls: ``rank_by`` (0: as given, 1: the weights, or a variable's name) and ``runs``.

    Attributes
    ----------
    comparison : Comparison
        As now ranked.
    """

    height_share = 0.22

    def __init__(self, comparison: Comparison) -> None:
        super().__init__()
        self._given = self.comparison = comparison
        first, *others = comparison.reports.values()
        shared = [
            name
            for name in first.audit.names
            if all(name in report.audit.names for report in others)
        ]
        options = [("the given estimate", 0)] * bool(comparison.estimates) + [("the weights", 1)]
        self._method = next((e.method for e in comparison.estimates.values()), "self_normalized")
        what = "mean" if self._method == "self_normalized" else f"{self._method} mean"
        options += [(f"{what} of {short}", name) for short, name in as_options(shared, 20)]  # type: ignore[misc]
        names = as_options(failing_first(comparison), 16)
        self.head_lines = 3.4 + 1.25 * min(len(names), _MOST_ROWS)
        self.controls = {
            "rank_by": control(widgets.Dropdown, "Rank by", 13, options=options),
            "runs": control(
                widgets.SelectMultiple, "Plot", options=names, value=usual_runs(comparison)
            ),
        }
        self.start()

    def changed(self, name: str) -> None:
        self.unzoom()

    def draw(self) -> Sheet:
        by, reports = self.controls["rank_by"].value, self._given.reports
        integrands = {} if by == 1 else dict.fromkeys(reports, by)
        self.comparison = self._given if by == 0 else rank(reports, integrands, self._method)
        order, (table, bayes_factors) = (
            failing_first(self.comparison),
            every(describe(self.comparison), TextTable),
        )
        rows = dict(zip(self.comparison.ranking, table.rows, strict=True))
        failing = sum(run_verdict(self.comparison, name) != RELIABLE for name in order)
        worst, runs = order[0], count(len(order), "run")
        tally = (
            f"{failing} of {runs} {'is' if failing == 1 else 'are'} not reliable, and listed first"
        )
        headline = heads.verdict(
            run_verdict(self.comparison, worst), tally if failing else f"No alarm on any of {runs}"
        )
        listed = table._replace(rows=[rows[name] for name in order], footnote="")
        self.head = cards.card(headline, cards.table(listed, tight=True), wide=True)
        judged = self.comparison.estimates.get(worst, self.comparison.reports[worst])
        lead = leading(judged.findings)
        self.foot = heads.head(
            [heads.remark(f"The worst run, {listing([worst])}:", 1), heads.step(lead)] * bool(lead)
        ) + cards.card(cards.small(table.footnote), wide=True)
        factors = cards.table(bayes_factors)
        self.foot += heads.details("Log Bayes factors", factors) * bool(factors)
        return overview.comparison_figure(self.comparison, self.controls["runs"].value, self.size)

    def text(self) -> str:
        return str(self.comparison)


class ModelsDashboard(Dashboard):
    """Its control is ``model``: the one that is set against the best.

    Attributes
    ----------
    audit : AuditDashboard or None
        Of the observation that was last clicked.
    """

    audit: InnerAudit | None = None

    height_share = 0.22

    def __init__(self, ranking: ModelComparison) -> None:
        super().__init__()
        self._ranking, blocks = ranking, describe(ranking)
        (table,), (lead,) = every(blocks, TextTable), every(blocks, LeadingAlarm)
        options = as_options(ranking.ranking[1:] or ranking.ranking, 20)
        self.controls = {"model": control(widgets.Dropdown, "Best against", 13, options=options)}
        self.head_lines = 3.4 + 1.25 * min(len(table.rows), _MOST_ROWS)
        (headline,) = heads.verdicts(*every(blocks, Headline))
        listed = cards.table(table._replace(footnote=""), tight=True)
        self.head = cards.card(headline, listed, wide=True)
        self._usual_foot = heads.head([heads.step(*lead)] * bool(lead.finding))
        self._usual_foot += cards.card(cards.small(table.footnote), wide=True)
        self.foot, self.hint = self._usual_foot, "Click an observation to audit it."
        self.start()

    def changed(self, name: str) -> None:
        self.unzoom()

    def boards(self) -> Sequence[Dashboard]:
        return [self] if self.audit is None else [self, self.audit]

    def clicked(self, key: int) -> None:
        """Audit the observation in whichever of the two models finds it harder."""
        results = self._ranking.reports
        both = self._ranking.ranking[0], self.controls["model"].value
        name = max(both, key=lambda n: (RANK[results[n].verdict[key]], -results[n].pointwise[key]))
        report = results[name][key]
        if self.audit is None:
            self.audit = InnerAudit(report)
            self.audit.owner = self
        self.audit.take(report)
        self.audit.size = self.size
        self.audit.render()
        which = f"Observation {listing([results[name].labels[key]])} in {listing([name])}:"
        self.foot = heads.head([heads.remark(which, 1), *self.audit.lines], self.audit.tiles)
        self.foot += self._usual_foot
        self.publish()

    def close(self) -> None:
        if self.audit is not None:
            self.audit.close()
        super().close()

    def draw(self) -> Sheet:
        return overview.models_figure(self._ranking, self.controls["model"].value, self.size)

    def text(self) -> str:
        return str(self._ranking)

"""The audit dashboard of one report."""

from __future__ import annotations

import ipywidgets as widgets
import numpy as np

from ... import arguments
from ...checks.finding import RELIABLE, leading
from ...errors import InputError
from ...estimates.estimate import Estimate
from ...estimates.request import METHODS
from ...formatting import count, number
from ...plot_data.focus import focus
from ...plot_data.report_data import METHOD_OF, Aim, Curves
from ...readers.arrays import unmasked
from ...results.report import Report
from ...results.reporting import reaudit
from .. import cards, content
from ..blocks import MEANING, Tile, diagnosis
from ..content import describe
from ..labels import as_options
from ..plots import overview
from ..plots.canvas import Sheet
from . import heads
from .board import Dashboard, control

_GUIDES = {
    "overview": (
        "Each line spans 95% of the target, and the grey band 95% of the draws. The thick bars are "
        "the errors of the mean and of the limits, in the colours of their verdicts. A limit with "
        "? is less sure than its mean."
    ),
    "weights": (
        "The further the weight lies to the right of the draws, the fewer draws matter. Heavy "
        "draws at the edge of the sample mean that the draws are too narrow there."
    ),
    "tail": (
        "A k that stays below its limit as the tail and the sample grow can be trusted. The fit "
        "is always to the raw weights."
    ),
    "terms": (
        "An estimate is a sum of terms, and its verdict rests on them. It can be trusted if no few "
        "terms tower over the rest, however uneven the weights alone may be."
    ),
    "convergence": "Curves should settle as the run goes on, and chains or runs should agree.",
    "variables": "The weighted draws should lie well inside the unweighted ones.",
    "triangle": "The two variables that you chose, and the worst three of the others.",
    "drivers": "A log weight that bends upwards means draws that are too narrow in that variable.",
}
_MOUSE = "Point at a draw to name it, drag to zoom, and double-click to zoom out."
_CLICK = "Click a row to choose its variable."
_MOST_LETTERS = 18
_INTEGRANDS = {
    "none": "weights only",
    "given": "your h",
    "mean": "the mean",
    "square": "the mean square",
    "above": "P(variable > limit)",
    "below": "P(variable < limit)",
}
_WEIGHTING_OF = {method: weighting for weighting, method in METHOD_OF.items()}


class AuditDashboard(Dashboard):
    """Its controls are listed in docs/dashboards.md.

    Attributes
    ----------
    report : Report
        For the draws and the ESS ratio now chosen.
    estimate : Estimate or None
        Of the chosen integrand.
    """

    def __init__(self, report: Report, h: object = None, method: str = "self_normalized") -> None:
        method = arguments.one_of(method, METHODS, "method")
        given, opening = None, focus(report)
        if h is not None:
            aimed = report.estimate(h, method=method)  # bad input fails here, not on the screen
            opening = focus(aimed)
            report.audit.sample.weights.load(slice(1))
            given = unmasked(report.audit.sample.values(h))
        super().__init__()
        self._given = given
        integrands = [
            (words, key) for key, words in _INTEGRANDS.items() if key != "given" or h is not None
        ]
        views = [(name.capitalize(), name) for name in _GUIDES]
        self.controls = {
            "view": control(widgets.ToggleButtons, "", options=views, value=opening.view),
            "variable": control(widgets.Dropdown, "Variable", 8),
            "second": control(widgets.Dropdown, "Against", 8),
            "integrand": control(
                widgets.Dropdown,
                "Estimate",
                12.5,
                options=integrands,
                value="none" if h is None else "given",
            ),
            "limit": control(widgets.FloatText, "Limit", 4.2),
            "method": control(widgets.Dropdown, "Method", 10.5, options=METHODS, value=method),
            "draws": control(widgets.IntSlider, "Draws", 5.5),
            "ess_ratio": control(widgets.FloatSlider, "ESS ratio", 4.5, min=0, max=1, step=0.01),
            "weighting": control(
                widgets.Dropdown,
                "Weights",
                options=list(METHOD_OF),
                value=_WEIGHTING_OF.get(method, "raw"),
            ),
        }
        self.take(report)
        if h is not None and self._order:
            self.controls["variable"].value = opening.variable
            self._keep_apart()
        self.start()

    def take(self, report: Report) -> None:
        """Turn to this report's own fault, but keep any view or variable that the user chose."""
        self._whole = self.report = report
        self._data, self._settings = Curves(report), (report.n, report.ess_ratio)
        self._order, c, audit = focus(report).variables, self.controls, report.audit
        self.estimate: Estimate | None = None
        self.unzoom()
        with self.quietly():
            names = audit.names if self._order else []
            for key, usual in (("variable", self._order[:1]), ("second", self._order[:2][-1:])):
                kept = c[key].value
                c[key].options = as_options(names, _MOST_LETTERS)
                stays = key in self.touched and kept in names
                c[key].value = kept if stays else next(iter(usual), None)
            if "view" not in self.touched and self._given is None:
                c["view"].value = focus(report).view
            c["draws"].min = 0
            c["draws"].max, c["draws"].value, c["draws"].min = report.n, report.n, min(1, report.n)
            c["ess_ratio"].value = report.ess_ratio
        c["variable"].disabled = not names
        c["integrand"].disabled = not names and self._given is None
        c["method"].disabled = c["weighting"].disabled = not audit.holds_draws
        c["draws"].disabled = not (audit.holds_draws and audit.kind.sequential and report.n > 1)
        c["ess_ratio"].disabled = audit.failed

    def shown_controls(self) -> dict[str, widgets.Widget]:
        """On the screen, the method stands for the weighting too."""
        return {name: widget for name, widget in self.controls.items() if name != "weighting"}

    def _keep_apart(self) -> None:
        first, second = self.controls["variable"], self.controls["second"]
        if first.value == second.value and len(self._order) > 1:
            second.value = next(name for name in self._order if name != first.value)

    def changed(self, name: str) -> None:
        c = self.controls
        if name == "variable":
            self._keep_apart()
        if name == "weighting":
            c["method"].value = METHOD_OF[c["weighting"].value]
        elif name == "method":
            c["weighting"].value = _WEIGHTING_OF.get(c["method"].value, "raw")
        if name not in ("draws", "ess_ratio", "weighting", "method"):
            self.unzoom()

    def _aim(self) -> Aim | None:
        c, whole = self.controls, self._whole
        which, name, limit = (c[key].value for key in ("integrand", "variable", "limit"))
        if which == "none" and c["method"].value == "plain":
            which = "mean"
        if which == "given" and self._given is not None:
            rows = (
                slice(None)
                if self.report.n == whole.n
                else whole.audit.sample.head_rows(self.report.n)
            )
            words, values = "estimate of h", np.asarray(self._given[rows], dtype=float)
        elif which == "none" or name is None:
            return None
        else:
            x = np.asarray(self.report.audit.sample.values(name), dtype=float)
            with np.errstate(over="ignore"):
                words, values = {
                    "mean": (f"mean of {name}", x),
                    "square": (f"mean square of {name}", x * x),
                    "above": (f"P({name} > {limit:g})", (x > limit) * 1.0),
                    "below": (f"P({name} < {limit:g})", (x < limit) * 1.0),
                }[which]
        masked = np.ma.masked_invalid(values) if which == "given" else values
        return Aim(
            words, np.nan_to_num(values), self.report.estimate(masked, method=c["method"].value)
        )

    def _refresh_data(self) -> None:
        settings = self.controls["draws"].value, self.controls["ess_ratio"].value
        if settings != self._settings:
            same = settings == (self._whole.n, self._whole.ess_ratio)
            self.report = self._whole if same else reaudit(self._whole, *settings)
            self._settings = settings
        weighting, aim = self.controls["weighting"].value, self._aim()
        self.estimate = None if aim is None else aim.estimate
        data = self._data
        if aim or data.aim or data.report is not self.report or data.weighting != weighting:
            self._data = Curves(self.report, weighting, aim)

    def words(self) -> tuple[list[str], list[Tile]]:
        """The lines of the head, and its figures."""
        report, aim = self.report, self._data.aim
        size = f"{count(report.n, 'draw')}, {report.kind}"
        if aim is None:
            lines, tiles = heads.of_blocks(describe(report))
            evidence = content.evidence_tiles(report) * (not report.audit.kind.ratios)
            return lines, [tiles[0], *evidence[:1], *tiles[1 + bool(evidence) :]]
        found = aim.estimate
        aside = f"The weights alone are rated {report.verdict} ({size})."
        if found.verdict == RELIABLE != report.verdict:
            aside += " That rules out averages over the whole target, but not this estimate."
        lines = [
            heads.verdict(
                found.verdict,
                f"The {aim.name}: {MEANING[found.verdict]}".replace("The P(", "P("),
            ),
            heads.remark(aside),
            heads.step(leading(found.findings)),
        ]
        return lines, content.estimate_tiles(found)

    def _details(self, view: str) -> str:
        data, report = self._data, self.report
        name = self.controls["variable"].value
        parts = [cards.as_html_parts(content.report_diagnosis(report))]
        if data.aim is not None:
            parts.insert(0, cards.as_html_parts(diagnosis(data.aim.estimate.findings)))
        parts.append(cards.tiles(content.bold_tiles(report) + content.evidence_tiles(report), True))
        if data.weighting != "raw" and not report.audit.failed:
            ess = number(data.summary.sums.ess)
            words = f"The {data.weighting} weights have ESS {ess}. The verdict is on the raw ones."
            parts.append(cards.small(words))
        if name is not None:
            rows = content.variable_rows(report, method=METHOD_OF[data.weighting], including=name)
            parts.append(cards.table(rows))
        parts += [
            cards.table(content.repair_rows(report)),
            cards.small(" ".join(report.assumptions)),
        ]
        title = "Details: every finding, the variables' means, and what was assumed"
        return cards.card(cards.small(_GUIDES[view]), wide=True) + heads.details(title, *parts)

    def draw(self) -> Sheet | None:
        c, view = self.controls, self.controls["view"].value
        c["second"].disabled = view not in ("variables", "triangle") or len(self._order) < 2
        c["limit"].disabled = c["integrand"].value not in ("above", "below")
        self.hint = _CLICK if view == "overview" else _MOUSE
        chosen = [c["variable"].value, c["second"].value] if self._order else []
        try:
            self._refresh_data()
            names = list(dict.fromkeys([*chosen, *self._order]))
            figure = overview.view_figure(self._data, view, names, self.size)
            self.lines, self.tiles = self.words()
            self.foot = self._details(view)
        except InputError as error:  # an error in a callback would leave stale figures on show
            figure, self.estimate, self.foot = None, None, ""
            self.lines, self.tiles = [heads.remark(str(error), 5)], []
        self.head = heads.head(self.lines, self.tiles)
        return figure

    def clicked(self, key: int) -> None:
        self.controls["variable"].value = self._whole.audit.names[key]

    def text(self) -> str:
        return str(self.estimate or self.report)


def half_height(width: float, room: float) -> float:
    """Two pictures share the screen."""
    return min(max(room / 2, 1.7), 0.195 * max(width, 9.0))


class InnerAudit(AuditDashboard):
    """It is shown only as a part of its owner."""

    owner: Dashboard | None = None

    def usual_height(self, width: float, room: float) -> float:
        return half_height(width, room)

    def publish(self) -> None:
        if self.owner is not None:
            self.owner.publish()

"""The dashboard of a batch: k and ESS by set, and the audit of the chosen one."""

from __future__ import annotations

from collections.abc import Sequence

import ipywidgets as widgets

from ...checks.finding import RELIABLE
from ...formatting import listing, shape
from ...results.batch import BatchReport
from .. import cards
from ..blocks import MEANING, Figures, Headline, LeadingAlarm, TextTable, every
from ..content import describe
from ..labels import as_options
from ..plots import overview
from ..plots.batch_plots import set_noun
from ..plots.canvas import Sheet
from . import heads
from .audit_board import InnerAudit, half_height
from .board import Dashboard, control

_MOST_LISTED = 500


class BatchDashboard(Dashboard):
    """Controls: ``set`` (a position) and ``worst`` (the same, from a list with the worst first).

    Attributes
    ----------
    audit : AuditDashboard
        Of the chosen set. The view and the variable that you chose stay when the set changes.
    """

    def __init__(self, batch: BatchReport) -> None:
        super().__init__()
        self._batch, order = batch, batch.worst(_MOST_LISTED)
        names = as_options([batch.labels[i] for i in order], 16)
        options = [
            (f"{name}: {batch.verdict[i]}, k {shape(batch.pareto_k[i])}", i)
            for (name, _), i in zip(names, order, strict=True)
        ]
        self.controls = {
            "worst": control(widgets.Dropdown, set_noun(batch).capitalize(), 13, options=options),
            "set": control(widgets.BoundedIntText, "No.", 4.5, value=order[0], max=len(batch) - 1),
        }
        self.audit = InnerAudit(batch[order[0]])
        self.audit.owner = self
        self.start()

    def usual_height(self, width: float, room: float) -> float:
        return half_height(width, room)

    def shown_controls(self) -> dict[str, widgets.Widget]:
        return self.controls | {name: self.audit.controls[name] for name in ("view", "variable")}

    def boards(self) -> Sequence[Dashboard]:
        return [self, self.audit]

    def clicked(self, key: int) -> None:
        self.controls["set"].value = key

    def changed(self, name: str) -> None:
        position, listed = self.controls["set"], self.controls["worst"]
        if name == "worst" and listed.value is not None:
            position.value = listed.value
        listed.value = (
            position.value if any(i == position.value for _, i in listed.options) else None
        )
        self.audit.take(self._batch[position.value])
        self.audit.render()

    def draw(self) -> Sheet:
        return overview.batch_figure(self._batch, self.controls["set"].value, self.size)

    def publish(self) -> None:
        blocks = describe(self._batch, 20)
        worst = every(blocks, TextTable)[-1]
        if every(blocks, Figures):
            (whole, step), tiles = heads.of_blocks(blocks)
        else:  # the batch has no figures of its own, so the head gives those of the chosen set
            (claim, _, tally), tiles = every(blocks, Headline)[0], self.audit.tiles
            whole = heads.verdict(claim.verdict, f"{claim.words}: {tally}")
            leads = every([*describe(self.audit.report), *blocks], LeadingAlarm)
            step = heads.step(*next((lead for lead in leads if lead.finding), leads[0]))
            worst = TextTable((), []) if claim.verdict == RELIABLE else worst
        noun, verdict = set_noun(self._batch), self.audit.report.verdict
        name = f"{noun.capitalize()} {listing([self._batch.labels[self.controls['set'].value]])}"
        chosen = heads.verdict(verdict, f"{name}: {MEANING[verdict]}")
        self.head = heads.head([whole, chosen, step], tiles)
        self.hint = f"Click a point in the upper plots to audit that {noun}."
        self.foot = self.audit.foot + heads.details(f"The worst {noun}s", cards.table(worst))
        super().publish()

    def text(self) -> str:
        return str(self._batch)

    def close(self) -> None:
        if hasattr(self, "audit"):
            self.audit.close()
        super().close()

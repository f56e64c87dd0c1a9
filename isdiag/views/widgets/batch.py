"""The dashboard of a batch: k and ESS by set, and the audit of the chosen one."""

from __future__ import annotations

import ipywidgets as widgets

from ...formatting import shape
from ...results.batch import BatchReport
from .. import cards, text
from ..plots import overview
from .audit import AuditDashboard
from .base import Dashboard, control, row

_MOST_LISTED = 500


class BatchDashboard(Dashboard):
    """Controls: ``set`` (a position) and ``worst`` (the same, from a list with the worst first).

    Attributes
    ----------
    audit : AuditDashboard
        Of the chosen set.
    """

    def __init__(self, batch: BatchReport) -> None:
        super().__init__()
        self._batch = batch
        self._slot = widgets.VBox()
        self._header.value = cards.batch_card(batch)
        order = batch.worst(_MOST_LISTED)
        options = [
            (f"{batch.labels[i]}: {batch.verdict[i]}, k {shape(batch.pareto_k[i])}", i)
            for i in order
        ]
        position = control(
            widgets.BoundedIntText,
            "or position",
            "190px",
            value=order[0],
            min=0,
            max=len(batch) - 1,
        )
        worst = control(widgets.Dropdown, "Audit set", "400px", options=options)
        self.controls = {"set": position}
        self._arrange(self._header, self._image, row(worst, position), self._slot)
        self.controls["worst"] = worst
        worst.observe(self._listed, "value")

    def _listed(self, change: dict[str, int | None]) -> None:
        if change["new"] is not None:
            self.controls["set"].value = change["new"]

    def _redraw(self) -> None:
        chosen = self.controls["set"].value
        if (worst := self.controls.get("worst")) is not None:
            worst.value = chosen if any(i == chosen for _, i in worst.options) else None
        before = self._slot.children
        self.audit = AuditDashboard(self._batch[chosen])
        self._slot.children = (self.audit,)
        for audit in before:
            audit.close()
        self._show(overview.batch_figure(self._batch, chosen))

    def _text(self) -> str:
        return text.batch_text(self._batch)

"""The live view of a `Monitor`."""

from __future__ import annotations

import time

from IPython import get_ipython

from ...errors import InputError
from ...plot_data.report_data import NothingToPlot
from ...results.stream import Stream
from .. import cards, text
from ..blocks import diagnosis
from ..content import describe
from ..plots import tail_plots, weight_plots
from ..plots.canvas import Sheet, panel, row
from . import heads
from .board import Dashboard

PAUSE_SECONDS = 0.5
_WORK_PER_DRAWING = 4  # the loop keeps at least this many times the time that drawing takes


class MonitorDashboard(Dashboard):
    """Redraws as the monitor is fed, at most twice a second, and once more when a cell ends."""

    head_lines = 10.5

    def __init__(self, monitor: Stream) -> None:
        super().__init__()
        self._monitor = monitor
        self._drawn_at, self._next, self._words = monitor.n, 0.0, ""
        self.start()
        monitor.listeners.append(self._fed)
        self._shell = get_ipython()
        if self._shell is not None:
            self._shell.events.register("post_run_cell", self.refresh)

    def _fed(self) -> None:
        finished = self._drawn_at < (self._monitor.total or 0) <= self._monitor.n
        if finished or not self._drawn_at or time.monotonic() >= self._next:
            self.redraw()

    def refresh(self, *_: object) -> None:
        """Draw what the throttle held back. In a notebook this happens at the end of each cell."""
        if self._drawn_at != self._monitor.n:
            self.redraw()

    def redraw(self) -> None:
        start = time.monotonic()
        super().redraw()
        end = time.monotonic()
        self._next = end + max(PAUSE_SECONDS, _WORK_PER_DRAWING * (end - start))

    def _bar(self) -> str:
        n, total = self._monitor.n, self._monitor.total
        bar = f'<progress style="width:60%" value="{min(n, total or 0)}" max="{total}"></progress>'
        return f"<div>{bar} {n:,} of {total:,} draws</div>" if total else ""

    def draw(self) -> Sheet:
        self._drawn_at = self._monitor.n
        figure, (left, right) = row(2, self.size)
        try:
            report = self._monitor.report()
        except InputError:
            self._words = f"No draw with weight yet ({self._monitor.n:,} so far)."
            self.head = self._bar() + heads.head([heads.remark(self._words)])
            for ax, title in ((left, "ESS against n"), (right, "Pareto tail fit")):
                with panel(ax, title):
                    raise NothingToPlot("Waiting for draws.") from None
            return figure
        self._words = text.as_text(blocks := describe(report))
        self.head = self._bar() + heads.head(*heads.of_blocks(blocks))
        findings = cards.as_html_parts(diagnosis(report.findings))
        self.foot = heads.details("Details: every finding", findings)
        weight_plots.running_ess(report, ax=left)
        tail_plots.tail_fit(report, ax=right)
        return figure

    def text(self) -> str:
        return self._words

    def close(self) -> None:
        """Stop following the monitor, and release the widgets."""
        if self._fed in self._monitor.listeners:
            self._monitor.listeners.remove(self._fed)
            if self._shell is not None:
                self._shell.events.unregister("post_run_cell", self.refresh)
        super().close()

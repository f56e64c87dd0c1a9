"""`Monitor`: audit weights as they arrive, in bounded memory."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import arguments
from ..checks.finding import warn_about
from ..core import limits
from ..core.weights import tails
from ..errors import InputError
from ..kinds.kind import checked_kind, choose_kind
from ..readers.origin import Origin, Provenance
from ..readers.weight_choice import choose_scale
from ..results.report import Report
from ..results.stream import Stream

if TYPE_CHECKING:
    from ..views.widgets.monitor_board import MonitorDashboard


class Monitor:
    """Collect log weights chunk by chunk, and report on all of them at any time.

    ESS, variance and k equal those of one `diagnose` call, whatever the chunking. Displayed in a
    notebook, a monitor redraws itself while your loop feeds it.

    Parameters
    ----------
    total : int, optional
        The number of draws that you plan; gives a progress bar.
    kind, r_eff, signed, ess_ratio
        As for `diagnose`. Checks that need the draws or their order are not made.
    max_draws : int
        k stays exact up to this many draws (or ``total``, if larger), for which the
        3 sqrt(max_draws / r_eff) largest weights are kept. Past it the report says so.

    Examples
    --------
    >>> monitor = Monitor()
    >>> for _ in range(100):
    ...     monitor.update(weights=[1, 1, 2])
    >>> round(monitor.report().ess, 1)
    266.7
    """

    def __init__(
        self,
        total: int | None = None,
        *,
        kind: str | None = None,
        r_eff: float | None = None,
        signed: bool = False,
        ess_ratio: float = limits.ESS_RATIO,
        max_draws: int = 10**9,
    ) -> None:
        total = None if total is None else arguments.whole(total, "total")
        r_eff = None if r_eff is None else arguments.positive(r_eff, "r_eff")
        most = max(arguments.whole(max_draws, "max_draws"), total or 0)
        self._stream = Stream(
            total,
            choose_kind(checked_kind(kind), chained=r_eff is not None),
            r_eff,
            arguments.fraction(ess_ratio, "ess_ratio", ends=True),
            tails.capacity_for(most, r_eff or 1.0),
            kind_is_stated=kind is not None,
            signed=arguments.flag(signed, "signed"),
        )
        self._stream.kind(Origin(), r_eff).check_options(signed, unstored=False)

    @classmethod
    def _of(cls, stream: Stream) -> Monitor:
        monitor: Monitor = cls.__new__(cls)
        monitor._stream = stream
        return monitor

    @property
    def total(self) -> int | None:
        """The number of draws that are planned."""
        return self._stream.total

    @total.setter
    def total(self, total: int | None) -> None:
        self._stream.total = None if total is None else arguments.whole(total, "total")

    @property
    def n(self) -> int:
        """The number of draws so far."""
        return self._stream.n

    def update(
        self,
        *,
        log_weights: Any = None,
        weights: Any = None,
        log_target: Any = None,
        log_proposal: Any = None,
    ) -> None:
        """Add a chunk, or a single number. A chunk with bad input is refused whole."""
        Provenance().labelled_by({"log_target": log_target, "log_proposal": log_proposal})
        self._stream.add(choose_scale(log_weights, weights, log_target, log_proposal))

    def merge(self, other: Monitor) -> Monitor:
        """A new monitor of this one's draws followed by the other's; neither is changed.

        The order changes no figure and no verdict. The larger ``ess_ratio`` of the two holds.

        Examples
        --------
        >>> first, second = Monitor(), Monitor()
        >>> first.update(log_weights=[0.0, 0.1])
        >>> second.update(log_weights=[0.2])
        >>> first.merge(second).n
        3
        """
        ours = self._stream
        if isinstance(other, Monitor):
            theirs = other._stream
            if (theirs.kind, theirs.r_eff) == (ours.kind, ours.r_eff):
                return self._of(ours.merge(theirs))
        raise InputError("A monitor merges only with another of the same kind and r_eff.")

    def report(self, *, warn: bool = False) -> Report:
        """The `Report` on all draws so far. Loops call this often, so it warns only if asked."""
        report = self._stream.report()
        if warn:
            warn_about(report.findings)
        return report

    def dashboard(self) -> MonitorDashboard:
        """The live view. Displaying the monitor itself shows one too."""
        from ..views.widgets.monitor_board import MonitorDashboard

        return MonitorDashboard(self._stream)

    def _ipython_display_(self) -> None:
        self.dashboard().show()

    def _display_(self) -> MonitorDashboard:
        """marimo's name for the same."""
        return self.dashboard()

    def __repr__(self) -> str:
        return f"Monitor(n={self.n}, total={self.total})"

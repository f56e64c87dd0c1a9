"""`BatchReport`: the audit of many weight sets."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..result import FORMAT_VERSION, Json, public_fields, recast
from ..results.batch import BatchFigures
from ..views import cards, text
from .report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..views.widgets.batch_board import BatchDashboard


@dataclass(frozen=True, repr=False, eq=False)
class BatchReport(BatchFigures):
    """What `diagnose_many` found. ``batch[i]`` or ``batch[label]`` is one set's full `Report`.

    Attributes
    ----------
    labels : tuple of str
    n, ess, pareto_k, pareto_k_threshold, verdict : ndarray
        One entry for each set. ``pareto_k`` is NaN where no fit is possible; a set with bad input
        has NaN figures and is "unreliable".
    codes : tuple of tuple of str
        Each set's findings that are more than notes.
    ess_ratio : float
    """

    def __getitem__(self, which: int | str) -> Report:
        found = super().__getitem__(which)
        return found if isinstance(found, Report) else recast(found, Report)

    def __iter__(self) -> Iterator[Report]:
        return map(self.__getitem__, range(len(self)))

    def to_dict(self) -> Json:
        """The fields and counts as strict JSON data; NaN becomes None."""
        return {"format_version": FORMAT_VERSION, "counts": self.counts} | public_fields(self)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page with the table and plots; also written to ``path`` if given."""
        from ..views import pages

        return pages.save(pages.batch_page(self), path)

    def plot(self) -> Figure:
        """Pareto k and ESS for each set."""
        from ..views.plots import overview

        return overview.batch_figure(self)

    def dashboard(self) -> BatchDashboard:
        """k and ESS by set; choosing a set opens its audit."""
        from ..views.widgets.batch_board import BatchDashboard

        return BatchDashboard(self)

    def __repr__(self) -> str:
        return text.batch_text(self)

    def _repr_html_(self) -> str:
        return cards.batch_card(self)

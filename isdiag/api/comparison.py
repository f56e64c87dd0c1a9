"""`Comparison`: several runs, ranked."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..result import FORMAT_VERSION, Json, plain, public_fields
from ..results.comparison import Ranking
from ..views import cards, text
from .estimate import Estimate
from .report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..views.widgets.compare_board import CompareDashboard


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Ranking):
    """What `compare` returns.

    Attributes
    ----------
    ranking : tuple of str
        The names, best first.
    reports : dict of str to Report
    estimates : dict of str to Estimate
        Empty unless an integrand was given. Both dicts are in the order of the ranking.
    log_bayes_factors : dict
        For each run with an evidence, if there are two: its log evidence less that of the first
        entry, as ``value``, ``se`` and ``verdict``. That entry has the highest evidence among the
        runs with the best verdict.
    """

    ranking: tuple[str, ...]
    reports: dict[str, Report]
    estimates: dict[str, Estimate]

    def to_dict(self) -> Json:
        """The fields as strict JSON data."""
        factors = {"log_bayes_factors": plain(self.log_bayes_factors)}
        return {"format_version": FORMAT_VERSION} | public_fields(self) | factors

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page with the table and plots; also written to ``path`` if given."""
        from ..views import pages

        return pages.save(pages.comparison_page(self), path)

    def plot(self) -> Figure:
        """The runs' weights, overlaid, and their estimates if there are any."""
        from ..views.plots import overview

        return overview.comparison_figure(self)

    def dashboard(self) -> CompareDashboard:
        """The ranked table and overlaid plots, with a choice of variable and of runs."""
        from ..views.widgets.compare_board import CompareDashboard

        return CompareDashboard(self)

    def __repr__(self) -> str:
        return text.comparison_text(self)

    def _repr_html_(self) -> str:
        return cards.comparison_card(self)

"""`ModelComparison`: several models, ranked by how well they predict."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..result import FORMAT_VERSION, Json, public_fields
from ..results.model_comparison import ModelRanking
from ..views import cards, text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..views.widgets.models_board import ModelsDashboard


@dataclass(frozen=True, repr=False, eq=False)
class ModelComparison(ModelRanking):
    """What `compare` returns for the results of `loo`. The dicts are in the order of the ranking.

    Attributes
    ----------
    ranking : tuple of str
        The names, from the highest elpd down.
    reports : dict
        Each model's result.
    estimates : dict of str to Estimate
        Each model's elpd.
    differences : dict
        Each elpd less the highest, as ``value``, ``se`` (over observations) and ``verdict``.
    """

    def to_dict(self) -> Json:
        """The fields as strict JSON data."""
        return {"format_version": FORMAT_VERSION} | public_fields(self)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page with the table and plots; also written to ``path`` if given."""
        from ..views import pages

        return pages.save(pages.models_page(self), path)

    def plot(self) -> Figure:
        """The differences in elpd, and the observations that set the best two models apart."""
        from ..views.plots import overview

        return overview.models_figure(self)

    def dashboard(self) -> ModelsDashboard:
        """The table and the plots, with a choice of the model to set against the best."""
        from ..views.widgets.models_board import ModelsDashboard

        return ModelsDashboard(self)

    def __repr__(self) -> str:
        return text.models_text(self)

    def _repr_html_(self) -> str:
        return cards.models_card(self)

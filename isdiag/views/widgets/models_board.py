"""The dashboard of a comparison of models."""

from __future__ import annotations

import ipywidgets as widgets

from ...results.model_comparison import ModelComparison
from .. import cards
from ..blocks import Headline, LeadingAlarm, TextTable, every
from ..content import describe
from ..mathtext import as_options
from ..plots import overview
from ..plots.canvas import Sheet
from . import heads
from .board import Dashboard
from .controls import control

_MOST_ROWS = 6


class ModelsDashboard(Dashboard):
    """Its control is ``model``: the one that is set against the best."""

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
        self.foot = heads.head([heads.step(*lead)] * bool(lead.finding))
        self.foot += cards.card(cards.small(table.footnote), wide=True)
        self.start()

    def changed(self, name: str) -> None:
        self.unzoom()

    def draw(self) -> Sheet:
        return overview.models_figure(self._ranking, self.controls["model"].value, self.size)

    def text(self) -> str:
        return str(self._ranking)

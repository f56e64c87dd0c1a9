"""The five ways to show any result. Matplotlib and the widgets are loaded on first use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..results.batch import BatchReport
from ..results.comparison import Comparison, ModelComparison
from ..results.report import Report
from . import cards
from . import text as plain_text
from .content import describe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def text(result: Any) -> str:
    return plain_text.as_text(describe(result))


def card(result: Any) -> str:
    return cards.as_card(describe(result), pictured=result)


def figure(result: Any) -> Figure:
    from .plots.overview import figure_of

    return figure_of(result)


def page(result: Any) -> str:
    from .pages import page_of

    return page_of(result)


def dashboard(result: Any, *options: Any) -> Any:
    from .widgets import audit_board, batch_board, compare_board

    boards: dict[type, Callable[..., Any]] = {
        Report: audit_board.AuditDashboard,
        BatchReport: batch_board.BatchDashboard,
        Comparison: compare_board.CompareDashboard,
        ModelComparison: compare_board.ModelsDashboard,
    }
    return next(board for of, board in boards.items() if isinstance(result, of))(result, *options)

"""Plots that compare models by their leave-one-out results."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...checks.finding import RANK, VERDICTS
from ...core import limits
from ...errors import InputError
from ...formatting import listing
from ...plot_data.report_data import NothingToPlot
from ...results.model_comparison import ModelComparison
from ..collection_content import difference_text
from .canvas import GREY, STATUS, describe, headroom, label, labels, legend, new_axes, panel
from .hover import name_points

_MOST_MODELS = 12


def elpd_differences(comparison: ModelComparison, *, ax: Axes | None = None) -> Axes:
    """Each model's elpd less the best one's, with a bar of two errors over observations."""
    ax = new_axes(ax)
    with panel(ax, "Difference from the best"):
        names = comparison.ranking[:_MOST_MODELS]
        ax.axvline(0, color=GREY, linewidth=0.8)
        for row, (name, short) in enumerate(zip(names, labels(names, 30), strict=True)):
            apart = comparison.differences[name]
            verdict = apart.verdict if row else comparison.estimates[name].verdict
            colour, marker = STATUS[verdict]
            margin = limits.ELPD_ERRORS * (apart.se or 0.0)
            ax.plot([apart.value - margin, apart.value + margin], [row, row], color=colour, lw=2)
            ax.plot([apart.value], [row], marker, color=colour, gid=f"model {name}")
            place: dict[str, Any] = {"va": "bottom", "transform": ax.get_yaxis_transform()}
            ax.text(0.01, row - 0.1, f"{row + 1}. {short}", fontsize=8, **place)
            name_points(ax, [apart.value], [row], [f"{name}: {difference_text(apart)}, {verdict}"])
        ax.set_ylim(len(names) - 0.6, -0.7)
        describe(ax, "difference in elpd ± 2 errors", "", "Each model's elpd less the best one's.")
        ax.set_yticks([])
    return ax


def pointwise_differences(
    comparison: ModelComparison, model: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot by how much the best model predicts each observation better than another, the second."""
    if model is not None and model not in comparison.ranking:
        raise InputError(f"There is no model {model!r} among {listing(comparison.ranking)}.")
    ax = new_axes(ax)
    with panel(ax, "Which observations decide"):
        if len(comparison.ranking) < 2:
            raise NothingToPlot("There is only one model.")
        names = comparison.ranking[0], model or comparison.ranking[1]
        best, other = (comparison.reports[name] for name in names)
        apart, places = best.pointwise - other.pointwise, np.arange(len(best))
        worse = np.max(
            [[RANK[verdict] for verdict in loo.verdict] for loo in (best, other)], axis=0
        )
        ax.axhline(0, color=GREY, linewidth=0.8)
        for rank in np.unique(worse):
            (colour, marker), rows = STATUS[VERDICTS[rank]], worse == rank
            size = 5 if len(best) < 100 else 3
            ax.plot(places[rows], apart[rows], marker, color=colour, ms=size, label=VERDICTS[rank])
        order = np.argsort(-np.abs(apart))
        name_points(ax, order, apart[order], [f"{best.labels[i]}: {apart[i]:+.2f}" for i in order])
        side = 1 if order[0] < 0.7 * len(best) else -1
        ax.annotate(
            label(best.labels[order[0]], 18),
            (order[0], apart[order[0]]),
            xytext=(7 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=8,
        )
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        first, second = labels(names, 14)
        alt = "The difference in elpd between two models, for each observation."
        describe(ax, "observation", f"elpd of {first}\nless that of {second}", alt)
        headroom(ax, 0.25)
        legend(ax, "upper left", ncols=3)
    return ax

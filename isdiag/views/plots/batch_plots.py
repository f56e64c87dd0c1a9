"""Plots of a batch: one point for each weight set."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...checks.finding import RELIABLE
from ...checks.weight_wording import ratio_label
from ...core.numerics import Floats
from ...formatting import number, shape
from ...plot_data.report_data import NothingToPlot
from ...results.batch import BatchReport, LooReport
from .canvas import (
    BLUE,
    GREY,
    STATUS,
    describe,
    headroom,
    inches,
    label,
    legend,
    limit_style,
    log_axis,
    new_axes,
    panel,
    tick_labels,
)
from .hover import name_points

_MOST_TICKS, _MOST_LABELS = 12, 5
_TIGHT: dict[str, Any] = {
    "columnspacing": 0.7,
    "handlelength": 1.2,
    "handletextpad": 0.3,
    "borderaxespad": 0,
}


def set_noun(batch: BatchReport) -> str:
    return "observation" if isinstance(batch, LooReport) else "set"


def _label_the_worst(ax: Axes, batch: BatchReport, values: Floats, order: list[int]) -> None:
    """A set close beside one that is labelled already is left to the mouse."""
    labelled: list[int] = []
    for i in order[:_MOST_LABELS]:
        crowded = any(abs(i - j) < len(batch) / 6 for j in labelled)
        if batch.verdict[i] != RELIABLE and np.isfinite(values[i]) and not crowded:
            labelled.append(i)
            side = 1 if i < 0.7 * len(batch) else -1
            place: dict[str, Any] = {
                "xytext": (9 * side, 0),
                "textcoords": "offset points",
                "va": "center",
            }
            align = "left" if side > 0 else "right"
            ax.annotate(
                label(batch.labels[i], 18),
                (i, values[i]),
                ha=align,
                fontsize=8,
                gid="worst",
                **place,
            )


def _by_set(
    ax: Axes, batch: BatchReport, values: Floats, limits: Floats, limit: str, chosen: int | None
) -> str:
    """Draw the points and the limit, and return the x axis's label."""
    positions = np.arange(len(batch))
    for verdict, (colour, marker) in STATUS.items():
        members = (batch.verdict == verdict) & np.isfinite(values)
        if members.any():
            size = 6 if len(batch) < 100 else 3
            ax.plot(
                positions[members],
                values[members],
                marker,
                color=colour,
                markersize=size,
                label=verdict,
                gid=verdict,
            )
    if np.isfinite(limits).any():
        ax.stairs(
            np.where(np.isfinite(limits), limits, np.nan),
            np.arange(len(batch) + 1) - 0.5,
            baseline=None,
            **limit_style(limit),
        )
    if chosen is not None:
        ax.plot(
            [chosen],
            [values[chosen]],
            "o",
            markersize=13,
            fillstyle="none",
            color=BLUE,
            gid="chosen",
        )
    order = batch.worst(len(batch))
    words = [
        f"{batch.labels[i]}: {batch.verdict[i]}, k {shape(batch.pareto_k[i])}, "
        f"ESS {number(batch.ess[i])}"
        for i in order
    ]
    name_points(ax, order, values[order], words, order)
    _label_the_worst(ax, batch, values, order)
    room = max(int(11 * inches(ax)) // max(len(batch), 3), 3)
    if len(batch) <= _MOST_TICKS and (ticks := tick_labels(batch.labels, room)):
        ax.set_xticks(positions, ticks)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.margins(y=0.1)
    missing = int(np.isnan(values).sum())
    axis = "observation" if isinstance(batch, LooReport) else "weight set"
    return axis + (f" ({missing:,} without a value)" if missing else "")


def _mark_repairs(ax: Axes, loo: LooReport) -> None:
    places = list(loo.repaired)
    before = loo.unrepaired_k[places]
    ax.vlines(places, loo.pareto_k[places], before, color=GREY, linewidth=0.6, zorder=1)
    ax.plot(places, before, "o", color=GREY, fillstyle="none", markersize=4, label="before repair")


def elpd_by_observation(
    loo: LooReport, *, chosen: int | None = None, ax: Axes | None = None
) -> Axes:
    """Each observation's elpd in a result of `loo`. The model predicts the lowest ones worst."""
    ax = new_axes(ax)
    with panel(ax, "elpd by observation"):
        if not isinstance(loo, LooReport):
            raise NothingToPlot("Only a result of isdiag.loo has an elpd.")
        x = _by_set(ax, loo, loo.pointwise, np.full(len(loo), np.nan), "", chosen)
        describe(ax, x, "elpd (higher is better)", f"The elpd of {len(loo)} observations.")
        headroom(ax, 0.3)
        legend(ax, "upper left", ncols=5, **_TIGHT)
    return ax


def k_by_set(batch: BatchReport, *, chosen: int | None = None, ax: Axes | None = None) -> Axes:
    """Each set's Pareto k, marked by its verdict, with the limit."""
    ax = new_axes(ax)
    with panel(ax, f"Pareto k by {set_noun(batch)}"):
        if np.isnan(batch.pareto_k).all():
            raise NothingToPlot("No set has a tail that can be fitted.")
        x = _by_set(ax, batch, batch.pareto_k, batch.pareto_k_threshold, "limit", chosen)
        if isinstance(batch, LooReport) and batch.repaired:
            _mark_repairs(ax, batch)
        describe(ax, x, "Pareto k", f"Pareto k for each of {len(batch)} weight sets.")
        headroom(ax, 0.3)
        legend(ax, "upper left", ncols=5, **_TIGHT)
    return ax


def ess_by_set(batch: BatchReport, *, chosen: int | None = None, ax: Axes | None = None) -> Axes:
    """Each set's ESS, marked by its verdict, with the n/10 line."""
    ax = new_axes(ax)
    with panel(ax, "ESS by set"):
        if np.isnan(batch.ess).all():
            raise NothingToPlot("Every set has bad input.")
        limits = np.where(batch.n * batch.ess_ratio > 0, batch.n * batch.ess_ratio, np.nan)
        x = _by_set(ax, batch, batch.ess, limits, f"limit {ratio_label(batch.ess_ratio)}", chosen)
        log_axis(ax, "y")
        describe(ax, x, "ESS", f"ESS for each of {len(batch)} weight sets.")
        headroom(ax, 0.3)
        legend(ax, "upper left", ncols=5, **_TIGHT)
    return ax


def beside_k(batch: BatchReport) -> Callable[..., Axes]:
    """The plot that goes beside that of the sets' k."""
    return elpd_by_observation if isinstance(batch, LooReport) else ess_by_set

"""Plots of the Pareto fit to the largest raw weights."""

from __future__ import annotations

from matplotlib.axes import Axes

from ...formatting import number, shape
from ...plot_data.report_data import Band, Curves
from ...results.report import Report
from .canvas import (
    BLUE,
    GREY,
    ORANGE,
    describe,
    headroom,
    legend,
    limit_style,
    log_axis,
    new_axes,
    panel,
)
from .hover import name_points
from .weight_plots import curves_of


def tail_fit(report: Report | Curves, *, ax: Axes | None = None) -> Axes:
    """The largest weights by rank, with the generalised Pareto fit. Steeper is worse."""
    data, ax = curves_of(report), new_axes(ax)
    with panel(ax, "Pareto tail fit"):
        ranks, observed, fitted = data.tail_fit()
        k = f"k = {shape(data.report.pareto_k)} (limit {shape(data.report.pareto_k_threshold)})"
        ax.plot(ranks, observed, "o", color=BLUE, markersize=3, label="weights", gid="observed")
        ax.plot(ranks, fitted, color=ORANGE, label=f"fit, {k}", gid="fitted")
        places = data.heaviest(int(ranks[-1])).places if data.report.audit.holds_draws else []
        words = [
            f"{places[rank - 1] + ': ' if places else ''}rank {rank}, {number(size)} times the mean"
            for rank, size in zip(ranks.astype(int), observed, strict=True)
        ]
        name_points(ax, ranks, observed, words)
        log_axis(ax, "x")
        log_axis(ax, "y")
        describe(
            ax,
            "rank (1 is the heaviest)",
            "weight / mean weight",
            f"The largest weights and their Pareto fit, {k}.",
        )
        headroom(ax, 0.3)
        legend(ax, "upper right")
    return ax


def _k_band(ax: Axes, band: Band) -> None:
    ax.fill_between(band.x, band.low, band.high, color=BLUE, alpha=0.18, linewidth=0)
    ax.plot(band.x, band.y, ".-", color=BLUE, label="k, 95% interval", gid="k")


def _k_axes(ax: Axes, x: str) -> None:
    log_axis(ax, "x")
    describe(ax, x, "Pareto k", f"Pareto k against {x}.")
    headroom(ax, 0.35)
    legend(ax, "upper right", ncols=2)


def k_by_tail_length(report: Report | Curves, *, ax: Axes | None = None) -> Axes:
    """k fitted to shorter and longer tails. A k that you can trust changes little."""
    data, ax = curves_of(report), new_axes(ax)
    with panel(ax, "k against tail length"):
        _k_band(ax, data.k_by_length())
        limit = data.report.pareto_k_threshold
        ax.axhline(limit, **limit_style(f"limit {shape(limit)}"))
        ax.axvline(data.report.tail_length, ymax=0.75, color=GREY, linestyle=":", label="used")
        _k_axes(ax, "weights in the tail")
    return ax


def k_by_n(report: Report | Curves, *, ax: Axes | None = None) -> Axes:
    """k as the sample grows, with the limit for each n."""
    data, ax = curves_of(report), new_axes(ax)
    with panel(ax, "k against n"):
        band, limits = data.k_by_n()
        _k_band(ax, band)
        ax.plot(band.x, limits, **limit_style("limit"))
        _k_axes(ax, "draws used, n")
    return ax

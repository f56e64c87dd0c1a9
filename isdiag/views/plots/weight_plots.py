"""Plots of the weights themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from ...checks.weight_wording import ratio_label
from ...core.drawing.curves import DECADES
from ...formatting import number, percent
from ...plot_data.report_data import Chosen, Curves
from ...results.report import Report
from . import canvas
from .canvas import (
    BLUE,
    GREY,
    ORANGE,
    describe,
    label,
    legend,
    log_axis,
    new_axes,
    panel,
    percent_tick,
)
from .hover import name_points


def curves_of(report: Report | Curves, weighting: str = "raw") -> Curves:
    """Dashboards pass their `Curves`, so that the panels of one view share their work."""
    return report if isinstance(report, Curves) else Curves(report, weighting)


def titled(title: str, data: Curves) -> str:
    if data.report.n_negative and title in (
        "Size of the weights",
        "Concentration",
        "The heaviest draws",
    ):
        return f"{title} (|w|)"
    return title if data.weighting == "raw" else f"{title} ({data.weighting})"


def heavy_style(count: int, which: str = "heaviest") -> dict[str, Any]:
    marker = {"marker": "D", "markersize": 4, "linestyle": "", "color": ORANGE}
    return marker | {"label": f"the {count} {which}", "gid": "heaviest"}


def name_draws(
    ax: Axes, x: ArrayLike, y: ArrayLike, data: Curves, draws: Chosen, names: Sequence[str | None]
) -> None:
    columns = {name: data.values(name)[draws.rows] for name in names if name is not None}
    words = [
        f"{place}: {percent(share)} of the weight"
        + "".join(f", {name} = {column[i]:.4g}" for name, column in columns.items())
        for i, (place, share) in enumerate(zip(draws.places, draws.shares, strict=True))
    ]
    name_points(ax, x, y, words)


def weight_histogram(
    report: Report | Curves, *, weighting: str = "raw", ax: Axes | None = None
) -> Axes:
    """The share of the draws, and of the weight, at each size of weight.

    The further apart the two lie, the fewer draws matter.
    """
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("Size of the weights", data)):
        edges, draws, weight = data.histogram()
        zeros = data.report.n_zero
        name = f"draws ({zeros / data.report.n:.0%} are zero)" if zeros else "draws"
        ax.stairs(draws, edges, fill=True, color=GREY, alpha=0.5, label=name, gid="draws")
        ax.stairs(weight, edges, color=BLUE, linewidth=1.6, label="weight", gid="weight")
        ax.yaxis.set_major_formatter(FuncFormatter(percent_tick))
        lumped = f", cut at {-DECADES}" if edges[0] <= -DECADES else ""
        alt = (
            f"Histogram of the weights; the largest holds {percent(data.summary.sums.max_weight)}."
        )
        describe(ax, f"log10(weight / mean){lumped}", "share", alt)
        canvas.headroom(ax, 0.2)
        legend(ax, "upper left", ncols=2)
    return ax


def concentration_axes(ax: Axes, smallest: float, alt: str, equal: str = "equal weights") -> None:
    even = np.geomspace(smallest, 1, 60)
    ax.plot(even, even, color=GREY, linestyle=":", label=equal)
    log_axis(ax, "x", percent_tick)
    ax.set_ylim(0, 1.03)
    ax.yaxis.set_major_formatter(FuncFormatter(percent_tick))
    describe(ax, "share of draws, heaviest first", "share of the weight", alt)


def concentration(
    report: Report | Curves, *, weighting: str = "raw", ax: Axes | None = None
) -> Axes:
    """The share of the total weight that the heaviest draws hold."""
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("Concentration", data)):
        draws, weight = data.concentration()
        ax.plot(draws, weight, color=BLUE, label="this sample", gid="concentration")
        pairs = zip(draws, weight, strict=True)
        words = [f"The heaviest {percent(a)} of the draws hold {percent(b)}" for a, b in pairs]
        name_points(ax, draws, weight, words)
        concentration_axes(
            ax, draws[0], "Share of the weight against share of the draws, heaviest first."
        )
        legend(ax)
    return ax


def heaviest_draws(
    report: Report | Curves,
    variable: str | None = None,
    *,
    weighting: str = "raw",
    ax: Axes | None = None,
) -> Axes:
    """Plot where the ten heaviest draws lie, along a variable or else in the sample's order."""
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("The heaviest draws", data)):
        top, others = data.heaviest(), data.fair_selection()
        name = data.name(variable) if variable is not None or data.report.audit.names else None
        x, rest = (d.rows if name is None else data.values(name)[d.rows] for d in (top, others))
        ax.plot(rest, others.shares, ".", color=GREY, markersize=3, label="at random", gid="others")
        ax.vlines(x, 0, top.shares, color=ORANGE, linewidth=0.8)
        ax.plot(x, top.shares, **heavy_style(x.size))
        name_draws(ax, x, top.shares, data, top, [name])
        name_draws(ax, rest, others.shares, data, others, [name])
        ax.yaxis.set_major_formatter(FuncFormatter(percent_tick))
        where = "position in the sample" if name is None else name
        describe(
            ax,
            label(where),
            "share of the weight",
            f"Weights against {where}; the heaviest is at {number(x[0])}.",
        )
        canvas.headroom(ax, 0.2)
        legend(ax, "upper left", ncols=2)
    return ax


def ess_axes(ax: Axes, n: float, ess_ratio: float, alt: str) -> None:
    ax.plot([1, n], [1, n], color=GREY, linestyle=":", label="n")
    if ess_ratio:
        start = min(1 / ess_ratio, n / 2)
        ax.plot(
            [start, n],
            [start * ess_ratio, n * ess_ratio],
            **canvas.limit_style(f"limit {ratio_label(ess_ratio)}"),
        )
    log_axis(ax, "x")
    log_axis(ax, "y")
    describe(ax, "draws used, n", "ESS", alt)


def mark_adjusted(ax: Axes, report: Report, colour: str, words: str | None = None) -> None:
    """The curve is that of the weights alone, and dependent draws can be worth far less."""
    if (adjusted := report.ess_adjusted) is not None and adjusted > 0:
        ax.plot([report.n], [adjusted], "o", color=colour, ms=5, label=words, gid="adjusted")
        name_points(ax, [report.n], [adjusted], [f"adjusted ESS {number(adjusted)}"])


def running_ess(report: Report | Curves, *, weighting: str = "raw", ax: Axes | None = None) -> Axes:
    """ESS against n, with the n/10 line. Sudden drops are huge weights arriving."""
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("ESS against n", data)):
        n, ess = data.running_ess()
        ax.plot(n, ess, color=BLUE, label="ESS", gid="ess")
        words = [f"ESS {number(b)} after {a:,.0f} draws" for a, b in zip(n, ess, strict=True)]
        name_points(ax, n, ess, words)
        if data.weighting == "raw":
            mark_adjusted(ax, data.report, BLUE, f"adjusted: {number(data.report.ess_adjusted)}")
        ess_axes(
            ax,
            n[-1],
            data.report.ess_ratio,
            f"ESS against n, ending at {number(ess[-1])} of {number(n[-1])}.",
        )
        legend(ax, "upper left")
    return ax

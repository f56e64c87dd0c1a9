"""Plots of the variables: as the weights see them, and as they explain the weights."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ...core.numerics import Floats
from ...errors import InputError
from ...formatting import listing
from ...plot_data.report_data import Curves, NothingToPlot
from ...plot_data.variable_data import bin_errors
from ...results.drivers import explain
from ...results.report import Report
from ..content import value_text
from .canvas import (
    BLUE,
    GREY,
    ORANGE,
    describe,
    headroom,
    inches,
    label,
    labels,
    legend,
    log_axis,
    new_axes,
    panel,
    percent_tick,
)
from .hover import name_points
from .weight_plots import curves_of, heavy_style, name_draws, titled

_VISIBLE = 0.2  # of the highest bin


def running_estimate(
    report: Report | Curves,
    variable: str | None = None,
    *,
    weighting: str = "raw",
    ax: Axes | None = None,
) -> Axes:
    """A variable's weighted mean against n, with two standard errors each side."""
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("Estimate against n", data)):
        aim = data.followed(variable)
        band, final = data.running_estimate(aim), aim.estimate
        ax.plot(band.x, band.y, color=BLUE, label=final.verdict, gid="estimate")
        ax.fill_between(
            band.x, band.low, band.high, color=BLUE, alpha=0.18, linewidth=0, label="± 2 se"
        )
        ax.axhline(final.value, color=GREY, linestyle=":")
        words = [f"{b:.4g} after {a:,.0f} draws" for a, b in zip(band.x, band.y, strict=True)]
        name_points(ax, band.x, band.y, words)
        log_axis(ax, "x")
        alt = f"Running {aim.name}, ending at {value_text(final)}, {final.verdict}."
        describe(ax, "draws used, n", label(aim.name, 28), alt)
        headroom(ax, 0.3)
        legend(ax, "upper right", ncols=2)
    return ax


def chosen(variables: Sequence[str], known: Sequence[str], what: str = "variables") -> list[str]:
    if isinstance(variables, str):
        raise InputError(f"{what}= needs a list of variables, such as [{variables!r}].")
    if unknown := [name for name in variables if name not in known]:
        raise InputError(f"{what}= names {listing(unknown)}; the variables are {listing(known)}.")
    return list(variables)


def _bands(ax: Axes, data: Curves, name: str, edges: Floats, shares: Floats) -> None:
    if (errors := bin_errors(data, name, edges)) is None:
        return
    high, low = shares + 2 * errors.se, shares - 2 * errors.se
    low = low if data.report.n_negative else np.maximum(low, 0)
    # Few draws in a bin of a thin tail are no fault, and such a band is too small to mislead.
    doubtful = ~errors.reliable & (high > _VISIBLE * shares.max())
    for bins, colour, words in ((~doubtful, BLUE, "± 2 se"), (doubtful, ORANGE, "doubtful")):
        if (bins := bins & (errors.se > 0)).any():
            ends = (np.where(bins, end, shares).repeat(2) for end in (low, high))
            style = {"alpha": 0.35, "linewidth": 0, "label": words, "gid": words}
            ax.fill_between(edges.repeat(2)[1:-1], *ends, color=colour, **style)  # type: ignore[arg-type]


def draw_marginal(ax: Axes, data: Curves, name: str) -> None:
    edges, draws, weight = data.marginal(name)
    ax.stairs(draws, edges, fill=True, color=GREY, alpha=0.35, label="unweighted", gid="draws")
    ax.stairs(weight, edges, color=BLUE, linewidth=1.4, label="weighted", gid="weight", zorder=3)
    _bands(ax, data, name, edges, weight)


def marginal(
    report: Report | Curves,
    variable: str | None = None,
    *,
    weighting: str = "raw",
    ax: Axes | None = None,
) -> Axes:
    """A variable's histogram without weights (the proposal) and with them (the target).

    The band is two standard errors each side, as `Report.histogram` gives them. It is orange where
    a tall bin is not reliable, since its error may be larger. Above 300,000 draws it is left out.
    """
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("Marginal", data)):
        name = data.name(variable)
        draw_marginal(ax, data, name)
        ax.yaxis.set_major_formatter(FuncFormatter(percent_tick))
        describe(
            ax,
            label(name, int(11 * inches(ax))),
            "share",
            f"Weighted and unweighted histograms of {name}.",
        )
        headroom(ax, 0.15)
        legend(ax, "upper left", ncols=4 if inches(ax) > 3.3 else 2)
    return ax


_MOST_BARS = 7


def driver_shares(data: Curves, *, ax: Axes) -> None:
    with panel(ax, "What explains the log weights"):
        data.need_draws()
        drivers, remark = explain(data.report.audit)[:2]
        if not drivers:
            raise NothingToPlot(remark or "No variable is to blame for uneven weights.")
        shown = drivers[:_MOST_BARS]
        rows, shares = np.arange(len(shown)), [driver.share for driver in shown]
        ax.barh(rows, shares, 0.7, color=BLUE, gid="shares")
        names = [driver.variable for driver in shown]
        for row, driver, name in zip(rows.tolist(), shown, labels(names, 24), strict=True):
            inside = driver.share > 0.6
            style = {"ha": "right" if inside else "left", "color": "white" if inside else "black"}
            x = driver.share + (-0.01 if inside else 0.01)
            ax.text(x, row, name, va="center", fontsize=8, **style)  # type: ignore[arg-type]
        keys = list(map(data.report.audit.names.index, names))
        name_points(ax, np.divide(shares, 2), rows, [driver.message for driver in shown], keys)
        ax.set(xlim=(0, 1), ylim=(max(len(shown), 4) - 0.4, -0.6), yticks=[])
        ax.xaxis.set_major_formatter(FuncFormatter(percent_tick))
        describe(ax, "share of their variance", "variable", " ".join(d.message for d in shown))


def log_weight_against(data: Curves, variable: str | None, *, ax: Axes) -> None:
    with panel(ax, "Log weight against the variable"):
        name, top = data.name(variable), data.heaviest()
        light = {"marker": ".", "markersize": 3, "linestyle": "", "color": GREY, "gid": "others"}
        styles = heavy_style(top.rows.size), light | {"label": "at random"}
        for draws, style in zip((top, data.fair_selection()), styles, strict=True):
            x = data.values(name)[draws.rows]
            y = np.maximum(data.column.load(draws.rows) / 2 - data.summary.sums.shift / 2, -1e9) * 2
            ax.plot(x, y, **style)
            name_draws(ax, x, y, data, draws, [name])
        describe(ax, label(name), "log(weight / largest)", f"Log weights against {name}.")
        headroom(ax, 0.25)
        legend(ax, "upper left", ncols=2)

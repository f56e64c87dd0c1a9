"""Plots of the variables that explain the log weights."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ...plot_data.report_data import Curves, NothingToPlot
from ...results.drivers import explain
from .canvas import BLUE, GREY, describe, headroom, label, labels, legend, panel, percent_tick
from .hover import name_points
from .weight_plots import heavy_style, name_draws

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

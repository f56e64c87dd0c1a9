"""Plots for problems whose densities and answer are known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from ...formatting import number
from ...results.estimate import Estimate
from ..content import value_text
from .canvas import DASHES, GREY, SERIES, STATUS, describe, headroom, label, legend, new_axes, panel


def densities(x: Any, curves: Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """Named densities on the grid ``x``, such as the target, the proposal and the optimum."""
    ax = new_axes(ax)
    with panel(ax, "Densities"):
        lines = [
            ax.plot(
                x,
                y,
                color=SERIES[i % len(SERIES)],
                linestyle=DASHES[i % len(DASHES)],
                label=label(name),
                gid=name,
            )[0]
            for i, (name, y) in enumerate(curves.items())
        ]
        describe(ax, "x", "density", f"Densities: {', '.join(curves)}.")
        headroom(ax, 0.2)
        legend(ax, "upper left", lines, ncols=3, columnspacing=1.0)
    return ax


def estimate_against_exact(estimate: Estimate, exact: float, *, ax: Axes | None = None) -> Axes:
    """An estimate and its interval, marked by its verdict, beside the exact answer."""
    ax = new_axes(ax)
    with panel(ax, "Estimate against the exact answer"):
        colour, marker = STATUS[estimate.verdict]
        ax.axvline(
            exact,
            ymax=0.7,
            color=GREY,
            linestyle="--",
            label=f"exact: {number(exact)}",
            gid="exact",
        )
        if math.isfinite(estimate.se):
            ax.plot(estimate.interval, [0, 0], "|-", color=colour, linewidth=2, gid="interval")
        ax.plot(
            [estimate.value],
            [0],
            marker,
            color=colour,
            markersize=9,
            label=f"estimate: {estimate.verdict}",
            gid="estimate",
        )
        ax.set_ylim(-1, 2)
        ax.set_yticks([])
        ax.margins(x=0.15)
        ax.ticklabel_format(axis="x", scilimits=(-2, 4))
        alt = f"The estimate {value_text(estimate)} beside the exact answer {number(exact)}."
        describe(ax, f"value, with {100 * estimate.level:g}% interval", "", alt)
        legend(ax, "upper left")
    return ax

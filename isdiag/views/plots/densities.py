"""Plots for problems whose densities and answer are known."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from ...core.numerics import Floats
from ...estimates.estimate import Estimate
from ...formatting import number
from ..content import value_text
from .canvas import DASHES, GREY, SERIES, STATUS, describe, headroom, label, legend, new_axes, panel
from .hover import name_points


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


def rug(ax: Axes, x: Floats, shares: Floats) -> None:
    """Draws as ticks along the bottom. Those that add more to the estimate stand taller."""
    heights = 0.03 + 0.17 * shares / (shares.max() or 1.0)
    style = {"color": SERIES[1], "linewidth": 0.7, "alpha": 0.6, "label": "draws", "gid": "draws"}
    ax.vlines(x, 0, heights, transform=ax.get_xaxis_transform(), **style)  # type: ignore[arg-type]


def repeated_runs(
    estimates: Sequence[Estimate], exact: float, ends: tuple[float, float], *, ax: Axes
) -> None:
    """This run on top and others below it, on a fixed axis. An arrow marks one that is off it."""
    with panel(ax, "This run, and others like it"):
        ax.axvline(exact, color=GREY, linestyle="--", label=f"exact: {number(exact)}", gid="exact")
        for row, estimate in enumerate(estimates):
            colour, marker = STATUS[estimate.verdict]
            y, first = row + 1.5 * bool(row), not row
            if math.isfinite(estimate.se):
                gid = "interval" if first else None
                ax.plot(estimate.interval, [y, y], color=colour, lw=3 if first else 1, gid=gid)
            x = min(max(estimate.value, ends[0]), ends[1])
            marker = marker if x == estimate.value else "<" if x == ends[0] else ">"
            gid = "estimate" if first else "repeat"
            ax.plot([x], [y], marker, color=colour, ms=8 if first else 3, gid=gid, clip_on=False)
            words = f"{'This run' if first else 'Another run'}: {value_text(estimate)}"
            name_points(ax, [x], [y], [f"{words}, {estimate.verdict}"])
        ax.set(xlim=ends, ylim=(max(len(estimates), 12) + 1.5, -1.5))
        ax.set_yticks([0], ["this\nrun"])
        ax.ticklabel_format(axis="x", scilimits=(-2, 4))
        alt = f"The estimate {value_text(estimates[0])} beside the exact answer {number(exact)}."
        describe(ax, "estimate, with 95% interval", "", alt)
        legend(ax, "lower right")

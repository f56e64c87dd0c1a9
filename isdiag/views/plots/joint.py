"""Two variables at a time: contours of the weighted draws against the unweighted ones."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...core.drawing.contours import Surface
from ...plot_data.report_data import Curves, NothingToPlot
from ...results.report import Report
from . import canvas
from .canvas import BLUE, GREY, describe, labels, legend, new_axes, panel
from .weight_plots import curves_of, heavy_style, name_draws, titled

_FILLS = (to_rgba(BLUE, 0.25), to_rgba(BLUE, 0.6))
_SOUND, _NONE = "68% and 95%", "too few draws count"


def with_margin(low: float, high: float) -> tuple[float, float]:
    return low - (high - low) / 50, high + (high - low) / 50


def fill(ax: Axes, found: Surface, colours: Sequence[tuple[float, ...]]) -> ContourSet:
    levels = [*found.levels, found.heights.max()]
    return ax.contourf(*found[:3], levels=levels, colors=colours[-len(found.levels) :])


def _caveat(data: Curves, found: Surface | None) -> str:
    if found is None or not found.levels:
        return _NONE
    if data.has_rough_contours or found.on_lattice:
        return f"{_SOUND}, rough"
    return "almost flat: shapes are noise" if found.is_flat else _SOUND


def commonest(caveats: Sequence[str]) -> str:
    return max(caveats, key=caveats.count, default=_SOUND)


def draw_contours(ax: Axes, data: Curves, first: str, second: str, marker: float = 4) -> str:
    """Returns what the key should call the weighted ones."""
    plain, weighted = (data.joint(first, second, weights) for weights in (False, True))
    if weighted is not None and weighted.levels:
        fill(ax, weighted, _FILLS).set_gid("weight")
    if plain is not None and plain.levels:
        lines = ax.contour(*plain[:3], levels=plain.levels, colors=GREY, linestyles="dashed")
        lines.set(gid="draws", linewidth=0.9)
    with suppress(NothingToPlot):  # with equal weights, no draw is heavier than another
        top = data.heaviest()
        x, y = (data.values(name)[top.rows] for name in (first, second))
        ax.plot(x, y, **heavy_style(x.size) | {"markersize": marker})  # type: ignore[arg-type]
        name_draws(ax, x, y, data, top, [first, second])
    return _caveat(data, weighted)


def key(ax: Axes, words: str) -> list[Artist]:
    return [
        Patch(color=_FILLS[1], alpha=0 if words == _NONE else None, linewidth=0, label=words),
        Line2D([], [], color=GREY, linestyle="--", label="unweighted"),
        *(line for line in ax.lines if line.get_gid() == "heaviest"),
    ]


def weighted_scatter(
    report: Report | Curves,
    x: str | None = None,
    y: str | None = None,
    *,
    weighting: str = "raw",
    ax: Axes | None = None,
) -> Axes:
    """The regions with 68% and 95% of the weight, those of the draws, and the ten heaviest."""
    data, ax = curves_of(report, weighting), new_axes(ax)
    with panel(ax, titled("Two variables", data)):
        first, second = data.name(x), data.name(y, 1)
        words = draw_contours(ax, data, first, second)
        ax.set(xlim=with_margin(*data.span(first)), ylim=with_margin(*data.span(second)))
        alt = f"Weighted and unweighted contours of {second} against {first}."
        describe(ax, labels([first, second], 36)[0], labels([first, second], 24)[1], alt)
        canvas.headroom(ax, 0.2)
        legend(ax, "upper left", key(ax, words), ncols=3 if canvas.inches(ax) > 3.9 else 2)
    return ax

"""Plots of the terms that an estimate sums."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ...estimates.estimate import Estimate
from ...formatting import percent
from ...plot_data.term_data import TermCurves
from .canvas import (
    BLUE,
    GREY,
    ORANGE,
    describe,
    headroom,
    label,
    legend,
    new_axes,
    panel,
    percent_tick,
)
from .hover import name_points
from .weight_plots import concentration_axes, heavy_style


def _formula(terms: TermCurves) -> str:
    if terms.plain:
        return "w·h"
    return "w·(h − estimate)" if terms.is_mean else "w·influence"


def largest_terms(
    estimate: Estimate, variable: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The terms that an estimate sums, along a variable. A few that tower over the rest are bad.

    They are w·h for a plain estimate, and w·(h - estimate) for a self-normalised mean. By default
    the variable is the one in which the largest terms lie furthest out.
    """
    ax = new_axes(ax)
    with panel(ax, "The terms of the estimate"):
        terms = TermCurves(estimate)
        name = terms.telling_variable() if variable is None else variable
        top, others = terms.largest, terms.fair_selection()
        x, rest = (d.rows if name is None else terms.values(name)[d.rows] for d in (top, others))
        ax.plot(rest, others.shares, ".", color=GREY, markersize=3, label="at random", gid="others")
        ax.vlines(x, 0, top.shares, color=ORANGE, linewidth=0.8)
        ax.plot(x, top.shares, **heavy_style(x.size, "largest"))
        for draws, at in ((top, x), (others, rest)):
            words = [
                f"{place}: {percent(abs(share))} of the terms' total size"
                + ("" if name is None else f", {name} = {value:.4g}")
                for place, share, value in zip(draws.places, draws.shares, at, strict=True)
            ]
            name_points(ax, at, draws.shares, words)
        ax.yaxis.set_major_formatter(FuncFormatter(percent_tick))
        where = "position in the sample" if name is None else name
        alt = (
            f"The terms {_formula(terms)} against {where}; the largest is "
            f"{percent(abs(top.shares[0]))} of their total size."
        )
        describe(ax, label(where), _formula(terms) + ", as a share" * terms.plain, alt)
        headroom(ax, 0.2)
        legend(ax, "upper left", ncols=2)
    return ax


def term_concentration(estimate: Estimate, *, ax: Axes | None = None) -> Axes:
    """The share of the terms' total size that the largest hold, beside that of the weights."""
    ax = new_axes(ax)
    with panel(ax, "Concentration of the terms"):
        terms = TermCurves(estimate)
        draws, held = terms.concentration()
        ax.plot(draws, held, color=BLUE, label=_formula(terms), gid="terms")
        weights = terms.concentration(of_weights=True)
        ax.plot(*weights, color=GREY, linewidth=1, label="w alone", gid="weights")
        pairs = zip(draws, held, strict=True)
        words = [f"The largest {percent(a)} of the terms hold {percent(b)}" for a, b in pairs]
        name_points(ax, draws, held, words)
        alt = "Share of the terms' total size against share of the draws, largest first."
        concentration_axes(ax, draws[0], alt, "equal terms")
        describe(ax, "share of draws, largest first", "share of the total", alt)
        legend(ax)
    return ax

"""Plots that compare runs by their weights, or models by their leave-one-out results."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...checks.estimate_rules import error_is_valid
from ...checks.finding import CAUTION, RANK, RELIABLE, UNRELIABLE, VERDICTS
from ...core import limits
from ...core.numerics import Floats
from ...errors import InputError
from ...formatting import listing
from ...plot_data.focus import run_verdict
from ...plot_data.report_data import Curves, NothingToPlot
from ...results.comparison import Comparison, ModelComparison
from ..blocks import SYMBOL
from ..collection_content import difference_text
from ..content import value_text
from .canvas import (
    CALM,
    DASHES,
    GREY,
    ORANGE,
    RED,
    STATUS,
    describe,
    headroom,
    label,
    labels,
    legend,
    new_axes,
    panel,
    tick_labels,
)
from .hover import name_points
from .weight_plots import concentration_axes, ess_axes, mark_adjusted

MOST_RUNS = 10  # the table has them all
_SHADES = {
    RELIABLE: CALM,
    CAUTION: (ORANGE, "#B8860B", "#F0B040", "#997700"),
    UNRELIABLE: (RED, "#CC3311", "#882255", "#AA2222"),
}


def usual_runs(comparison: Comparison) -> tuple[str, ...]:
    """All of them if they are few; else the best two and the worst."""
    ranking = comparison.ranking
    return ranking if len(ranking) <= MOST_RUNS else ranking[:2] + ranking[2 - MOST_RUNS :]


def _shown(comparison: Comparison, runs: Collection[str] | None) -> list[tuple[int, str]]:
    runs = usual_runs(comparison) if runs is None else runs
    if not (chosen := [(i, name) for i, name in enumerate(comparison.ranking) if name in runs]):
        raise NothingToPlot("No run is chosen.")
    return chosen


def _style(comparison: Comparison, name: str) -> dict[str, str]:
    """The hue follows the verdict. The shade and dashes follow the name, whatever the ranking."""
    i, shades = sorted(comparison.ranking).index(name), _SHADES[run_verdict(comparison, name)]
    return {"color": shades[i % len(shades)], "linestyle": DASHES[(i + i // len(shades)) % 4]}


def _overlay(
    ax: Axes,
    comparison: Comparison,
    runs: Collection[str] | None,
    curve: Callable[[Curves], tuple[Floats, Floats]],
) -> list[Floats]:
    spans, short = [], labels(comparison.ranking, 17)
    for i, name in _shown(comparison, runs):
        with suppress(NothingToPlot):
            x, y = curve(Curves(comparison.reports[name]))
            style = _style(comparison, name)
            name_points(ax, x[::3], y[::3], [f"run {name}"] * len(x[::3]))
            words = f"{i + 1}. {short[i]} {SYMBOL[run_verdict(comparison, name)]}"
            ax.plot(x, y, **style, label=words, gid=f"run {name}")  # type: ignore[arg-type]
            spans.append(x)
    if not spans:
        raise NothingToPlot("None of these runs has this curve.")
    return spans


def share_legend(axes: Sequence[Axes]) -> None:
    """Name the runs once, above these overlays, where the names hide no curve."""
    named = {}
    for ax in axes:
        lines = ax.get_legend_handles_labels()[0]
        own = {line.get_gid(): line for line in lines if str(line.get_gid()).startswith("run ")}
        if own:
            named.update(own)
            legend(ax, handles=[line for line in lines if line.get_gid() not in own])
    if named:
        width = axes[0].figure.bbox.width / axes[0].figure.dpi
        legend(
            axes[0].figure,
            "upper center",
            list(named.values()),
            ncols=min(int(width / 1.9), 5),
            handlelength=2.4,
            columnspacing=1.0,
        )


def compare_concentration(
    comparison: Comparison, *, runs: Collection[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The concentration curves of up to ten runs, or of those named. Lower is better."""
    ax = new_axes(ax)
    with panel(ax, "Concentration"):
        spans = _overlay(ax, comparison, runs, lambda data: data.concentration(equal_too=True))
        concentration_axes(
            ax, min(x[0] for x in spans), "Concentration of the weight for each run."
        )
        legend(ax)
    return ax


def compare_running_ess(
    comparison: Comparison, *, runs: Collection[str] | None = None, ax: Axes | None = None
) -> Axes:
    """ESS against n for up to ten runs, or for those named."""
    ax = new_axes(ax)
    with panel(ax, "ESS against n"):
        spans = _overlay(ax, comparison, runs, Curves.running_ess)
        for _, name in _shown(comparison, runs):
            if (report := comparison.reports[name]).audit.kind.sequential:
                mark_adjusted(ax, report, _style(comparison, name)["color"])
        if dots := [line for line in ax.lines if line.get_gid() == "adjusted"]:
            dots[0].set_label("adjusted")
        ess_ratio = comparison.reports[comparison.ranking[0]].ess_ratio
        ess_axes(ax, max(x[-1] for x in spans), ess_ratio, "ESS against n for each run.")
        legend(ax, "upper left")
    return ax


def compare_estimates(
    comparison: Comparison, *, runs: Collection[str] | None = None, ax: Axes | None = None
) -> Axes:
    """The runs' estimates with their intervals, each marked by its verdict."""
    ax = new_axes(ax)
    with panel(ax, "Estimates"):
        if not comparison.estimates:
            raise NothingToPlot("Give compare an integrand h to see estimates.")
        shown = _shown(comparison, runs)
        for row, (i, name) in enumerate(shown):
            estimate = comparison.estimates[name]
            colour, marker = STATUS[estimate.verdict]
            if error_is_valid(estimate.findings) and math.isfinite(estimate.se):
                ax.plot(estimate.interval, [row, row], color=colour, linewidth=2)
            ax.plot([estimate.value], [row], marker, color=colour, gid=f"run {name}")
            words = f"{i + 1}. {name}: {value_text(estimate)}, {estimate.verdict}"
            name_points(ax, [estimate.value], [row], [words])
        ax.set_ylim(len(shown) - 0.5, -0.5)
        names = tick_labels([name for _, name in shown], 6) or [""] * len(shown)
        ticks = [f"{i + 1}. {name}".strip() for (i, _), name in zip(shown, names, strict=True)]
        ax.set_yticks(range(len(shown)), ticks)
        describe(ax, "estimate and 95% interval", "", "Each run's estimate and interval.")
    return ax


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
        words = [f"{best.labels[i]}: {apart[i]:+.2f}" for i in order]
        name_points(ax, order, apart[order], words, order.tolist())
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

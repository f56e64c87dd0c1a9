"""Whole figures: every panel of an audit by its name, and the sheets that hold a few of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from functools import singledispatch

from matplotlib.axes import Axes

from ...checks import codes
from ...estimates.estimate import Estimate
from ...plot_data.focus import focus, run_plots_of
from ...plot_data.report_data import Curves, NothingToPlot
from ...results.batch import BatchReport
from ...results.comparison import Comparison, ModelComparison
from ...results.report import Report
from . import (
    batch_plots,
    comparison_plots,
    forest_plot,
    joint,
    run_plots,
    tail_plots,
    term_plots,
    triangle_plot,
    variable_plots,
    weight_plots,
)
from .canvas import Sheet, Size, panel, row, sheet


@singledispatch
def figure_of(result: object) -> Sheet:
    """The figure that a result's ``plot()`` returns."""
    raise NotImplementedError


def main_panels(report: Report) -> list[str]:
    """Name the panels of ``report.plot()``. After an alarm, the first shows its cause."""
    data, found = Curves(report), focus(report)
    running = "running_ess" in run_plots_of(report)
    third = "running_ess" if running else panels_of("convergence", data, [])[0]
    names = ["weight_histogram", "concentration", third, "tail_fit"]
    if found.finding is not None:
        cause = found.plots[0]
        names.remove(cause if cause in names else "concentration")
        names.insert(0, cause)
    return names


@figure_of.register
def _(report: Report) -> Sheet:
    data, found, names = Curves(report), focus(report), main_panels(report)
    figure, axes = sheet(len(names))
    for name, ax in zip(names, axes, strict=True):
        draw(name, data, found.variables, ax)
    return figure


@figure_of.register
def _(estimate: Estimate) -> Sheet:
    figure, (left, right) = sheet(2)
    term_plots.largest_terms(estimate, ax=left)
    term_plots.term_concentration(estimate, ax=right)
    return figure


def view_figure(data: Curves, view: str, names: Sequence[str], size: Size) -> Sheet:
    """One view of the audit. ``names`` are the variables, with the chosen ones first."""
    if view == "overview" and names:
        return forest_plot.overview_sheet(data, names[0], size)
    if view == "triangle" and (shown := triangle_plot.varying([data], names)):
        height = max(size.height, min(size.height * len(shown) / 2.7, size.room))
        return triangle_plot.triangle_sheet({"": data}, shown, size._replace(height=height))
    return row_of(panels_of(view, data, names), data, names, size)


def row_of(panels: Sequence[str], data: Curves, names: Sequence[str], size: Size) -> Sheet:
    """Draw these panels side by side."""
    figure, axes = row(len(panels), size)
    for name, ax in zip(panels, axes, strict=True):
        draw(name, data, names, ax)
    return figure


def variables_figure(report: Report, names: Sequence[str]) -> Sheet:
    """The marginals of these variables, below a forest plot if the report has several."""
    data, count = Curves(report), len(focus(report).variables)
    strip = forest_plot.height_for(min(count, forest_plot.MOST_ROWS)) * (count > 1)
    figure, axes = sheet(len(names), strip=strip)
    if strip:
        forest_plot.forest(data, ax=forest_plot.on_top(figure, strip))
    for name, ax in zip(names, axes, strict=True):
        variable_plots.marginal(data, name, ax=ax)
    return figure


@figure_of.register
def batch_figure(batch: BatchReport, chosen: int | None = None, size: Size | None = None) -> Sheet:
    figure, (first, second) = sheet(2, wide=True) if size is None else row(2, size)
    batch_plots.k_by_set(batch, chosen=chosen, ax=first)
    batch_plots.beside_k(batch)(batch, chosen=chosen, ax=second)
    return figure


@figure_of.register
def models_figure(
    ranking: ModelComparison, model: str | None = None, size: Size | None = None
) -> Sheet:
    figure, (first, second) = sheet(2) if size is None else row(2, size)
    comparison_plots.elpd_differences(ranking, ax=first)
    comparison_plots.pointwise_differences(ranking, model, ax=second)
    return figure


@figure_of.register
def comparison_figure(
    comparison: Comparison, names: Collection[str] | None = None, size: Size | None = None
) -> Sheet:
    panels = 3 if comparison.estimates else 2
    shown = len(comparison_plots.usual_runs(comparison) if names is None else names)
    strip = 0.1 + 0.19 * math.ceil(shown / min(int((8 if size is None else size.width) / 1.9), 5))
    figure, axes = sheet(panels, strip=strip) if size is None else row(panels, size, strip)
    plots = (
        comparison_plots.compare_concentration,
        comparison_plots.compare_running_ess,
        comparison_plots.compare_estimates,
    )
    for plot, ax in zip(plots, axes, strict=False):
        plot(comparison, runs=names, ax=ax)
    comparison_plots.share_legend(axes[:2])
    return figure


_OF_THE_WEIGHTS: Sequence[Callable[..., object]] = (
    weight_plots.weight_histogram,
    weight_plots.concentration,
    weight_plots.running_ess,
    tail_plots.tail_fit,
    tail_plots.k_by_tail_length,
    tail_plots.k_by_n,
    variable_plots.driver_shares,
)
_OF_A_VARIABLE: Sequence[Callable[..., object]] = (
    weight_plots.heaviest_draws,
    variable_plots.marginal,
    variable_plots.running_estimate,
    variable_plots.log_weight_against,
)
_VIEWS = {
    "weights": ("weight_histogram", "concentration", "heaviest_draws"),
    "tail": ("k_by_tail_length", "k_by_n", "tail_fit"),
    "drivers": ("driver_shares", "log_weight_against"),
}


def _terms(name: str, data: Curves, variable: str | None, ax: Axes) -> None:
    """Plot the terms of the estimate that is followed, or else of the variable's mean."""
    try:
        estimate = data.followed(variable).estimate
    except NothingToPlot:
        with panel(ax, "The terms of the estimate"):
            raise
    else:
        if name == "largest_terms":
            term_plots.largest_terms(estimate, variable, ax=ax)
        else:
            term_plots.term_concentration(estimate, ax=ax)


def draw(name: str, data: Curves, variables: Sequence[str], ax: Axes) -> None:
    """The panel shows the first of the variables, or the first two."""
    first, second = [*variables, None, None][:2]
    if name in ("largest_terms", "term_concentration"):
        _terms(name, data, first, ax)
    elif name == "weighted_scatter":
        joint.weighted_scatter(data, first, second, ax=ax)
    elif name in run_plots.PLOTS:
        run_plots.PLOTS[name](data, first, ax)
    else:
        plot = next(p for p in (*_OF_THE_WEIGHTS, *_OF_A_VARIABLE) if p.__name__ == name)
        plot(data, *[first] * (plot in _OF_A_VARIABLE), ax=ax)


def panels_of(view: str, data: Curves, variables: Sequence[str]) -> tuple[str, ...]:
    report = data.report
    if view == "convergence":
        # Draws that were taken as independent may turn out to be a chain.
        chained = any(f.code == codes.UNDECLARED_DEPENDENCE for f in report.findings)
        return tuple(dict.fromkeys([*["traces"] * chained, *run_plots_of(report)]))[:3]
    if view == "terms":
        running = ("running_estimate",) * report.audit.kind.sequential
        return "largest_terms", "term_concentration", *running
    return _VIEWS.get(view, ("marginal", *["weighted_scatter"] * (len(variables) > 1)))

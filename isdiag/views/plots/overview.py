"""The figures that ``plot()`` returns: a few panels on one sheet."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import singledispatch

from ...estimates.estimate import Estimate
from ...plot_data.focus import focus, run_plots_of
from ...plot_data.report_data import Curves
from ...results.batch import BatchReport
from ...results.comparison import Comparison
from ...results.model_comparison import ModelComparison
from ...results.report import Report
from . import (
    batch_plots,
    catalogue,
    comparison_plots,
    forest_plot,
    model_plots,
    term_plots,
    triangle_plot,
    variable_plots,
)
from .canvas import Sheet, Size, row, sheet


@singledispatch
def figure_of(result: object) -> Sheet:
    """The figure that a result's ``plot()`` returns."""
    raise NotImplementedError


@figure_of.register
def _(report: Report) -> Sheet:
    """If there is an alarm, the first panel is the one that shows its cause."""
    data, found = Curves(report), focus(report)
    running = "running_ess" in run_plots_of(report)
    third = "running_ess" if running else catalogue.panels_of("convergence", data, [])[0]
    names = ["weight_histogram", "concentration", third, "tail_fit"]
    if found.finding is not None:
        cause = found.plots[0]
        names.remove(cause if cause in names else "concentration")
        names.insert(0, cause)
    figure, axes = sheet(len(names))
    for name, ax in zip(names, axes, strict=True):
        catalogue.draw(name, data, found.variables, ax)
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
    panels = catalogue.panels_of(view, data, names)
    figure, axes = row(len(panels), size)
    for name, ax in zip(panels, axes, strict=True):
        catalogue.draw(name, data, names, ax)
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
    model_plots.elpd_differences(ranking, ax=first)
    model_plots.pointwise_differences(ranking, model, ax=second)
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

"""Every panel of an audit by its name, and the panels of each view."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes

from ...checks import codes
from ...plot_data.focus import run_plots_of
from ...plot_data.report_data import Curves, NothingToPlot
from . import driver_plots, joint, run_plots, tail_plots, term_plots, variable_plots, weight_plots
from .canvas import panel

_OF_THE_WEIGHTS: Sequence[Callable[..., object]] = (
    weight_plots.weight_histogram,
    weight_plots.concentration,
    weight_plots.running_ess,
    tail_plots.tail_fit,
    tail_plots.k_by_tail_length,
    tail_plots.k_by_n,
    driver_plots.driver_shares,
)
_OF_A_VARIABLE: Sequence[Callable[..., object]] = (
    weight_plots.heaviest_draws,
    variable_plots.marginal,
    variable_plots.running_estimate,
    driver_plots.log_weight_against,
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

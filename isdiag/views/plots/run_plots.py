"""Plots that show how a run went. Each kind of sample names its own in `Kind.progress`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...checks.estimate_rules import error_is_valid
from ...checks.finding import UNRELIABLE
from ...core import limits
from ...formatting import number, with_error
from ...plot_data import run_data
from ...plot_data.report_data import Curves, NothingToPlot
from ...results.report import RepairedReport
from ..content import repair_rows
from . import canvas
from .canvas import BLUE, CALM, GREY, ORANGE, RED, SERIES, STATUS, describe, label, legend, panel
from .hover import name_points

Plot = Callable[[Curves, str | None, Axes], object]  # the data, the chosen variable, the panel

PLOTS: dict[str, Plot] = {}
_MOST_RUNS = 30


def _plot(function: Plot) -> Plot:
    PLOTS[function.__name__] = function
    return function


def _colour(i: int, odd: int | None) -> str:
    """Return the colour of the i-th run or chain. One that an alarm is about stands out."""
    colours = SERIES if odd is None else CALM
    return RED if i == odd else colours[i % len(colours)]


def _profile(ax: Axes, profile: run_data.Profile, x: str) -> None:
    ax.stairs(profile.shares, profile.edges, fill=True, color=BLUE, alpha=0.6, gid="weight")
    ax.yaxis.set_major_formatter(FuncFormatter(canvas.percent_tick))
    describe(ax, x, "share of the weight", f"The weight against {x}.")


@_plot
def weight_by_volume(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Weight by volume"):
        _profile(ax, run_data.weight_by_volume(data), "log prior volume")
        ax.invert_xaxis()


@_plot
def weight_by_likelihood(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Weight by likelihood"):
        _profile(ax, run_data.weight_by_likelihood(data), "log likelihood")


@_plot
def running_evidence(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Log evidence so far"):
        band = run_data.running_evidence(data)
        final = with_error(band.y[-1], (band.high[-1] - band.y[-1]) / 2)
        ax.plot(band.x, band.y, color=BLUE, label=final, gid="evidence")
        ax.fill_between(band.x, band.low, band.high, color=BLUE, alpha=0.18, lw=0, label="± 2 se")
        ax.invert_xaxis()
        describe(ax, "log prior volume", "log Z", f"The log evidence so far, ending at {final}.")
        legend(ax, "lower right")


@_plot
def insertion_ranks(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Insertion ranks"):
        edges, counts, expected, margin, p_value = run_data.insertion_ranks(data)
        ax.axhspan(
            expected - margin, expected + margin, color=GREY, alpha=0.25, lw=0, label="if even"
        )
        chance = f"p = {p_value:.1g}" if p_value > 1e-9 else "p < 1e-9"
        ax.stairs(counts, edges, color=BLUE, linewidth=1.6, label=chance, gid="ranks")
        ax.xaxis.set_major_formatter(FuncFormatter(canvas.percent_tick))
        describe(ax, "rank among live points", "new points", f"Insertion ranks, {chance}.")
        canvas.headroom(ax, 0.25)
        legend(ax, "upper left", ncols=2)


@_plot
def traces(data: Curves, variable: str | None, ax: Axes) -> None:
    with panel(ax, "Traces, one for each chain"):
        name = data.name(variable)
        chains = run_data.traces(data, name)
        odd = run_data.odd_chain(data, name, chains)
        for i, (steps, values) in enumerate(chains):
            colour = _colour(i, odd)
            style = {"linewidth": 0.5, "alpha": 0.65, "zorder": 2 + (i == odd), "gid": "trace"}
            ax.plot(steps, values, color=colour, **style)  # type: ignore[arg-type]
        apart = "" if odd is None else " The red one stays apart from the others."
        describe(ax, "row of the chain", label(name, 24), f"Each chain's trace of {name}.{apart}")


def _by_step(ax: Axes, values: list[float] | list[int], what: str, gid: str, limit: float) -> None:
    steps = np.arange(len(values))
    ax.plot(steps, values, ".-", color=BLUE, markersize=4, gid=gid)
    name_points(ax, steps, values, [f"step {t}: {what} {number(v)}" for t, v in enumerate(values)])
    ax.axhline(limit, **canvas.limit_style(f"limit {number(limit)}"))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    canvas.log_axis(ax, "y")
    describe(ax, "step", what, f"{what} at each step, ending at {number(values[-1])}.")
    legend(ax)


@_plot
def ess_by_step(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "ESS by step"):
        limit = max(data.report.ess_ratio * data.report.n, 1)
        _by_step(ax, run_data.families(data).ess, "ESS", "ess", limit)


@_plot
def ancestors_by_step(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "First ancestors that are left"):
        left = run_data.families(data).ancestors
        _by_step(ax, left, "ancestors", "ancestors", limits.CLUSTERS_CAUTION)


def _by_run(
    ax: Axes,
    runs: Mapping[str, tuple[float, tuple[float, float], str | None]],
    odd: str | None,
    pooled: float | None,
    x: str,
) -> None:
    """Each run's value, interval and any verdict. The odd one may well be reliable alone."""
    for row, (name, (value, interval, verdict)) in enumerate(runs.items()):
        colour, marker = (BLUE, "o") if verdict is None else STATUS[verdict]
        notes = [verdict] if verdict else []
        if name == odd:
            colour, marker = STATUS[UNRELIABLE]
            notes = [f"{verdict} alone"] * bool(verdict) + ["named in the pool's alarm"]
        ax.plot(interval, [row, row], color=colour, linewidth=1.5)
        ax.plot([value], [row], marker, color=colour, markersize=5, gid=f"run {name}")
        name_points(ax, [value], [row], [", ".join([f"run {name}: {value:.4g}", *notes])])
    if pooled is not None:
        ax.axvline(pooled, color=GREY, linestyle=":", gid="pooled")
    named = range(0, len(runs), math.ceil(len(runs) / 8))
    ticks = canvas.tick_labels(list(runs), 9)
    ax.set_yticks(named, [ticks[i] if ticks else str(i) for i in named])
    ax.set_ylim(len(runs) - 0.5, -0.5)
    describe(
        ax,
        label(x, 30),
        "" if ticks else "run",
        f"Each run's {x}; the dotted line is the pooled one.",
    )


@_plot
def estimate_by_run(data: Curves, variable: str | None, ax: Axes) -> None:
    with panel(ax, "Estimate by run"):
        aim = data.followed(variable)
        found = run_data.estimate_by_run(data, aim.values, aim.estimate.method)
        runs = {
            name: (
                e.value,
                e.interval if error_is_valid(e.findings) else (e.value, e.value),
                e.verdict,
            )
            for name, e in found.items()
        }
        _by_run(
            ax, runs, run_data.odd_run(data, variable or aim.name), aim.estimate.value, aim.name
        )


@_plot
def evidence_by_run(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Log evidence by run"):
        runs = {
            name: (value, (value - 2 * (se or 0), value + 2 * (se or 0)), None)
            for name, (value, se) in run_data.evidence_by_run(data).items()
        }
        _by_run(ax, runs, run_data.odd_run(data, None), data.report.log_evidence, "log Z, ± 2 se")


@_plot
def marginal_by_run(data: Curves, variable: str | None, ax: Axes) -> None:
    with panel(ax, "Marginal by run"):
        name = data.name(variable)
        found, odd = run_data.marginal_by_run(data, name), run_data.odd_run(data, name)
        for i, run in enumerate(sorted(found, key=lambda run: run != odd)[:_MOST_RUNS]):
            edges, _, shares = found[run]
            line = ax.stairs(shares, edges, color=_colour(i, None if odd is None else 0))
            line.set_gid(f"run {run}")
            if run == odd:
                line.set(linewidth=1.8, zorder=3, label=f"run {label(run, 18)}")
            peak = int(shares.argmax())
            name_points(ax, [edges[peak : peak + 2].mean()], [shares[peak]], [f"run {run}"])
        ax.yaxis.set_major_formatter(FuncFormatter(canvas.percent_tick))
        describe(ax, label(name), "share of the weight", f"Each run's histogram of {name}.")
        if odd is not None:
            canvas.headroom(ax, 0.15)
            legend(ax, "upper left")


def _repaired(data: Curves) -> RepairedReport:
    assert isinstance(data.report, RepairedReport)
    return data.report


def _by_round(ax: Axes, report: RepairedReport, values: list[float | None], what: str) -> None:
    rounds, y = np.arange(len(values)), np.array(values, dtype=float)
    ax.plot(rounds, y, "o-", color=BLUE, markersize=4, gid="rounds")
    rows = repair_rows(report).rows
    names = [row[0] for row in rows]
    words = [f"{name}: {n} draws, ESS {ess}, k {k}" for name, n, ess, k in rows]
    name_points(ax, rounds, y, words)
    ticks = [0, *([len(names) // 2] if len(names) > 4 else []), len(names) - 1]
    ax.set_xticks(ticks, [names[i] for i in ticks])
    describe(ax, "round", what, f"{what} before the repair, in each round, and after it.")


@_plot
def ess_by_round(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "ESS / n by round"):
        report = _repaired(data)
        _by_round(ax, report, [r.ess / r.n or None for r in report.history], "ESS / n")
        canvas.log_axis(ax, "y", canvas.percent_tick)


@_plot
def k_by_round(data: Curves, _: str | None, ax: Axes) -> None:
    with panel(ax, "Pareto k by round"):
        report = _repaired(data)
        _by_round(ax, report, [r.pareto_k for r in report.history], "Pareto k")
        ax.axhline(limits.K_PRACTICAL, **canvas.limit_style("limit"))
        canvas.headroom(ax, 0.2)
        legend(ax, "upper right")


@_plot
def before_and_after(data: Curves, variable: str | None, ax: Axes) -> None:
    with panel(ax, "Before and after"):
        name, before = data.name(variable), Curves(_repaired(data).before)
        if name not in before.report.audit.names:
            raise NothingToPlot("The sample before the repair has no such variable.")
        old, new = run_data.side_by_side([before, data], name)
        ax.stairs(old.weight, old.edges, color=ORANGE, label="before", gid="before")
        ax.stairs(new.weight, new.edges, color=BLUE, linewidth=1.6, label="after", gid="after")
        ax.yaxis.set_major_formatter(FuncFormatter(canvas.percent_tick))
        alt = f"Weighted histograms of {name} before and after the repair."
        describe(ax, label(name), "share of the weight", alt)
        canvas.headroom(ax, 0.25)
        legend(ax, "upper left", ncols=2)

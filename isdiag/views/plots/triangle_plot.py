"""Each variable's histogram, and below those the contours of each pair, for one run or several."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations_with_replacement, islice

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...checks.finding import RELIABLE, verdict_of
from ...core.drawing.curves import BINS
from ...errors import InputError
from ...formatting import listing, to_error
from ...plot_data.focus import focus
from ...plot_data.report_data import Curves, NothingToPlot
from ...plot_data.variable_data import ONE_SIGMA, limits_of
from ...results.comparison import Comparison
from ...results.report import Report
from ..blocks import SYMBOL
from . import canvas, joint, variable_plots
from .canvas import GREY, SERIES, Sheet, Size, describe, labels, legend, panel
from .hover import name_axes

MOST_IN_TRIANGLE, _MOST_RUNS = 5, 6
_LINE = 0.135  # inches, of text
_TRUTH = {"color": "black", "linewidth": 0.9, "linestyle": ":", "gid": "truth", "zorder": 4}


def varying(runs: Iterable[Curves], names: Iterable[str]) -> list[str]:
    """The first five that are not constant."""
    runs = list(runs)
    return list(islice((n for n in names if any(d.varies(n) for d in runs)), MOST_IN_TRIANGLE))


def _value(data: Curves, name: str) -> str:
    """The median and the way to the 16% and 84% quantiles, with a mark unless all are reliable."""
    if not (found := limits_of(data, name, ONE_SIGMA)):
        return ""
    low, middle, high = (limit.value for limit in found)
    unit = min(high - middle, middle - low) or high - low
    median, up, down = (to_error(x, unit, middle) for x in (middle, high - middle, middle - low))
    verdict = verdict_of(limit.verdict for limit in found)
    margin = f"± {up}" if up == down else f"+{up} −{down}"
    return f"{SYMBOL[verdict]} " * (verdict != RELIABLE) + f"{median} {margin}"


def _write_values(ax: Axes, runs: Mapping[str, Curves], name: str) -> None:
    for i, data in enumerate(runs.values()):
        text, colour = _value(data, name), SERIES[i] if len(runs) > 1 else "black"
        size = min(8.0, 112 * canvas.inches(ax) / max(len(text), 1))
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "center"}
        above = 0, 3 + 72 * _LINE * (len(runs) - 1 - i)
        ax.annotate(text, (0.5, 1), above, size=size, color=colour, gid="value", **place)  # type: ignore[arg-type]


def _diagonal(ax: Axes, runs: Mapping[str, Curves], name: str) -> None:
    for i, (run, data) in enumerate(runs.items()):
        if len(runs) == 1:
            variable_plots.draw_marginal(ax, data, name)
        elif data.varies(name):
            edges, _, shares = data.marginal(name)
            # Its spikes would hide the other runs. Whole numbers have fewer bins, and keep them.
            if data.has_rough_contours and shares.size == BINS:
                edges, shares = edges[::2], shares[::2] + shares[1::2]
            ax.stairs(shares / np.diff(edges), edges, color=SERIES[i], lw=1.3, gid=f"run {run}")
    ax.set_yticks([])
    _write_values(ax, runs, name)


def _overlay(ax: Axes, runs: Mapping[str, Curves], first: str, second: str) -> None:
    for i, (run, data) in enumerate(runs.items()):
        with suppress(NothingToPlot):
            if (found := data.joint(first, second, True)) is not None and found.levels:
                fills = [to_rgba(SERIES[i], alpha) for alpha in (0.1, 0.3)]
                joint.fill(ax, found, fills).set_gid(f"run {run}")
                ax.contour(*found[:3], levels=found.levels, colors=SERIES[i], linewidths=0.9)


def _frame(runs: Iterable[Curves], name: str, truth: float | None) -> tuple[float, float]:
    ends = [end for data in runs if data.varies(name) for end in data.marginal(name).edges[[0, -1]]]
    if not ends:
        raise NothingToPlot("constant")
    ends += [] if truth is None else [truth]
    return joint.with_margin(min(ends), max(ends))


def _run_key(runs: Mapping[str, Curves], thin: set[str]) -> list[Artist]:
    key: list[Artist] = []
    for i, ((run, data), name) in enumerate(zip(runs.items(), labels(list(runs), 24), strict=True)):
        notes = [data.report.verdict] * (data.report.verdict != RELIABLE)
        notes += ["too few draws count for contours"] * (run in thin)
        words = name + f" ({'; '.join(notes)})" * bool(notes)
        key.append(Line2D([], [], color=SERIES[i], label=words))
    return key


def triangle_sheet(
    runs: Mapping[str, Curves],
    names: Sequence[str],
    size: Size,
    truths: Mapping[str, float] | None = None,
) -> Sheet:
    figure, count, truths = canvas.blank(size), len(names), truths or {}
    top = 0.08 + _LINE * len(runs)
    flat = (size.height - 0.5 - top) / count < 1.1  # then a name does not fit along the y axis
    left = 0.8 + 0.8 * flat * (size.width > 7)
    grid = figure.add_gridspec(count, count, wspace=0.06, hspace=0.1, left=left / size.width)
    grid.update(bottom=0.5 / size.height, right=0.98, top=1 - top / size.height)
    letters = int(12 * (size.width - left) / count)
    below, beside = labels(names, max(letters, 8)), labels(names, 13 if flat else 18)
    only, caveats = next(iter(runs.values())), []
    frame = cache(lambda name: _frame(runs.values(), name, truths.get(name)))
    for j, i in combinations_with_replacement(range(count), 2):
        ax = figure.add_subplot(grid[i, j])
        with panel(ax, ""):
            x, y = frame(names[j]), frame(names[i])
            if i == j:
                _diagonal(ax, runs, names[i])
            else:
                if len(runs) == 1:
                    caveats.append(joint.draw_contours(ax, only, names[j], names[i], 2.5))
                else:
                    _overlay(ax, runs, names[j], names[i])
                if names[i] in truths:
                    ax.axhline(truths[names[i]], **_TRUTH)  # type: ignore[arg-type]
                ax.set_ylim(y)
                ax.yaxis.set_major_locator(MaxNLocator(3, prune="upper"))
            if names[j] in truths:
                ax.axvline(truths[names[j]], **_TRUTH)  # type: ignore[arg-type]
            ax.set_xlim(x)
            name_axes(ax, names[j], None if i == j else names[i])
            ax.xaxis.set_major_locator(MaxNLocator(3, prune="upper"))
            last, first = i == count - 1, j == 0 < i
            ax.tick_params(labelbottom=last, labelleft=first)
            describe(ax, below[j] * last, beside[i] * first, "")
            if left > 1:
                ax.yaxis.label.set(rotation=0, ha="right", va="center", fontsize=8)
    if len(runs) == 1:
        what = "weighted and unweighted"
        key = joint.key(figure.axes[min(count - 1, 1)], joint.commonest(caveats))
    else:
        what = f"for the runs {', '.join(runs)}"
        key = _run_key(runs, {run for run, data in runs.items() if not data.has_contours})
    if truths:
        key.append(Line2D([], [], **_TRUTH | {"label": "true value", "gid": None}))  # type: ignore[arg-type]
    key.append(Line2D([], [], lw=0, color=GREY, label="numbers: median, and 68% limits"))
    texts = (text.get_text()[:1] for ax in figure.axes for text in ax.texts)
    if any(mark in ("!", "✕") for mark in texts):
        key.append(Line2D([], [], lw=0, label="!  caution,  ✕  unreliable"))
    figure.axes[0].set_label(f"Triangle plot of {', '.join(names)}, {what}.")
    if count > 1:
        legend(figure, "upper right", key)
    return figure


def _runs_of(given: object, weighting: str) -> dict[str, Curves]:
    given = given.reports if isinstance(given, Comparison) else given
    if isinstance(given, Report):
        given = {"": given}
    elif isinstance(given, list | tuple):
        given = {f"run {i}": report for i, report in enumerate(given)}
    if not (isinstance(given, Mapping) and all(isinstance(r, Report) for r in given.values())):
        raise InputError("A triangle plot needs a report, a dict of reports, or a comparison.")
    if not 0 < len(given) <= _MOST_RUNS:
        raise InputError(
            f"A triangle plot can show 1 to {_MOST_RUNS} runs, and got {len(given)}. Pass a dict "
            "of those that you want to see."
        )
    if not all(report.audit.holds_draws for report in given.values()):
        raise InputError("A triangle plot needs a list of variables, and their draws in memory.")
    return {str(name): Curves(report, weighting) for name, report in given.items()}


def _truths_of(truths: object, names: Sequence[str], known: Sequence[str]) -> dict[str, float]:
    """``names`` are what a sequence of true values is in the order of."""
    if hasattr(truths, "keys"):
        pairs = dict(truths)  # type: ignore[call-overload]
    elif isinstance(truths, Iterable) and len(values := list(truths)) == len(names):
        pairs = dict(zip(names, values, strict=True))
    else:
        raise InputError(f"truths= must be a dict, or one value for each of {listing(names)}.")
    found: dict[str, object] = {}
    for name, value in pairs.items():
        if name not in known and np.ndim(value):  # an array, whose entries are the variables
            entries = np.ndenumerate(np.asarray(value))
            found |= {f"{name}[{', '.join(map(str, i))}]": entry for i, entry in entries}
        elif value is not None:
            found[name] = value
    variable_plots.chosen(list(found), known, "truths")
    checked = {}
    for name, value in found.items():
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise InputError(
                f"The true value of {listing([name])} must be a number; got {value!r}."
            )
        checked[name] = float(value)
    return checked


def triangle(
    report: Report | Comparison | Mapping[str, Report],
    variables: Sequence[str] | None = None,
    *,
    truths: Mapping[str, float] | Sequence[float | None] | None = None,
    weighting: str = "raw",
) -> Figure:
    """A figure of each variable's histogram, and below those the contours of each pair.

    Above each histogram stand the median, and the distances to the 16% and 84% quantiles.

    Parameters
    ----------
    report : Report, dict of str to Report, or Comparison
        Up to six runs are drawn over each other.
    variables : list of str, optional
        By default all that the runs share, or the worst five.
    truths : dict or sequence, optional
        True values, which are drawn as dotted lines: by name, or in the order of the variables.
    weighting : {"raw", "truncated", "smoothed"}

    Examples
    --------
    >>> import isdiag, numpy as np
    >>> x = np.random.default_rng(1).normal(size=(2000, 3))
    >>> report = isdiag.diagnose(log_weights=0.3 * x[:, 0], draws=x)
    >>> len(triangle(report, truths=[0.3, 0, 0]).axes)
    6
    """
    runs = _runs_of(report, weighting)
    reports = [data.report for data in runs.values()]
    shared = list(dict.fromkeys(reports[0].audit.names))
    for other in reports[1:]:
        own = set(other.audit.names)
        shared = [name for name in shared if name in own]
    if variables is None:
        culprits = [focus(r).culprit for r in reports]
        worst = dict.fromkeys([*filter(None, culprits), *focus(reports[0]).variables])
        picked = varying(runs.values(), filter(set(shared).__contains__, worst))
        names = sorted(picked, key=shared.index)
    else:
        names = variable_plots.chosen(variables, shared)
    if not names:
        raise InputError("A triangle plot needs variables that vary, and that all its runs have.")
    order = shared if variables is None else names
    known = {} if truths is None else _truths_of(truths, order, shared)
    side = 1.2 + 1.5 * max(len(names), 2)
    return triangle_sheet(runs, names, Size(side + 0.8 * (len(names) == 2), side), known)

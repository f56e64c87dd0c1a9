"""All the variables at a glance: a row for each, with its limits, their errors and its verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...checks.estimate_rules import error_is_valid
from ...checks.finding import RANK
from ...errors import InputError
from ...formatting import count, to_error
from ...plot_data.focus import focus, worst_means
from ...plot_data.report_data import METHOD_OF, Curves
from ...plot_data.variable_data import ForestRow, Limit, forest_row
from ...results.report import Report
from ..blocks import SYMBOL
from ..content import error_name, value_text
from . import canvas, variable_plots
from .canvas import BLUE, GREY, STATUS, Sheet, Size, describe, labels, panel
from .hover import name_rows
from .weight_plots import curves_of, titled

_ROW, _NAMES = 0.17, 1.55  # inches
_COLUMNS = (0.1, 1.85, 3.15, 4.2)  # where the three columns of text start, and end
MOST_ROWS, _LETTERS = 60, 20
_LIKE_SCALES = 8  # the rows share an axis if the shortest still spans 1/8 of it


def _ends(row: ForestRow) -> tuple[float, float]:
    return (row.limits[0].value, row.limits[1].value) if row.limits else row.unweighted


def _scales(rows: Sequence[ForestRow]) -> list[tuple[float, float]] | None:
    """Each row's origin and unit; None if all can be drawn in their own units."""
    lows, highs = np.array([_ends(row) for row in rows]).T
    widths = highs - lows
    if not widths.any() or highs.max() - lows.min() < _LIKE_SCALES * widths[widths > 0].min():
        return None
    return [(row.mean.value, width / 2 or 1.0) for row, width in zip(rows, widths, strict=True)]


def _limit_text(limit: Limit, low: float, high: float) -> str:
    """Rounded at the first digit of its error, or finer if that is large."""
    error = (limit.interval[1] - limit.interval[0]) / 2
    return to_error(limit.value, float(np.fmin(10 * error or np.nan, (high - low) / 3)))


def _texts(row: ForestRow) -> tuple[str, str, str]:
    verdict = row.mean.verdict
    limits = " to ".join(
        _limit_text(limit, *_ends(row)) + " ?" * (RANK[limit.verdict] > RANK[verdict])
        for limit in row.limits
    )
    mean = value_text(row.mean).replace("(no valid error)", "± ?")
    return mean, limits, f"{SYMBOL[verdict]} {verdict}"


def _write(
    ax: Axes, y: float, texts: Sequence[str], columns: Sequence[float], **style: str
) -> None:
    for text, start, stop in zip(texts, columns, columns[1:], strict=False):
        size = min(8.0, 108 * (stop - start) / max(len(text), 1))  # a long number is not cut
        place = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
        ax.annotate(text, (1, y), (72 * start, 0), va="center", size=size, **place, **style)  # type: ignore[arg-type]


def _draw_row(ax: Axes, y: int, row: ForestRow, origin: float, unit: float) -> None:
    def line(ends: Sequence[float], colour: str, width: float, what: str, **style: float) -> None:
        x = np.clip((np.array(ends) - origin) / unit, *ax.get_xlim())
        options = {"solid_capstyle": "butt", "gid": f"{what} {row.name}"} | style
        ax.plot(x, [y, y], color=colour, linewidth=width, **options)  # type: ignore[arg-type]

    line(row.unweighted, GREY, 8, "draws", alpha=0.22)
    if row.limits:
        line(_ends(row), BLUE, 1.2, "limits")
    for limit in row.limits:
        line(limit.interval, STATUS[limit.verdict][0], 3.2, "error of a limit", alpha=0.55)
    colour, marker = STATUS[row.mean.verdict]
    if error_is_valid(row.mean.findings):
        line(row.mean.interval, colour, 4, "error")
    x = (row.mean.value - origin) / unit
    ax.plot([x], [y], marker, color=colour, markersize=5.5, gid=f"mean {row.name}")


def _in_order(data: Curves) -> tuple[list[str], str]:
    """Return the variables with any culprit first, then the worst means, and a title."""
    found, means = focus(data.report), worst_means(data.report, METHOD_OF[data.weighting])
    ranks = {name: RANK[mean.verdict] for name, mean in means.items()}
    order = sorted(found.variables, key=lambda name: (name != found.culprit, -ranks.get(name, 0)))
    is_worst = not order or ranks.get(order[0], 0) == max(ranks.get(name, 0) for name in order)
    return order, "Worst first" if is_worst else "The culprit, then the worst"


def _draw(
    ax: Axes,
    data: Curves,
    names: Sequence[str],
    chosen: str | None = None,
    page_links: Sequence[tuple[str, str]] = (),
    columns: Sequence[float] = _COLUMNS,
) -> None:
    """``page_links`` are further rows: their words, and the variable that each leads to."""
    rows = [forest_row(data, name) for name in names]
    own = _scales(rows)
    scales = own or [(0.0, 1.0)] * len(rows)
    spots = np.array([[*_ends(row), row.mean.value] for row in rows])
    spots = (spots - np.array(scales)[:, :1]) / np.array(scales)[:, 1:]
    margin = np.ptp(spots) / 5 or 1.0
    ax.set(xlim=(spots.min() - margin, spots.max() + margin))
    ax.set(ylim=(max(len(rows) + len(page_links), 3) - 0.4, -0.6))
    words = []
    for y, (row, scale) in enumerate(zip(rows, scales, strict=True)):
        _draw_row(ax, y, row, *scale)
        mean, limits, verdict = texts = _texts(row)
        _write(ax, y, texts, columns)
        if row.name == chosen:
            ax.axhspan(y - 0.5, y + 0.5, color=BLUE, alpha=0.12, linewidth=0, gid="chosen")
        of_limits = f"; limits {limits}" * bool(limits) + f", {row.verdict}" * (
            row.verdict != row.mean.verdict
        )
        words.append(f"{row.name}: mean {mean}, {row.mean.verdict}{of_limits}")
    for y, (text, _) in enumerate(page_links, len(rows)):
        ax.text(0.02, y, text, transform=ax.get_yaxis_transform(), va="center", size=8, color=BLUE)
    for text, start in zip(
        (f"mean ± {error_name(data.report.audit)}", "95% limits", "mean's verdict"),
        columns[:-1],
        strict=False,
    ):
        place = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(text, (1, 1), (72 * start, 6), size=8, weight="bold", **place)  # type: ignore[arg-type]
    shown = [row.name for row in rows]
    ax.set_yticks(range(len(rows)), labels(shown, _LETTERS))
    ax.tick_params(axis="y", length=0)
    keys = list(map(data.report.audit.names.index, [*shown, *(name for _, name in page_links)]))
    x = [*spots[:, 2], *[spots.mean()] * len(page_links)]
    name_rows(ax, x, [*words, *(text for text, _ in page_links)], keys)
    axis = "value"
    if own is not None:
        axis = "each on its own scale"
        ax.set_xticks([0], ["mean"])
    describe(ax, axis, "", f"Forest plot, worst first. {'. '.join(words[:5])}.")


def height_for(variables: int) -> float:
    return 0.8 + 1.15 * _ROW * max(variables, 4)


def on_top(figure: Sheet, inches: float) -> Axes:
    """A place for a forest, in so much of the figure's height."""
    left, _, width, _ = canvas.place(figure, _NAMES, _COLUMNS[-1])
    height = figure.get_figheight()
    return figure.add_axes((left, 1 - (inches - 0.46) / height, width, (inches - 0.74) / height))


def forest(
    report: Report | Curves,
    variables: Sequence[str] | None = None,
    *,
    weighting: str = "raw",
    ax: Axes | None = None,
) -> Axes:
    """A row for each variable, worst first: its mean, its limits, and the mean's verdict.

    The limits are the 2.5% and 97.5% quantiles, with a ? if they are less sure than the mean.
    The thick bars are the 95% intervals of those three estimates, in the colours of their
    verdicts. The grey band holds 95% of the draws without their weights. ``variables`` are names;
    by default the worst 60.

    Examples
    --------
    >>> import isdiag, numpy as np
    >>> x = np.random.default_rng(1).normal(size=(2000, 3)) * [1, 1, 0.4]
    >>> report = isdiag.diagnose(log_weights=2.625 * x[:, 2] ** 2, draws=x, warn=False)
    >>> forest(report).get_yticklabels()[0].get_text()
    'x[2]'
    """
    data = curves_of(report, weighting)
    order, _ = _in_order(data)
    chosen = order[:MOST_ROWS] if variables is None else variable_plots.chosen(variables, order)
    names = sorted(chosen, key=order.index)
    if not (names or variables is None):
        raise InputError("variables= is empty.")
    if ax is None:
        size = Size(8.0, height_for(len(names)))
        ax = canvas.lone_panel(size, _NAMES, _COLUMNS[-1])
    some = variables is None and len(names) < len(order)
    with panel(
        ax, titled(f"The worst {len(names)} of {len(order):,}" if some else "Variables", data)
    ):
        data.name(None)
        _draw(ax, data, names)
    return ax


def overview_sheet(data: Curves, chosen: str, size: Size) -> Sheet:
    """The page of the forest that has the chosen variable, and beside it that one's marginal."""
    order, title = _in_order(data)
    height = min(max(size.height, 0.8 + _ROW * len(order)), max(size.room, size.height))
    fitting = int((height - 0.74) / _ROW)
    per_page = len(order) if len(order) <= fitting else max(fitting - 2, 1)
    start = order.index(chosen) // per_page * per_page
    stop, page_links = start + per_page, []
    if stop < len(order):
        page_links.append((f"▼ {count(len(order) - stop, 'more variable')}", order[stop]))
    if start:
        page_links.append((f"▲ back to the {per_page} before", order[start - per_page]))
    figure = canvas.blank(size._replace(height=height))
    beside = 0.3 * size.width * (size.width > 9.5)
    columns = _COLUMNS if size.width > 7 else _COLUMNS[:1]
    ax = figure.add_axes(canvas.place(figure, _NAMES, columns[-1] + beside))
    pages = math.ceil(len(order) / per_page)
    title += f", {start // per_page + 1} of {pages}" * (pages > 1)
    with panel(ax, title):
        _draw(ax, data, order[start:stop], chosen, page_links, columns)
    if beside:
        right = figure.add_axes(canvas.place(figure, size.width - beside + 0.6, 0.1))
        variable_plots.marginal(data, chosen, ax=right)
    return figure

"""Figures without pyplot, the palette, and what all plots share. No rcParams are changed."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypedDict

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from PIL import Image

from ...checks.finding import CAUTION, RELIABLE, UNRELIABLE
from ...plot_data.report_data import NothingToPlot
from ..labels import all_by_words, all_shortened, as_plain, pieces, shortened

# Okabe and Ito's colours, which stay distinct under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#8a8a8a"
# GREEN is kept for what is reliable, and RED for limits and for what fails.
SERIES = (BLUE, ORANGE, PURPLE, SKY, "#555555", "#882255", "#999933", "#332288", "#8c564b")
CALM = (BLUE, SKY, "#332288", "#555555")  # beside something that is drawn in RED
DASHES = ("-", "--", "-.", ":")
STATUS = {RELIABLE: (GREEN, "o"), CAUTION: (ORANGE, "^"), UNRELIABLE: (RED, "X")}

_WIDTH, _ROW_HEIGHT, _DPI = 8.0, 2.75, 110
_FONT, _NARROWEST = 9.0, 2.4


class Sheet(Figure):
    """A figure that pyplot does not know, and that shows itself as a cell's last line."""

    @property
    def alt_text(self) -> str:
        return " ".join(as_plain(str(ax.get_label())) for ax in self.axes)

    def png(self) -> bytes:
        canvas = FigureCanvasAgg(self)
        with warnings.catch_warnings():  # a label in a script that the font lacks
            warnings.filterwarnings("ignore", "Glyph .* missing", UserWarning)
            canvas.draw()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        out = io.BytesIO()
        pixels.quantize(255, Image.Quantize.FASTOCTREE).save(out, "PNG")
        return out.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, str]]:
        return self.png(), {"alt": self.alt_text}


class LonePanel(Axes):
    """The only axes of a sheet. As a cell's last line, it shows that sheet."""

    def _repr_png_(self) -> tuple[bytes, dict[str, str]]:
        assert isinstance(self.figure, Sheet)
        return self.figure.png(), {"alt": self.figure.alt_text}


def sheet(panels: int = 1, *, wide: bool = False, strip: float = 0.0) -> tuple[Sheet, list[Axes]]:
    """Panels in two columns (or one, if ``wide``); an odd last one takes a whole row.

    ``strip`` is the inches left free above them. The margins are fixed, because automatic layout
    draws every figure twice.
    """
    columns = 1 if wide else 2
    rows = math.ceil(panels / columns)
    height = rows * _ROW_HEIGHT + strip
    figure = Sheet(figsize=(_WIDTH, height), dpi=_DPI)
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.1,
        right=0.975,
        top=1 - (0.3 + strip) / height,
        bottom=0.52 / height,
        wspace=0.27,
        hspace=0.45,
    )
    places = [grid[divmod(i, columns)] for i in range(panels)]
    if panels % columns:
        places[-1] = grid[-1, :]
    return figure, [figure.add_subplot(place) for place in places]


class Size(NamedTuple):
    """This is the size of a dashboard's picture, in inches, and its dots for each inch."""

    width: float = 10.0
    height: float = 2.7
    dpi: float = _DPI
    room: float = 4.0  # the height that the screen has for a tall one


def blank(size: Size) -> Sheet:
    figure = Sheet(figsize=size[:2], dpi=size.dpi)
    figure.set_layout_engine("none")
    return figure


def place(figure: Figure, left: float, right: float) -> tuple[float, float, float, float]:
    """Return the place of a panel of the figure's whole height, with so many inches free on either
    side."""
    width, height = figure.get_size_inches()
    return left / width, 0.46 / height, 1 - (left + right) / width, 1 - 0.74 / height


def lone_panel(size: Size, left: float, right: float) -> Axes:
    figure = blank(size)
    return figure.add_axes(place(figure, left, right), axes_class=LonePanel)


def row(panels: int, size: Size, strip: float = 0.0) -> tuple[Sheet, list[Axes]]:
    """Panels side by side; or one above another, if that would leave them too narrow."""
    columns = panels if size.width / panels >= _NARROWEST else 1
    rows = panels // columns
    figure = blank(size._replace(height=rows * size.height + strip))
    width, height = figure.get_size_inches()
    cell = np.array([width / columns, size.height])
    corners = ([i % columns, rows - 1 - i // columns] * cell + [0.72, 0.46] for i in range(panels))
    shares = (
        np.array([*corner, *(cell - [0.88, 0.74])]) / ([width, height] * 2) for corner in corners
    )
    return figure, [figure.add_axes(tuple(share)) for share in shares]


def _literal(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def _typeset(text: str, short: str) -> str:
    """A formula cannot be shortened, so one that is too long is given in plain letters."""
    if short != as_plain(text):
        return _literal(short)
    return "".join(f"${piece}$" if formula else _literal(piece) for piece, formula in pieces(text))


def label(text: str, most: int = 36) -> str:
    """Users' text as matplotlib must get it: a valid formula is typeset, and the rest is text."""
    return _typeset(text, shortened(as_plain(text), most))


def labels(names: Sequence[str], most: int) -> list[str]:
    """For names that stand together, and must still differ."""
    return list(map(_typeset, names, all_shortened(map(as_plain, names), most)))


def tick_labels(names: Sequence[str], most: int) -> list[str] | None:
    """Shorten the names, or return None if so few letters would cut a word or make two names the
    same."""
    short = all_by_words(map(as_plain, names), most)
    whole = None not in short and len(set(short)) == len(set(names))
    return labels(names, most) if whole else None


@contextmanager
def panel(ax: Axes, title: str) -> Iterator[None]:
    """Style an axes; if there is nothing to plot, write the reason in its place."""
    ax.set_title(title, loc="left", fontsize=_FONT + 1, fontweight="bold", y=1.0)
    try:
        yield
    except NothingToPlot as reason:
        ax.set_axis_off()
        sentence = textwrap.fill(str(reason), max(int(12.5 * inches(ax)), 24))
        ax.text(
            0.5,
            0.5,
            sentence,
            ha="center",
            va="center",
            fontsize=_FONT + 1,
            transform=ax.transAxes,
            gid="sentence",
        )
        ax.set_label(f"{title}: {reason}")
    else:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=_FONT - 1)


def inches(ax: Axes) -> float:
    """The panel's width."""
    return ax.bbox.width / ax.figure.dpi


def new_axes(ax: Axes | None) -> Axes:
    return lone_panel(Size(6.0, 3.2), 0.8, 0.2) if ax is None else ax


def describe(ax: Axes, x: str, y: str, alt: str) -> None:
    ax.set_xlabel(x, fontsize=_FONT)
    ax.set_ylabel(y, fontsize=_FONT)
    ax.set_label(alt)
    ax.yaxis.get_offset_text().set(horizontalalignment="right", x=-0.01)  # clear of the title
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_offset_text().set_fontsize(_FONT - 1)
        if (
            axis.get_scale() == "linear"
            and type(axis.get_major_locator()).__name__ == "AutoLocator"
        ):
            axis.set_major_locator(
                MaxNLocator(5 if inches(ax) > 2.4 else 4, steps=[1, 2, 5, 10], min_n_ticks=3)
            )


def legend(
    ax: Axes | FigureBase,
    loc: str = "best",
    handles: Sequence[Artist] | None = None,
    **options: object,
) -> None:
    """A legend on an axes, or on a figure if the ``handles`` are given."""
    if handles is None:
        assert isinstance(ax, Axes)
        handles = ax.get_legend_handles_labels()[0]
    names = [str(handle.get_label()) for handle in handles]
    if isinstance(ax, Axes) and inches(ax) < 3.6 and "ncols" in options:
        options = {"columnspacing": 0.8, "handlelength": 1.2, "handletextpad": 0.4} | options
    ax.legend(  # type: ignore[call-overload]
        handles, names, loc=loc, fontsize=_FONT - 1, framealpha=0.8, edgecolor="none", **options
    )


def headroom(ax: Axes, share: float) -> None:
    """Leave the top of the axes free for a legend."""
    low, high = ax.get_ylim()
    share *= max(1.9 * ax.figure.dpi / ax.bbox.height, 1.0) ** 1.3  # a legend does not shrink
    ax.set_ylim(
        low,
        high * (high / low) ** share if ax.get_yscale() == "log" else high + share * (high - low),
    )


def plain_tick(value: float, _: object = None) -> str:
    if 1e-3 <= abs(value) < 1e5 or not value:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:g}"
    return f"{value:.0e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def log_axis(ax: Axes, which: str, tick: Callable[..., str] = plain_tick) -> None:
    """Call after plotting. Plain tick labels draw much faster than mathtext ones."""
    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    log_ticks(axis, *axis.get_data_interval())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(tick))


def log_ticks(axis: Axis, low: float, high: float) -> None:
    """Choose the ticks of a log axis so that several lie in this range."""
    narrow = low > 0 and high < 30 * low
    if narrow and high < 3 * low:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=6))


def percent_tick(value: float, _: object = None) -> str:
    return f"{plain_tick(100 * value)}%"


class LineStyle(TypedDict):
    color: str
    linestyle: str
    linewidth: float
    label: str
    gid: str


def limit_style(name: str) -> LineStyle:
    return {"color": RED, "linestyle": "--", "linewidth": 1.2, "label": name, "gid": "limit"}

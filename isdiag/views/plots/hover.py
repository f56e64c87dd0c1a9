"""What the mouse can point at in a figure: named points, and the frames of the panels."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..labels import as_plain
from .canvas import log_ticks


class Point(NamedTuple):
    """The position is in shares of the picture, from its top left corner."""

    x: float
    y: float
    words: str
    key: int | None  # what a click on it chooses
    row: bool = False  # whether the mouse finds it anywhere on its line, in or beside the panel


_named: WeakKeyDictionary[Axes, list[Point]] = WeakKeyDictionary()
_variables: WeakKeyDictionary[Axes, tuple[str, str | None]] = WeakKeyDictionary()


def name_points(
    ax: Axes, x: ArrayLike, y: ArrayLike, words: Sequence[str], keys: Sequence[int] | None = None
) -> None:
    """Points that are named first are kept if there is room for only some."""
    columns = np.asarray(x, float).tolist(), np.asarray(y, float).tolist(), words
    _named.setdefault(ax, []).extend(map(Point, *columns, repeat(None) if keys is None else keys))


def name_rows(ax: Axes, x: ArrayLike, words: Sequence[str], keys: Sequence[int]) -> None:
    """The rows lie at heights 0, 1, 2 and so on."""
    columns = np.asarray(x, float).tolist(), range(len(words)), words, keys, repeat(True)
    _named.setdefault(ax, []).extend(map(Point, *columns))


def points(figure: Figure, most: int) -> list[Point]:
    """Find the points to name: at most so many for each panel, and only those in view."""
    found = []
    for ax in figure.axes:
        if named := _named.get(ax):
            ax.get_xlim()  # settles any pending autoscaling
            with np.errstate(all="ignore"):
                pixels = ax.transData.transform([point[:2] for point in named])
            low, high = ax.bbox.padded(1).get_points()
            inside = ((pixels >= low) & (pixels <= high)).all(axis=1)
            shares = (pixels / figure.bbox.size * [1, -1] + [0, 1]).round(4).tolist()
            found += [
                named[i]._replace(x=shares[i][0], y=shares[i][1], words=as_plain(named[i].words))
                for i in np.flatnonzero(inside)[:most]
            ]
    return found


def frames(figure: Figure) -> list[tuple[float, float, float, float] | None]:
    """Each panel's left, top, right and bottom; None for one that holds a sentence."""
    boxes = (ax.get_position() if ax.axison else None for ax in figure.axes)
    return [None if b is None else (b.x0, 1 - b.y1, b.x1, 1 - b.y0) for b in boxes]


def limits_of(ax: Axes, box: Sequence[float]) -> tuple[tuple[float, float], tuple[float, float]]:
    """The x and y limits of a box that is given as a frame is."""
    left, top, right, bottom = box
    corners = np.array([[left, 1 - bottom], [right, 1 - top]]) * ax.figure.bbox.size
    (x0, y0), (x1, y1) = ax.transData.inverted().transform(corners).tolist()
    return (x0, x1), (y0, y1)


def name_axes(ax: Axes, x: str, y: str | None) -> None:
    """Say which variables a panel shows, where panels share the numbers on their axes."""
    _variables[ax] = x, y


def zoom(ax: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    """Set a panel's limits, and those of every other axis that shows the same variable."""
    ax.set(xlim=x, ylim=y)
    for axis, ends in ((ax.xaxis, x), (ax.yaxis, y)):
        if axis.get_scale() == "log":
            log_ticks(axis, *sorted(ends))
    chosen = dict(zip(_variables.get(ax, ()), (x, y), strict=False))
    for other in ax.figure.axes:
        for name, limit in zip(_variables.get(other, ()), ("xlim", "ylim"), strict=False):
            if name is not None and name in chosen:
                other.set(**{limit: chosen[name]})

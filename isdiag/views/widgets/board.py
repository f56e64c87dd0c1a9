"""What every dashboard shares: one anywidget with a fixed head, controls, pictures and details.

The controls are ipywidgets that hold a value. The front end draws its own copy of each.
"""

from __future__ import annotations

import base64
import math
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
from IPython.display import DisplayHandle, display
from traitlets import Dict, Int, Unicode, observe

from ..plots import hover
from ..plots.canvas import Sheet, Size

_FOLDER = Path(__file__).parent
_MOST_POINTS = 5000
_PIXELS_PER_INCH, _WIDEST_INCHES = 96, 13.0  # on a wider screen, everything grows instead
_LAPTOP, _OUTSIDE_PICTURES = 768, 385  # pixels; the latter hold JupyterLab's bars and the text
_LEAST_ROOM = 3.2  # inches
_DARK = "body[data-jp-theme-light=false] .{} img{{filter:invert(.93) hue-rotate(180deg)}}"


class Dashboard(anywidget.AnyWidget):
    """A live view.

    Attributes
    ----------
    controls : dict of str to widget
        Set a control's ``value`` to drive the dashboard from code.
    figure : matplotlib.figure.Figure
        What is drawn now.
    """

    _esm = (_FOLDER / "board.js").read_text(encoding="utf-8")
    _css = (_FOLDER / "board.css").read_text(encoding="utf-8")

    state = Dict().tag(sync=True)  # all that the front end shows
    request = Dict().tag(sync=True)  # what the user last did there
    answered = Int().tag(sync=True)  # counts the requests that were handled
    twin = Unicode().tag(sync=True)  # the CSS class of the still copy

    head_lines: float = 8.6  # the head keeps its height, so that the controls never move
    height_share = 0.26  # of the picture, over its width

    def __init__(self) -> None:
        empty = {
            "head": "",
            "foot": "",
            "hint": "",
            "head_lines": 0,
            "controls": [],
            "pictures": [],
        }
        super().__init__(state=empty, twin=f"isdiag-static-{uuid.uuid4().hex}")
        self.layout.width = "100%"
        self.controls: dict[str, widgets.Widget] = {}
        self.figure, self.size = Sheet(), Size(height=self.usual_height(Size().width, Size().room))
        self.head, self.foot = "", ""
        self.hint = ""  # on what the mouse can do; a still copy leaves it out
        self.touched: set[str] = set()  # the controls that the user has set
        self.picture: dict[str, Any] = {}
        self._png = b""
        self._zooms: dict[int, tuple[tuple[float, float], tuple[float, float]]] = {}
        self._handles: list[DisplayHandle] = []
        self._quiet = self._moving = False
        self._published = 0

    # What each dashboard defines.

    def draw(self) -> Sheet | None:
        """Set `head` and `foot`, and return the figure; None if the head explains an error."""
        raise NotImplementedError

    def text(self) -> str:
        raise NotImplementedError

    def shown_controls(self) -> dict[str, widgets.Widget]:
        return self.controls

    def boards(self) -> Sequence[Dashboard]:
        """Return the dashboards, which are those whose pictures are shown, from the top."""
        return [self]

    def changed(self, name: str) -> None:
        """Bring the other controls into line with this one."""

    def clicked(self, key: int) -> None:
        """A point with this key was clicked."""

    # Drawing.

    def start(self) -> None:
        for widget in self.controls.values():
            widget.observe(self._on_change, "value")
        self.redraw()

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Set controls without redrawing for each."""
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before

    def _on_change(self, change: Mapping[str, object]) -> None:
        if self._quiet:
            return
        name = next(name for name, widget in self.controls.items() if widget is change["owner"])
        self.touched.add(name)
        with self.quietly():
            self.changed(name)
        self.redraw()

    def unzoom(self) -> None:
        self._zooms.clear()

    def redraw(self) -> None:
        self.render()
        self.publish()

    def render(self) -> None:
        figure = self.draw()
        self._png, self.picture = b"", {"src": "", "alt": "", "points": [], "frames": []}
        if figure is not None:
            for i, (x, y) in self._zooms.items():
                if i < len(figure.axes):
                    hover.zoom(figure.axes[i], x, y)
            self.figure, self._png = figure, figure.png()
            self.picture = {
                "src": f"data:image/png;base64,{base64.b64encode(self._png).decode()}",
                "alt": figure.alt_text,
                "points": list(map(list, hover.points(figure, _MOST_POINTS))),
                "frames": [frame and list(map(float, frame)) for frame in hover.frames(figure)],
                "zoomed": bool(self._zooms),
            }

    def publish(self) -> None:
        self._published += 1
        self.state = {
            "head": self.head,
            "head_lines": self.head_lines,
            "foot": self.foot,
            "hint": self.hint,
            "controls": [spec(*item) for item in self.shown_controls().items()],
            "pictures": [board.picture for board in self.boards()],
        }
        for handle in () if self._moving else self._handles:
            handle.update(self._still(), raw=True)

    # The mouse.

    def usual_height(self, width: float, room: float) -> float:
        return max(width, 9.0) * self.height_share

    def resize(self, pixels: float, ratio: float, window: float = _LAPTOP) -> None:
        """``pixels`` is the board's width, and ``window`` the height of the browser's window."""
        inches = min(max(pixels, 300) / _PIXELS_PER_INCH, _WIDEST_INCHES)
        dpi = min(max(pixels, 300) * min(max(ratio, 1.0), 2.0), 3000) / inches
        room = max((window - _OUTSIDE_PICTURES) * inches / max(pixels, 300), _LEAST_ROOM)
        self.size = Size(inches, self.usual_height(inches, room), dpi, room)

    def zoom(self, panel: int, box: Sequence[float] | None) -> None:
        if box is None:
            self.unzoom()
        elif 0 <= panel < len(self.figure.axes):
            self._zooms.pop(panel, None)  # the latest zoom is made last
            self._zooms[panel] = hover.limits_of(self.figure.axes[panel], box)
        self.redraw()

    def _handle(self, request: Mapping[str, Any]) -> None:
        if "control" in request:
            apply(self.shown_controls()[request["control"]], request["value"])
        elif "width" in request:
            for board in reversed(self.boards()):
                board.resize(request["width"], request["ratio"], request.get("window", _LAPTOP))
                board.render()
            self.publish()
        elif "key" in request:
            self.boards()[request["picture"]].clicked(request["key"])
        elif "box" in request:
            self.boards()[request["picture"]].zoom(request.get("panel", 0), request["box"])

    @observe("request")
    def _on_request(self, change: Mapping[str, Any]) -> None:
        was_moving, self._moving = self._moving, bool(change["new"].get("moving"))
        published = self._published
        try:
            self._handle(change["new"])
            if was_moving and not self._moving and published == self._published:
                self.publish()  # the still copy has waited for the drag to end
        finally:
            self.answered += 1

    # Display.

    def _static(self) -> str:
        pictures = (
            f'<img alt="{escape(b.picture["alt"])}" style="width:100%" src="{b.picture["src"]}">'
            for b in self.boards()
            if b.picture["src"]
        )
        style = f"<style>{_DARK.format(self.twin)}</style>"
        body = f"{style}{self.head}{''.join(pictures)}{self.foot}"
        return f'<div class="{self.twin}" style="font-size:13px">{body}</div>'

    def _still(self) -> dict[str, str]:
        return {"text/html": self._static(), "text/plain": self.text()}

    def _live(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The widget's own output, and its metadata. A closed one has none."""
        found = super()._repr_mimebundle_() if self.comm is not None else None
        return found if isinstance(found, tuple) else (found or {}, {})  # type: ignore[return-value]

    def _repr_mimebundle_(self, **options: object) -> dict[str, Any]:  # type: ignore[override]
        return self._live()[0] | self._still() | {"image/png": base64.b64encode(self._png).decode()}

    def _ipython_display_(self, **options: object) -> None:
        self.show()

    def show(self) -> None:
        """Two outputs, since a reopened notebook shows a dead widget, not its fallback."""
        data, metadata = self._live()
        if data:
            display(data | {"text/plain": repr(self)}, metadata=metadata, raw=True)
        if (handle := display(self._still(), raw=True, display_id=True)) is not None:
            self._handles.append(handle)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: run the notebook for the live view>"

    def close(self) -> None:
        """Release every widget. The notebook keeps a still copy of the last state."""
        if self.comm is None:
            return
        for widget in getattr(self, "controls", {}).values():
            release(widget)
        self.layout.close()
        super().close()


Spec = dict[str, Any]  # JSON for board.js


def control(
    kind: type[widgets.Widget], description: str, width: float = 9, **options: object
) -> widgets.Widget:
    """``width`` is that of the field alone, in letters' heights."""
    return kind(description=description, layout={"min_width": f"{width}em"}, **options)


def _labels(widget: widgets.Widget) -> list[str]:
    return [str(o[0] if isinstance(o, tuple) else o) for o in widget.options]


def spec(name: str, widget: widgets.Widget) -> Spec:
    width = float(widget.layout.min_width.removesuffix("em"))
    common = {
        "name": name,
        "label": widget.description,
        "disabled": widget.disabled,
        "width": width,
    }
    value = widget.value
    if isinstance(widget, widgets.SelectionSlider):
        ends = {"min": 0, "max": len(widget.options) - 1, "step": 1}
        return common | ends | {"type": "slider", "value": widget.index, "text": f"{value:,}"}
    if widget.has_trait("options"):
        kind = "select" if isinstance(widget, widgets.Dropdown) else "buttons"
        index = list(widget.index) if isinstance(widget.index, tuple) else widget.index
        return common | {"type": kind, "options": _labels(widget), "value": index}
    if not widget.has_trait("readout"):
        return common | {"type": "number", "value": value, "step": widget.step}
    position = math.log10(value) if isinstance(widget, widgets.FloatLogSlider) else value
    text = f"{value:,}" if isinstance(value, int) else f"{value:.4g}"
    ends = {"min": widget.min, "max": widget.max, "step": widget.step}
    return common | ends | {"type": "slider", "value": position, "text": text}


def apply(widget: widgets.Widget, value: Any) -> None:
    """Set a value in the form that `spec` gives it."""
    if widget.has_trait("options"):
        widget.index = tuple(value) if isinstance(value, list) else int(value)
    elif isinstance(widget, widgets.FloatLogSlider):
        widget.value = 10**value
    else:
        widget.value = round(value) if isinstance(widget.value, int) else value


def release(widget: widgets.Widget) -> None:
    for part in (widget.layout, getattr(widget, "style", None), widget):
        if part is not None:
            part.close()

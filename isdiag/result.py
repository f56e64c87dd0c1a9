"""What all results have in common: their JSON data, and the ways in which they are shown."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from .checks.finding import INTERNAL
from .writing import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
Owner = TypeVar("Owner")

FORMAT_VERSION = 1

Json: TypeAlias = dict[str, Any]  # users index into this freely


def plain(thing: object) -> Any:
    """Dicts, lists, strings, finite numbers and None. NaN and infinity become None."""
    if hasattr(thing, "to_dict"):
        return thing.to_dict()
    if dataclasses.is_dataclass(thing):
        return public_fields(thing)
    if isinstance(thing, np.ndarray | np.generic):
        return plain(thing.tolist())
    if isinstance(thing, dict):
        return {str(key): plain(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [plain(item) for item in thing]
    return None if isinstance(thing, float) and not math.isfinite(thing) else thing


def public_fields(result: Any) -> Json:
    names = (field.name for field in dataclasses.fields(result) if field.metadata != INTERNAL)
    return {name: plain(getattr(result, name)) for name in names}


def remembered(compute: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Keep what is computed of an object for as long as that lives. It must not refer to that."""
    known: WeakKeyDictionary[Owner, T] = WeakKeyDictionary()

    @wraps(compute)
    def recall(owner: Owner) -> T:
        if owner not in known:
            known[owner] = compute(owner)
        return known[owner]

    return recall


class Displays(Protocol):
    """The ways to show a result. views/ supplies them, so that no result has to import it."""

    def text(self, result: Any) -> str: ...
    def card(self, result: Any) -> str: ...
    def figure(self, result: Any) -> Figure: ...
    def page(self, result: Any) -> str: ...
    def dashboard(self, result: Any, *options: Any) -> Any: ...


_displays: Displays


def show_with(given: Displays) -> None:
    """Say how every result is shown. The package does so once, when it is imported."""
    global _displays
    _displays = given


def displays() -> Displays:
    return _displays


class Result:
    """Anything that an entry point returns, and that shows itself."""

    def plot(self) -> Figure:
        """A few plots on one sheet. docs/dashboards.md says which each result has."""
        return displays().figure(self)

    def __repr__(self) -> str:
        return displays().text(self)

    def _repr_html_(self) -> str:
        return displays().card(self)


class _WrittenPage(str):
    """A page's text, which as a cell's last line shows only where it was written to."""

    path: str

    def __repr__(self) -> str:
        return f"<the page was written to {self.path}>"


class ResultWithPage(Result):
    """A result that also has a page of its own and a dashboard."""

    def to_dict(self) -> Json:
        """The fields as strict JSON data; NaN and infinity become None."""
        return {"format_version": FORMAT_VERSION} | public_fields(self)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """One self-contained page with findings and plots; also written to ``path`` if given."""
        page = displays().page(self)
        if path is None:
            return page
        with replacing(path) as file:
            file.write(page.encode(errors="replace"))
        written = _WrittenPage(page)
        written.path = os.fspath(path)
        return written

    def dashboard(self) -> Any:
        """An interactive view for a notebook; docs/dashboards.md describes it."""
        return displays().dashboard(self)

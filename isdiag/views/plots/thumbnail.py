"""The one small plot that makes the cause of a verdict visible, for an inline card."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from ...errors import InputError
from ...estimates.estimate import Estimate
from ...estimates.influence import FromSample
from ...plot_data.focus import focus
from ...plot_data.report_data import Curves
from ...results.report import Report
from ...results.reporting import figures_of
from . import overview, term_plots
from .canvas import Size, row

WIDTH, HEIGHT = 420, 200  # on the page; the picture has half as many pixels again
_SIZE = Size(WIDTH / 96, HEIGHT / 96, 144)
_FROM_THE_SUMMARY = ("weight_histogram", "concentration", "tail_fit")


class Thumbnail(NamedTuple):
    png: bytes
    alt: str
    width: int = WIDTH


class _Quick(Curves):
    banded = False


def _candidates(result: Report | Estimate) -> Iterator[Callable[..., object]]:
    found = focus(result)
    source = result if isinstance(result, Report) else result.recipe
    if not isinstance(source, Report | FromSample):
        return
    for name in found.plots:
        if not source.audit.is_small and name not in _FROM_THE_SUMMARY:
            continue  # a card must appear at once
        if isinstance(result, Report):
            yield partial(overview.draw, name, _Quick(result), found.variables)
        elif name == "largest_terms":
            yield partial(term_plots.largest_terms, result)
        elif found.culprit is not None or not name.startswith(("traces", "marginal")):
            data = _Quick(Report(**figures_of(source.audit)))
            yield partial(overview.draw, name, data, found.variables)


def thumbnail(result: Report | Estimate) -> Thumbnail | None:
    """The first of the focus's plots that has something to show; None if none has."""
    for plot in _candidates(result):
        figure, axes = row(1, _SIZE)
        (ax,) = axes
        try:
            plot(ax=ax)
        except InputError:  # the caller's arrays have changed since the audit
            return None
        if ax.axison:
            return Thumbnail(figure.png(), figure.alt_text)
    return None

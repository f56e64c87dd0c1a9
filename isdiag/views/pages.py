"""Self-contained HTML pages: no scripts, and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, singledispatch
from html import escape

from .._version import __version__
from ..plot_data.focus import failing_first, focus, usual_view
from ..plot_data.report_data import Curves
from ..results.batch import BatchReport, LooReport
from ..results.comparison import Comparison, ModelComparison
from ..results.report import Report
from . import cards
from .blocks import BLIND_SPOT
from .content import describe
from .labels import as_html
from .plots import hover, overview
from .plots.batch_plots import set_noun
from .plots.canvas import Sheet, Size

_MOST_ROWS, _MOST_POINTS, _MOST_MARGINALS = 200, 400, 4
# A plot's lightness is inverted on a dark page, and its hues are kept. Hovering needs no script.
_STYLE = """
:root{color-scheme:light dark}
body{font-family:system-ui,sans-serif;max-width:800px;margin:1.5em auto;padding:0 1em}
@media (prefers-color-scheme:dark){.isdiag-plot{filter:invert(.93) hue-rotate(180deg)}}
figure{position:relative;margin:0}
figure i{position:absolute;width:12px;height:12px;margin:-6px;border-radius:50%}
figure i:hover{box-shadow:0 0 0 2px #0072B2}
figure b{display:none;position:absolute;bottom:16px;left:-90px;width:190px;z-index:1;
padding:3px 6px;font:12px system-ui;color:CanvasText;background:Canvas;border:1px solid gray;
pointer-events:none}
figure i:hover b{display:block}
"""


def _page(title: str, *parts: str) -> str:
    title = escape(title)
    footer = cards.small(f"{BLIND_SPOT} Made with isdiag {__version__}.")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{title}</h1>\n" + "\n".join(parts) + f"\n{footer}</body></html>\n"
    )


def _picture(figure: Sheet) -> str:
    image = cards.image(figure.png(), figure.alt_text)
    spots = "".join(
        f'<i style="left:{point.x:.2%};top:{point.y:.2%}"><b>{escape(point.words)}</b></i>'
        for point in reversed(hover.points(figure, _MOST_POINTS))  # the first lie on top
    )
    return f"<figure>{image}{spots}</figure>"


def _card(result: object, most: int | None = None) -> str:
    return cards.as_card(describe(result, most))


@singledispatch
def page_of(result: object) -> str:
    """The page that a result's ``to_html()`` returns."""
    raise NotImplementedError


@page_of.register
def _(report: Report) -> str:
    parts = [_card(report, _MOST_ROWS), _picture(overview.figure_of(report))]
    data, size = Curves(report), Size(8.0)
    found = focus(report)
    names = found.variables
    shown = overview.main_panels(report)
    wanted = {
        "convergence": "convergence" in (found.view, usual_view(report)),
        "terms": found.view == "terms",
        "drivers": bool(names and report.drivers),
    }
    for view in (view for view, is_wanted in wanted.items() if is_wanted):
        if panels := [p for p in overview.panels_of(view, data, names) if p not in shown]:
            parts.append(_picture(overview.row_of(panels, data, names, size)))
            shown += panels
    if marginals := names["marginal" in shown : _MOST_MARGINALS]:
        parts.append(_picture(overview.variables_figure(report, marginals)))
    path = (sample := report.audit.kind.sample) and sample.path
    return _page("Importance-sampling audit" + (f" of {path.name}" if path else ""), *parts)


def _batch_page(title: str, batch: BatchReport) -> str:
    worst = batch.worst(1)[0]
    return _page(
        title,
        _card(batch, _MOST_ROWS),
        _picture(overview.batch_figure(batch)),
        f"<h2>The worst {set_noun(batch)}: {as_html(batch.labels[worst])}</h2>",
        _card(batch[worst]),
    )


page_of.register(BatchReport, partial(_batch_page, "Audit of many weight sets"))
page_of.register(LooReport, partial(_batch_page, "Leave-one-out cross-validation"))


def _ranking_page(title: str, ranking: Comparison | ModelComparison, order: Iterable[str]) -> str:
    each = (f"<h2>{as_html(name)}</h2>{_card(ranking.reports[name])}" for name in order)
    return _page(title, _card(ranking), _picture(overview.figure_of(ranking)), *each)


@page_of.register
def _(comparison: Comparison) -> str:
    return _ranking_page("Comparison of runs", comparison, failing_first(comparison))


@page_of.register
def _(ranking: ModelComparison) -> str:
    return _ranking_page("Comparison of models", ranking, ranking.ranking)

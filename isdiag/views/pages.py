"""Self-contained HTML pages: no scripts, and nothing to fetch."""

from __future__ import annotations

import os
from html import escape

from .._version import __version__
from ..plot_data.focus import failing_first, focus, usual_view
from ..plot_data.report_data import Curves
from ..results.batch import BatchFigures
from ..results.comparison import Ranking
from ..results.loo import LooFigures
from ..results.model_comparison import ModelRanking
from ..results.report import ReportFigures
from ..writing import replacing
from . import cards, content
from .mathtext import as_html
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
    footer = cards.small(f"{content.BLIND_SPOT} Made with isdiag {__version__}.")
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


def report_page(report: ReportFigures) -> str:
    parts = [cards.report_card(report, _MOST_ROWS), _picture(overview.report_figure(report))]
    data, size = Curves(report), Size(8.0)
    found = focus(report)
    names = found.variables
    if "convergence" in (found.view, usual_view(report)):
        parts.append(_picture(overview.view_figure(data, "convergence", names, size)))
    if found.view == "terms":
        parts.append(_picture(overview.view_figure(data, "terms", names, size)))
    if names and report.drivers:
        parts.append(_picture(overview.view_figure(data, "drivers", names, size)))
    if names:
        parts.append(_picture(overview.variables_figure(report, names[:_MOST_MARGINALS])))
    return _page("Importance-sampling audit", *parts)


def batch_page(batch: BatchFigures) -> str:
    worst = batch.worst(1)[0]
    is_loo = isinstance(batch, LooFigures)
    return _page(
        "Leave-one-out cross-validation" if is_loo else "Audit of many weight sets",
        cards.batch_card(batch, _MOST_ROWS),
        _picture(overview.batch_figure(batch)),
        f"<h2>The worst {set_noun(batch)}: {as_html(batch.labels[worst])}</h2>",
        cards.report_card(batch[worst]),
    )


def comparison_page(comparison: Ranking) -> str:
    runs = (
        f"<h2>{as_html(name)}</h2>{cards.report_card(comparison.reports[name])}"
        for name in failing_first(comparison)
    )
    picture = _picture(overview.comparison_figure(comparison))
    return _page("Comparison of runs", cards.comparison_card(comparison), picture, *runs)


def models_page(ranking: ModelRanking) -> str:
    models = (
        f"<h2>{as_html(name)}</h2>{cards.batch_card(loo)}" for name, loo in ranking.reports.items()
    )
    picture = _picture(overview.models_figure(ranking))
    return _page("Comparison of models", cards.models_card(ranking), picture, *models)


def save(page: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        with replacing(path) as file:
            file.write(page.encode(errors="replace"))
    return page

"""Results as HTML cards. Text takes the theme's colour, and every tint is translucent."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape

from ..checks.finding import CAUTION, NOTE, RELIABLE, UNRELIABLE, Finding
from ..estimates.estimate import EstimateFigures
from ..results.batch import BatchFigures
from ..results.comparison import Ranking
from ..results.loo import LooFigures
from ..results.model_comparison import ModelRanking
from ..results.report import ReportFigures
from . import content, model_content
from .mathtext import as_html

_TINT = {RELIABLE: "0,158,115", NOTE: "128,128,128", CAUTION: "230,159,0", UNRELIABLE: "213,94,0"}
_GREY = "rgba(128,128,128,.13)"
_CELL = f"text-align:left;padding:2px 14px 2px 4px;border-bottom:1px solid {_GREY}"


def card(*parts: str, wide: bool = False) -> str:
    """The classes keep MathJax away from dollar signs in users' labels."""
    style = "line-height:1.4;overflow-wrap:break-word;white-space:normal"
    style += "" if wide else ";max-width:800px;font-size:13px"
    return (
        f'<div class="isdiag tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'
    )


def badge(level: str) -> str:
    style = (
        f"background:rgba({_TINT[level]},.25);border-radius:4px;padding:1px 6px;white-space:nowrap"
    )
    return f'<b style="{style}">{content.SYMBOL[level]}&nbsp;{level}</b>'


def headline(verdict: str, meaning: str) -> str:
    return f'<div style="font-size:15px;margin:4px 0">{badge(verdict)} {escape(meaning)}</div>'


def small(text: str) -> str:
    return (
        f'<div style="font-size:12px;opacity:.8;margin:4px 0">{escape(text)}</div>' if text else ""
    )


def tiles(items: Iterable[content.Tile], explain: bool = False) -> str:
    boxes = (
        f'<div style="flex:1 1 150px;background:{_GREY};border-radius:4px;padding:5px 9px">'
        f"{escape(tile.label)}"
        f'<div style="font-size:16px;font-weight:600">{escape(tile.value)}</div>'
        f'<div style="font-size:12px">{escape(tile.detail)}</div>'
        f"{small(tile.meaning) if explain else ''}</div>"
        for tile in items
    )
    return f'<div style="display:flex;flex-wrap:wrap;gap:6px;margin:6px 0">{"".join(boxes)}</div>'


def _marked(finding: Finding, words: str) -> str:
    style = f"border-left:3px solid rgb({_TINT[finding.severity]});padding:1px 8px;margin:6px 0"
    return (
        f'<div style="{style}">{badge(finding.severity)} <code>{finding.code}</code> {words}</div>'
    )


def folded(title: str, inside: str) -> str:
    summary = f'<summary style="cursor:pointer;display:list-item">{escape(title)}</summary>'
    return f'<details style="margin:4px 0">{summary}{inside}</details>' if inside else ""


def lead(found: content.Diagnosis) -> str:
    where = f"<b>Where:</b> {escape(' '.join(found.where))}" if found.where else ""
    if found.lead is None:
        return f'<div style="margin:6px 0">{where}</div>' if where else ""
    parts = escape(found.lead.message), where, f"<b>Next:</b> {escape(found.lead.advice)}"
    return _marked(found.lead, "<br>".join(filter(None, parts)))


def others(found: content.Diagnosis) -> str:
    codes = ", ".join(finding.code for finding, _ in found.others)
    inside = "".join(_marked(finding, escape(words)) for finding, words in found.others)
    return folded(f"Also seen: {codes}", inside) if found.lead else inside


def findings(items: Sequence[Finding]) -> str:
    found = content.diagnosis(items)
    return lead(found) + others(found)


def table(data: content.TextTable, tight: bool = False) -> str:
    if not data.rows:
        return small(data.footnote)
    shown = [j for j in range(len(data.header)) if any(row[j] for row in data.rows)]
    render = [badge if name == "verdict" else as_html for name in data.header]
    cell = _CELL + ";padding:1px 12px 1px 4px;white-space:nowrap" * tight
    head = "".join(f'<th style="{cell}">{escape(data.header[j])}</th>' for j in shown)
    body = "".join(
        "<tr>" + "".join(f'<td style="{cell}">{render[j](row[j])}</td>' for j in shown) + "</tr>"
        for row in data.rows
    )
    style = (
        "border-collapse:collapse;margin:6px 0;color:inherit;font-size:inherit;table-layout:auto"
    )
    return f'<table style="{style}"><tr>{head}</tr>{body}</table>{small(data.footnote)}'


def image(png: bytes, alt: str) -> str:
    data = base64.b64encode(png).decode()
    looks = 'class="isdiag-plot" style="width:100%;display:block"'
    return f'<img alt="{escape(alt)}" {looks} src="data:image/png;base64,{data}">'


def report_headline(report: ReportFigures) -> str:
    parts = (
        f"{level and badge(level)} {escape(words)}" for level, words in content.headline(report)
    )
    return f'<div style="font-size:15px;margin:4px 0">{" ".join(parts)}</div>'


def _with_picture(words: str, result: ReportFigures | EstimateFigures) -> str:
    """An alarm beside the one plot that shows its cause."""
    from .plots.thumbnail import thumbnail

    if (picture := thumbnail(result)) is None:
        return words
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:0 10px;align-items:center">'
        f'<div style="flex:1 1 300px;min-width:0">{words}</div>'
        f'<div style="flex:0 1 {picture.width}px">{image(picture.png, picture.alt)}</div></div>'
    )


def report_card(
    report: ReportFigures, most_variables: int = content.MOST_VARIABLES, picture: bool = False
) -> str:
    evidence = (f"{t.label} {t.value}: {t.detail}." for t in content.evidence_tiles(report))
    found, whole = content.brief_diagnosis(report), content.report_diagnosis(report)
    cause, more = lead(found), ""
    if found.lead is not None:
        cause = _with_picture(cause, report) if picture else cause
        more = folded("The variables that explain the weights", small(" ".join(whole.where)))
    return card(
        report_headline(report),
        table(content.before_and_after(report)),
        cause,
        tiles(content.bold_tiles(report)),
        table(content.variable_rows(report, most_variables, briefly=True)),
        others(found),
        more,
        folded("Each round of the repair", table(content.repair_rows(report))),
        small(" ".join([*report.assumptions, *evidence])),
    )


def estimate_headline(estimate: EstimateFigures) -> str:
    return headline(estimate.verdict, f"Estimate: {content.MEANING[estimate.verdict]}")


def estimate_card(estimate: EstimateFigures, picture: bool = False) -> str:
    found = content.diagnosis(estimate.findings)
    return card(
        estimate_headline(estimate),
        tiles(content.estimate_tiles(estimate)),
        _with_picture(lead(found), estimate) if picture and found.lead else lead(found),
        others(found),
    )


def _loo_card(loo: LooFigures, most: int) -> str:
    return card(
        headline(*model_content.loo_headline(loo)),
        tiles(model_content.loo_tiles(loo)),
        findings(loo.elpd.findings),
        table(model_content.loo_rows(loo, most)),
    )


def batch_card(batch: BatchFigures, most: int = 5) -> str:
    if isinstance(batch, LooFigures):
        return _loo_card(batch, most)
    counts = tiles(
        content.Tile(verdict, sets, "") for verdict, sets in content.batch_counts(batch).rows
    )
    return card(
        headline(*content.batch_headline(batch)),
        lead(content.batch_diagnosis(batch)),
        counts,
        table(content.batch_rows(batch, most)),
    )


def comparison_card(comparison: Ranking) -> str:
    return card(
        table(content.comparison_rows(comparison)), table(content.bayes_factor_rows(comparison))
    )


def models_card(ranking: ModelRanking) -> str:
    return card(
        headline(*model_content.models_headline(ranking)),
        lead(model_content.models_diagnosis(ranking)),
        table(model_content.models_rows(ranking)),
    )

"""Blocks as HTML cards. Text takes the theme's colour, and every tint is translucent."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape

from ..checks.finding import CAUTION, NOTE, RELIABLE, UNRELIABLE, Finding
from ..estimates.estimate import Estimate
from ..results.report import Report
from .blocks import (
    SYMBOL,
    Figures,
    Folded,
    Headline,
    LeadingAlarm,
    Others,
    TextBlock,
    TextTable,
    Tile,
)
from .labels import as_html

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
    return f'<b style="{style}">{SYMBOL[level]}&nbsp;{level}</b>'


def small(text: str) -> str:
    return (
        f'<div style="font-size:12px;opacity:.8;margin:4px 0">{escape(text)}</div>' if text else ""
    )


def tiles(items: Iterable[Tile], explain: bool = False) -> str:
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


def table(data: TextTable, tight: bool = False) -> str:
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


def _with_picture(words: str, result: Report | Estimate) -> str:
    """An alarm beside the one plot that shows its cause."""
    from .plots.thumbnail import thumbnail

    if (picture := thumbnail(result)) is None:
        return words
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:0 10px;align-items:center">'
        f'<div style="flex:1 1 300px;min-width:0">{words}</div>'
        f'<div style="flex:0 1 {picture.width}px">{image(picture.png, picture.alt)}</div></div>'
    )


def _headline(headline: Headline) -> str:
    parts = (f"{level and badge(level)} {escape(words)}" for level, words in headline.sentence())
    return f'<div style="font-size:15px;margin:4px 0">{" ".join(parts)}</div>'


def _lead(lead: LeadingAlarm) -> str:
    where = f"<b>Where:</b> {escape(' '.join(lead.where))}" if lead.where else ""
    if (finding := lead.finding) is None:
        return f'<div style="margin:6px 0">{where}</div>' if where else ""
    parts = escape(finding.message), where, f"<b>Next:</b> {escape(finding.advice)}"
    return _marked(finding, "<br>".join(filter(None, parts)))


def _others(others: Others) -> str:
    seen = ", ".join(finding.code for finding, _ in others.findings)
    inside = "".join(_marked(finding, escape(words)) for finding, words in others.findings)
    return folded(f"Also seen: {seen}", inside) if others.folded else inside


def _html(block: TextBlock, pictured: object) -> str:
    match block:
        case Headline():
            return _headline(block)
        case Figures():
            aside = (f"{tile.label} {tile.value}: {tile.detail}." for tile in block.aside or ())
            return tiles(block.boxed or block.tiles) + small(" ".join(aside))
        case TextTable():
            return table(block)
        case LeadingAlarm() if block.finding and isinstance(pictured, Report | Estimate):
            return _with_picture(_lead(block), pictured)
        case LeadingAlarm():
            return _lead(block)
        case Others():
            return _others(block)
        case Folded():
            return folded(block.title, table(block.inside))
    return small(block.words)


def as_html_parts(blocks: Iterable[TextBlock], pictured: object = None) -> str:
    """If the result itself is given as ``pictured``, an alarm gets the plot that shows it."""
    return "".join(_html(block, pictured) for block in blocks)


def as_card(blocks: Iterable[TextBlock], pictured: object = None) -> str:
    return card(as_html_parts(blocks, pictured))

"""The head of a dashboard: the verdict and the next step, with the main figures beside them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from ...checks.finding import Finding
from .. import cards
from ..blocks import BLIND_SPOT, Figures, Headline, LeadingAlarm, TextBlock, Tile, every
from ..labels import as_html, as_plain


def _lines(html: str, most: int, whole: str = "") -> str:
    """If the live head is too full, board.js drops the words beyond so many lines."""
    title = escape(as_plain(whole))
    return f'<div title="{title}" data-lines="{most}" style="margin-bottom:2px">{html}</div>'


def verdict(level: str, words: str) -> str:
    return _lines(f"{cards.badge(level)} <b>{as_html(words)}</b>", 1, words)


def remark(words: str, most: int = 2) -> str:
    return _lines(as_html(words), most, words)


def verdicts(headline: Headline) -> list[str]:
    """A line for each claim."""
    claims = filter(None, (headline.claim, headline.second))
    return [verdict(c.verdict, f"{c.subject}: {c.words}".removeprefix(": ")) for c in claims]


def step(finding: Finding | None, where: Sequence[str] = ()) -> str:
    if finding is None:
        return remark(f"No finding asks for a next step. {BLIND_SPOT}")
    message, culprit = finding.message, " ".join(where)
    seen = _lines(f"<code>{finding.code}</code> {as_html(message)}", 2, message)
    seen += _lines(f"<b>Where:</b> {as_html(culprit)}", 4, culprit) * bool(where)
    return seen + _lines(f"<b>Next:</b> {as_html(finding.advice)}", 3, finding.advice)


def _tile(tile: Tile) -> str:
    whole = escape(f"{tile.detail}. {tile.meaning}")
    return (
        f'<div title="{whole}" style="background:rgba(128,128,128,.13);border-radius:4px;'
        f'padding:2px 6px;min-width:0"><div>{escape(tile.label)}</div>'
        f'<b style="font-size:1.1em">{escape(tile.value)}</b>'
        f'<div data-lines="1" style="font-size:.85em">{escape(tile.detail)}</div></div>'
    )


def head(words: Iterable[str], tiles: Sequence[Tile] = ()) -> str:
    grid = "flex:2 1 18em;display:grid;grid-template-columns:1fr 1fr;gap:3px;align-content:start"
    figures = (
        f'<div class="isdiag-column" style="{grid}">{"".join(map(_tile, tiles))}</div>'
        if tiles
        else ""
    )
    style = "display:flex;flex-wrap:wrap;gap:4px 12px;line-height:1.3"
    left = f'<div class="isdiag-column" style="flex:3 1 20em;min-width:0">{"".join(words)}</div>'
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{left}{figures}</div>'


def details(title: str, *parts: str) -> str:
    return cards.card(cards.folded(title, "".join(parts)), wide=True)


def of_blocks(blocks: Sequence[TextBlock]) -> tuple[list[str], list[Tile]]:
    """The lines and the figures of a result's head. What gets no box is left out."""
    (headline,), (lead,) = every(blocks, Headline), every(blocks, LeadingAlarm)
    (figures,) = every(blocks, Figures)
    last = remark(headline.aside, 3) if headline.aside and not lead.finding else step(*lead)
    return [*verdicts(headline), last], figures.boxed or figures.tiles

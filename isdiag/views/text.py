"""Blocks as aligned plain text, verdict first."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Sequence

from ..checks.finding import Finding
from .blocks import Figures, Folded, Headline, LeadingAlarm, Note, Others, TextBlock, TextTable

WIDTH = 88
_CALL = re.compile(r"\b(?:isdiag|report|np)\.\w+\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")


def printable(text: str) -> str:
    """Control characters in a label must not reach the terminal as commands."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _wrap(text: str, first: str = "", rest: str = "") -> list[str]:
    """A call stays on one line, so that it can be pasted."""
    whole = _CALL.sub(lambda call: call[0].replace(" ", "\0"), printable(text))
    wrapper = textwrap.TextWrapper(
        WIDTH, first, rest, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("\0", " ") for line in wrapper.wrap(whole)]


def _aligned(rows: Iterable[tuple[str, ...]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _table(table: TextTable) -> list[str]:
    rows = [table.header, *table.rows] if table.rows else []
    if table.rows and not any(row[-1] for row in table.rows):
        rows = [row[:-1] for row in rows]
    return _aligned(rows) + _wrap(table.footnote, "  ", "  ")


def _headline(headline: Headline) -> list[str]:
    return [
        line
        for i, (verdict, words) in enumerate(headline.sentence())
        for line in _wrap(f"{verdict.upper()}: {words}".removeprefix(": "), "  " * bool(i), "  ")
    ]


def _finding(finding: Finding, words: str) -> list[str]:
    return _wrap(words, f"[{finding.severity}] {finding.code}: ", "    ")


def _lead(lead: LeadingAlarm) -> list[str]:
    where = [
        line
        for i, words in enumerate(lead.where)
        for line in _wrap(words, "    " + ("" if i else "Where: "), "    ")
    ]
    if (finding := lead.finding) is None:
        return where
    step = _wrap(finding.advice, "    Next: ", "    ")
    return [*_finding(finding, finding.message), *where, *step]


def _others(others: Others) -> list[str]:
    if not others.folded:
        return [line for finding, words in others.findings for line in _finding(finding, words)]
    seen = ", ".join(dict.fromkeys(finding.code for finding, _ in others.findings))
    return _wrap(seen and f"{others.found_in}: {seen}.", "", "    ")


def _lines(block: TextBlock) -> list[str]:
    match block:
        case Headline():
            return _headline(block)
        case Figures():
            return _aligned(tile[:3] for tile in block.tiles)
        case TextTable():
            return _table(block)
        case LeadingAlarm():
            return _lead(block)
        case Others():
            return _others(block)
        case Note():
            return _wrap(block.words)
    return []


def as_text(blocks: Sequence[TextBlock]) -> str:
    """A blank line parts the blocks, except below a headline and above a note on the others."""
    paragraphs: list[list[str]] = []
    for before, block in zip([None, *blocks], blocks, strict=False):
        follows_headline = isinstance(before, Headline) and not isinstance(block, LeadingAlarm)
        if not (follows_headline or isinstance(block, Folded | Note)):
            paragraphs.append([])
        paragraphs[-1] += _lines(block)
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

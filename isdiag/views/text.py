"""Results as aligned plain text, verdict first."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

from ..estimates.estimate import EstimateFigures
from ..result import Json
from ..results.batch import BatchFigures
from ..results.comparison import Ranking
from ..results.loo import LooFigures
from ..results.model_comparison import ModelRanking
from ..results.report import ReportFigures
from . import content, model_content

WIDTH = 88
_ALSO = "Also in .findings"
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


def _table(table: content.TextTable) -> list[str]:
    rows = [table.header, *table.rows] if table.rows else []
    if table.rows and not any(row[-1] for row in table.rows):
        rows = [row[:-1] for row in rows]
    return _aligned(rows) + _wrap(table.footnote, "  ", "  ")


def _diagnosis(
    found: content.Diagnosis, details: bool = False, also: str = _ALSO
) -> list[list[str]]:
    """The finding to act on, with where it lies; and the others, which an alarm folds away."""
    first, rest = [], []
    if (lead := found.lead) is not None:
        first += _wrap(lead.message, f"[{lead.severity}] {lead.code}: ", "    ")
    for i, line in enumerate(found.where):
        first += _wrap(line, "    " + ("" if i else "Where: "), "    ")
    if lead is not None:
        first += _wrap(lead.advice, "    Next: ", "    ")
    if lead is not None and not details:
        codes = ", ".join(dict.fromkeys(finding.code for finding, _ in found.others))
        return [first, _wrap(codes and f"{also}: {codes}.", "", "    ")]
    for finding, words in found.others:
        rest += _wrap(words, f"[{finding.severity}] {finding.code}: ", "    ")
    return [first, rest]


def _join(*blocks: list[str]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _headline(verdict: str, meaning: str) -> str:
    return f"{verdict.upper()}: {meaning}"


def report_text(report: ReportFigures, details: bool = False, also: str = _ALSO) -> str:
    """``details`` unfolds every finding and the main drivers, and ``also`` points to them."""
    head = [
        line
        for i, part in enumerate(content.headline(report))
        for line in _wrap(_headline(*part).removeprefix(": "), "  " * bool(i), "  ")
    ]
    tiles = content.main_tiles(report) + content.evidence_tiles(report)
    found = (content.report_diagnosis if details else content.brief_diagnosis)(report)
    lead, others = _diagnosis(found, details, also)
    if found.lead is not None and not details:  # the figures' own explanations can wait
        tiles = content.brief_tiles(report)
    figures, repair = _aligned(t[:3] for t in tiles), _table(content.before_and_after(report))
    top = [head + repair, lead, figures] if found.lead or repair else [head + figures, lead]
    return _join(
        *top,
        _table(content.variable_rows(report, briefly=not details)),
        others + _wrap(" ".join(report.assumptions)),
    )


def estimate_text(estimate: EstimateFigures) -> str:
    head = _headline(estimate.verdict, content.MEANING[estimate.verdict])
    return _join(
        [head, *_aligned(tile[:3] for tile in content.estimate_tiles(estimate))],
        *_diagnosis(content.diagnosis(estimate.findings)),
    )


def summary_text(table: Json) -> str:
    return _join(_table(content.summary_rows(table)))


def _loo_text(loo: LooFigures) -> str:
    head = _wrap(_headline(*model_content.loo_headline(loo)), "", "  ")
    return _join(
        head + _aligned(tile[:3] for tile in model_content.loo_tiles(loo)),
        *_diagnosis(content.diagnosis(loo.elpd.findings), also="Also in .elpd.findings"),
        _table(model_content.loo_rows(loo)),
    )


def batch_text(batch: BatchFigures) -> str:
    if isinstance(batch, LooFigures):
        return _loo_text(batch)
    head = _headline(*content.batch_headline(batch))
    return _join(
        [head, *_table(content.batch_counts(batch))],
        *_diagnosis(content.batch_diagnosis(batch)),
        _table(content.batch_rows(batch)),
    )


def comparison_text(comparison: Ranking) -> str:
    tables = content.comparison_rows(comparison), content.bayes_factor_rows(comparison)
    return _join(*map(_table, tables))


def models_text(ranking: ModelRanking) -> str:
    return _join(
        _wrap(_headline(*model_content.models_headline(ranking)), "", "  "),
        *_diagnosis(model_content.models_diagnosis(ranking)),
        _table(model_content.models_rows(ranking)),
    )

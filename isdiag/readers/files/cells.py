"""Numbers as people, spreadsheets, R and Fortran write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

MISSING = frozenset({"", "na", "n/a", "nan", "null", "none", "#n/a", "<na>"})

_LONGEST = 1200  # the smallest float64, written out in full, is shorter
_IN_NO_NUMBER = re.compile(r"[bcghj-mo-su-xzBCGHJ-MO-SU-XZ_:/]")  # spares most text the rest
_SPELLINGS = str.maketrans({"−": "-", "∞": "inf"})
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\u2060\ufeff\xad"))
_FORTRAN = re.compile(r"([+-]?\d*(?:\.\d*)?)[dD]([+-]?\d+)|([+-]?\d*\.\d+)([+-]\d{3})")
_ACCOUNTING = re.compile(r"\(\s*([\d.,][^()]*)\)|([\d.,][\d.,' ]*)-")  # (12.5) and 12.5-
_DECIMAL_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([. ]\d{3})+),\d+([eEdD][+-]?\d+)?")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_OTHER_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+(\.\d+)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")
_DECIMAL_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")


def parse(cell: str, decimal: str | None = None) -> float | None:
    """The number in a cell, or None. ``1,234`` needs the file's decimal mark to be known."""
    if len(cell) > _LONGEST or _IN_NO_NUMBER.search(cell):
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS).strip()
    if negative := _ACCOUNTING.fullmatch(text):
        size = parse(negative[1] or negative[2], decimal)
        return None if size is None else -size
    if "," in text:
        grouped, comma = _COMMA_GROUPS.fullmatch(text), _DECIMAL_COMMA.fullmatch(text)
        if comma and (not grouped or decimal == ","):
            text = re.sub(r"[. ]", "", text).replace(",", ".")
        elif grouped and (not comma or decimal == "."):
            text = text.replace(",", "")
    elif "_" in text or (decimal == "," and _POINT_GROUPS.fullmatch(text)):
        return None
    try:
        return float(text)
    except ValueError:
        if _OTHER_GROUPS.fullmatch(text):
            return float(re.sub("[ '’]", "", text))
        match = _FORTRAN.fullmatch(text)
        if match and (mantissa := match[1] or match[3] or "").strip("+-."):
            return float(f"{mantissa}e{match[2] or match[4]}")
        return None


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None


def is_word(cell: str) -> bool:
    return cell.strip().casefold() not in MISSING and not is_number(cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells show beyond doubt, if they show just one."""
    marks = set()
    for cell in (cell.strip().strip("()").removesuffix("-") for cell in cells):
        if _DECIMAL_COMMA.fullmatch(cell) and not _COMMA_GROUPS.fullmatch(cell):
            marks.add(",")
        elif _DECIMAL_POINT.fullmatch(cell) and not _POINT_GROUPS.fullmatch(cell):
            marks.add(".")
    return marks.pop() if len(marks) == 1 else None


def tidied(label: Any) -> Any:
    """Text as a person reads it: stray and invisible spaces, and the way that accents are stored,
    make no difference. Anything else stays as it is."""
    if not isinstance(label, str):
        return label
    return " ".join(unicodedata.normalize("NFC", label.translate(_INVISIBLE)).split())


def parse_column(cells: list[Any], decimal: str | None = None) -> np.ndarray:
    """Floats, with NaN for unreadable cells; or the cells as text if none is a number."""
    parsed = [parse(cell, decimal) if isinstance(cell, str) else cell for cell in cells]
    values = np.array([math.nan if value is None else value for value in parsed], dtype=float)
    if not np.isnan(values).all():
        return values
    return np.array([math.nan if c == "" else c for c in map(tidied, cells)], dtype=object)


def of_sheet(rows: list[Any]) -> list[list[str]]:
    """A workbook's cells as text. Its true numbers take the decimal mark of those typed as text."""
    typed = [cell.strip() for row in rows for cell in row if isinstance(cell, str)]
    comma = decimal_mark(typed) == ","
    points = comma and any("." in cell and _DECIMAL_COMMA.fullmatch(cell) for cell in typed)

    def written(cell: Any) -> str:
        text = "" if cell is None else tidied(str(cell))
        if comma and isinstance(cell, float):  # 1,1250 is beyond doubt, and 1,125 is not
            return text.replace(".", ",") + "0" * bool(_POINT_GROUPS.fullmatch(text))
        return text.replace(".", "") if points and _POINT_GROUPS.fullmatch(text) else text

    return [list(map(written, row)) for row in rows]

"""Text to a `Table`, a block of lines at a time.

A block in which every line is a row goes straight to pandas. Any other is first sorted out line by
line, so that an error can name its line.
"""

from __future__ import annotations

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ...errors import InputError
from ...formatting import count
from ...threads import in_order
from .. import names
from ..arrays import unique_names
from ..remedies import DROP_OPTION
from ..table import Table
from . import blocks, cells, decoding, size_limits
from .dialect import SPACE, Dialect, detect, split

Line = tuple[int, str]  # with its number in the file

_SAMPLE_LINES, _SAMPLE_BYTES, _LAST_ROWS = 120, 1 << 20, 200
_BLOCK_BYTES = 1 << 21  # for up to 500 columns; pandas spends time on each column of each block
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|NUM!|VALUE!|REF!|NAME\?|NULL!|[A-Z]+!)")
_SHORT_NUMBERS = cells.MISSING | {"inf", "infinity", "0", "0.0"}
_TOTAL = re.compile(r"\W*(grand )?(total|totals|sum|mean|average)\W*", re.IGNORECASE)


def _blocks_below(text: str | Path, skipped: int, size: int) -> Iterator[bytes]:
    for block in decoding.in_blocks(text, size):
        *gone, block = block.split(b"\n", skipped)
        if not (skipped := skipped - len(gone)):
            yield block


def _lines(text: str | Path, above: int, skipped: int = 0) -> Iterator[Line]:
    lines = chain.from_iterable(map(io.BytesIO, _blocks_below(text, skipped, 1 << 17)))
    return enumerate((line.decode().removesuffix("\n") for line in lines), above + skipped + 1)


def _with_content(lines: Iterable[Line], comments: list[Line]) -> Iterator[Line]:
    """The lines that are neither empty nor comments. The latter are added to ``comments``."""
    for number, line in lines:
        start = line.lstrip(" \t,;\xa0")
        if not start or (start[0] == '"' and len(line) > 2 and not line.strip('",; \t')):
            continue
        start = line.lstrip(' \t"') if start[0] in '#"' else ""
        if start[:1] == "#" and not _SPREADSHEET_ERROR.match(start) and line[0] != '"':
            comments.append((number, start.lstrip("#")))
        else:
            yield number, line


def _join_quoted(lines: list[Line], delimiter: str) -> tuple[list[Line], list[Line]]:
    """Rejoin rows whose quoted cells contain line breaks. Also the lines of an unfinished one."""
    texts, rows, done = [line for _, line in lines], [], 0
    if delimiter == SPACE or not any('"' in line for line in texts):
        return lines, []
    reader = csv.reader([*texts, ""], delimiter=delimiter, skipinitialspace=True)
    try:
        for _ in reader:
            if reader.line_num <= len(lines):
                rows.append((lines[done][0], " ".join(texts[done : reader.line_num])))
                done = reader.line_num
    except csv.Error:
        raise InputError(f"Line {lines[done][0]} has a quote that is never closed.") from None
    return rows, lines[done:]


def _ends_mid_number(rows: list[Line], delimiter: str) -> bool:
    """Whether the very last number is shorter than all above it: ``1.25`` for ``1.25e-40``."""
    *above, last = (split(row, delimiter)[-1].strip().lstrip("+-") for _, row in rows)
    above = [cell for cell in above if cell.casefold() not in _SHORT_NUMBERS]
    lengths = Counter(map(len, above))
    if len(above) < 10 or min(lengths) < 6 or not cells.is_number(above[-1]):
        return False
    if last.casefold() in _SHORT_NUMBERS:
        return len(lengths) == 1 and last[:1] == "0"
    lost_exponent = all("e" in cell.casefold() for cell in above) and "e" not in last.casefold()
    return lost_exponent or len(last) < min(lengths) - (0 if len(lengths) == 1 else 3)


def _bad_ending(last: list[Line], dialect: Dialect, open_ended: bool) -> str | None:
    """What is wrong with a last row of the right length, if anything."""
    *above, label = ("".join(split(row, dialect.delimiter)[:1]) for _, row in last[-2:])
    if open_ended and _ends_mid_number(last, dialect.delimiter):
        return f"stops in the middle of column {dialect.width}: the file looks cut off"
    if above and _TOTAL.fullmatch(label) and not _TOTAL.fullmatch(above[0]):
        return f"starts with {label!r} in column 1, so it is no draw"
    return None


class _Body:
    """The rows below the header. ``broken`` has the faults that are known, by line."""

    def __init__(self, dialect: Dialect, expected: int, broken: dict[int, str]) -> None:
        self.dialect, self.broken = dialect, broken
        self.columns = blocks.GrowingColumns(dialect.width, expected)
        self.numbers: list[Sequence[int]] = []  # the lines of the parsed rows, block by block
        self.comments: list[Line] = []
        self._unfinished: list[Line] = []

    def _add_by_line(self, block: bytes, first: int) -> list[Line]:
        delimiter, width = self.dialect.delimiter, self.dialect.width
        lines = _with_content(enumerate(block.decode().split("\n"), first), self.comments)
        rows, self._unfinished = _join_quoted([*self._unfinished, *lines], delimiter)
        for number, row in rows:
            if (found := len(split(row, delimiter))) != width:
                self.broken[number] = (
                    f"has {count(found, 'field')} where {width} are expected "
                    f"(column {min(found, width) + 1} is {'missing' if found < width else 'extra'})"
                )
        if kept := {number: row for number, row in rows if number not in self.broken}:
            if not (parsed := blocks.parse("\n".join([*kept.values(), ""]).encode(), self.dialect)):
                odd = next((n for n, row in rows if row.count('"') % 2), min(kept))
                raise InputError(f"From line {odd} on, quotes or spaces leave the columns unclear.")
            self.columns.add(*parsed)
            self.numbers.append(array("i", kept))
        return rows

    def read(self, text: Iterator[bytes], first: int) -> dict[int, str]:
        """Returns the last row's fault, if that came to light only after the row was parsed."""
        attempt, block = partial(blocks.parse_if_plain, dialect=self.dialect), b""
        last: list[Line] = []
        while batch := list(islice(text, 2)):
            for block, parsed in zip(batch, in_order(attempt, batch), strict=True):
                stop = first + (len(parsed[0]) if parsed else block.count(b"\n"))
                if not parsed or self._unfinished or max(self.broken, default=0) >= first:
                    last += self._add_by_line(block, first)
                else:
                    self.columns.add(*parsed)
                    self.numbers.append(range(first, stop))
                    ends = block.rsplit(b"\n", _LAST_ROWS + 1)[-_LAST_ROWS - 1 : -1]
                    last += enumerate(map(bytes.decode, ends), stop - len(ends))
                last, first = last[-_LAST_ROWS:], stop
        if len(self._unfinished) > 1:
            raise InputError(f"Line {self._unfinished[0][0]} has a quote that is never closed.")
        if self._unfinished:
            self.broken[self._unfinished[0][0]] = "stops inside quotes: the file looks cut off"
        elif last and (number := last[-1][0]) in self.broken:
            self.broken[number] += ": the file looks cut off" * ("missing)" in self.broken[number])
        elif last and (
            fault := _bad_ending(last, self.dialect, block.endswith(last[-1][1].encode()))
        ):
            return {number: fault}
        return {}


def _column_names(dialect: Dialect, first: list[str], line: int) -> list[str]:
    if dialect.header is None:
        return [str(j) for j in range(dialect.width)]
    header = [" ".join(name.split()) for name in dialect.header]
    while len(header) > dialect.width and not header[-1]:
        header.pop()
    if len(header) == dialect.width - 1:  # a delimiter at each row's end, or R's row names
        header = [*header, ""] if not first[-1].strip() else ["", *header]
    if len(header) != dialect.width:
        raise InputError(
            f"The header names {count(len(header), 'column')}, but line {line} has "
            f"{dialect.width} (column {min(len(header), dialect.width) + 1} has no partner)."
        )
    named = [name or (f"Unnamed: {j}" if j else names.INDEX) for j, name in enumerate(header)]
    return unique_names(named)


def _cells_at(text: str | Path, above: int, number: int, delimiter: str) -> list[str]:
    """The text is not kept, so the row is read again."""
    lines = islice(_with_content(_lines(text, above, number - above - 1), []), _SAMPLE_LINES)
    return split(_join_quoted(list(lines), delimiter)[0][0][1], delimiter)


def _sample(text: str | Path, above: int, comments: list[Line]) -> Iterator[Line]:
    size = 0
    for i, line in enumerate(islice(_with_content(_lines(text, above), comments), _SAMPLE_LINES)):
        if (size := size + len(line[1])) >= _SAMPLE_BYTES and i >= 4:
            return
        yield line


def read_table(
    text: str | Path,
    name: str,
    drop_bad_rows: bool,
    header: list[str] | None = None,
    above: int = 0,
) -> Table:
    """Read a table of text.

    With a ``header``, it holds comments and rows of numbers with spaces.

    ``above`` counts the file's lines before this text.
    """
    import pandas as pd

    comments: list[Line] = []
    if not (sample := list(_sample(text, above, comments))):
        raise InputError(f"{name} is empty: it has no rows of data.")
    first_line, lines = sample[0][0], [line for _, line in sample]
    if header is None:
        size_limits.check_columns(max(max(map(line.count, ",;\t")) + 1 for line in lines), name)
        dialect = detect(lines, [comment for number, comment in comments if number < first_line])
    else:
        dialect = Dialect(SPACE, len(header), ".", header, 0, 0)
    size_limits.check_columns(dialect.width, name)
    start = sample[dialect.start][0] if dialect.start < len(sample) else sample[-1][0] + 1
    length = len(text) if isinstance(text, str) else text.stat().st_size
    expected = length // max(min(map(len, lines[-3:])), dialect.width)
    size, skipped = _BLOCK_BYTES * min(dialect.width // 512 + 1, 16), start - above - 1
    body = _Body(dialect, expected, {})
    if ending := body.read(_blocks_below(text, skipped, size), start):
        body = _Body(dialect, expected, ending)  # again, since that row may have spoilt a column
        if body.read(_blocks_below(text, skipped, size), start):
            raise InputError(f"{name} is still being written. Read a copy of it.")
    comments = [comment for comment in comments if comment[0] < start] + body.comments
    kept, broken = body.columns.size, len(body.broken)
    if not kept + broken:
        raise InputError(f"{name} has no rows of numbers below its header.")

    table = Table(
        {}, "text table", named=dialect.header is not None, comments=[c for _, c in comments]
    )
    table.header_is_comment = table.named and dialect.start == dialect.titles
    if broken:
        problem = "line {} {}".format(*min(body.broken.items()))
        if not drop_bad_rows or not kept:
            remedy = f"Mend the file, or {DROP_OPTION}."
            seen = (
                c for line in lines[dialect.start :][:50] for c in split(line, dialect.delimiter)
            )
            if broken > max(kept / 4, 2) or not kept or not any(map(cells.is_number, seen)):
                remedy = (
                    f"{broken:,} of its {kept + broken:,} lines do not fit, so it does not look "
                    "like a table. isdiag needs one row of numbers for each draw."
                )
            raise InputError(f"{name}: {problem}. {remedy}")
        table.dropped.append(f"{count(broken, 'broken row')}, of which {problem}")

    numbers, cells_at = body.numbers, partial(_cells_at, text, above, delimiter=dialect.delimiter)
    top = numbers[0][0]
    labels = _column_names(dialect, cells_at(top), top)
    columns = list(body.columns.finish())
    table.columns = dict(zip(labels, columns, strict=True))
    shifted = dialect.header is not None and len(dialect.header) < dialect.width
    if shifted and labels[0] == names.INDEX and pd.Series(columns[0]).dropna().duplicated().any():
        raise InputError(
            f"The header of {name} is one name short of the {dialect.width} columns on line "
            f"{top}, and column 1 repeats, so it holds no row names."
        )

    def locate(row: int, column: int) -> str:
        number = next(islice(chain(*numbers), row, None))
        place = f"line {number}"
        # A reader may have worked the column out from others, or the file may have changed.
        with suppress(IndexError, OSError, UnicodeError):
            place += f", column {column + 1} ({labels[column]!r})"
            place += f", which reads {cells_at(number)[column].strip()[:40]!r}"
        return place

    table.locate = locate
    below = [(number, split(c, dialect.delimiter)) for number, c in comments if number > first_line]
    hidden = [n for n, row in below if len(row) == dialect.width and cells.is_number(row[-1])]
    if hidden:
        table.assumptions.append(
            f"Skipped as comments, though they look like rows: {count(len(hidden), 'line')} "
            f"starting with #, the first at line {hidden[0]}."
        )
    if dialect.titles:
        table.assumptions.append(
            f"Skipped as a title: {count(dialect.titles, 'line')} above the table."
        )
    if dialect.decimal == ",":
        table.assumptions.append("Commas in numbers are decimal marks.")
    return table

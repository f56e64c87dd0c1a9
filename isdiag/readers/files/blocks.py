"""Whole lines of a table to columns. pandas parses them, a block at a time."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np
from numpy.lib import NumpyVersion

from . import cells
from .dialect import SPACE, Dialect

# A row of numbers for each line, with NaN for other cells; and the columns that have no number.
Parsed = tuple[np.ndarray, dict[int, np.ndarray]]

_FEW_BYTES = 1 << 18  # are parsed exactly in less time than it takes to import SciPy's reader
_TRUTH = {"true": 1.0, "false": 0.0}


def _count(block: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _round_correctly(values: np.ndarray, block: bytes, dialect: Dialect) -> bool:
    """Before 3.1, pandas' quick parser gets last digits wrong, and its exact one is very slow.

    SciPy's Matrix Market reader is quick and exact, but checks little. So it reads again what
    pandas took for numbers. False if that cannot be done.
    """
    from scipy.io import mmread

    text = block.replace(dialect.delimiter.encode(), b"\n").replace(b",", b".")
    wanted = np.isfinite(flat := values.ravel())
    sizes = np.abs(rough := flat[wanted])
    if not wanted.all() or len(text) < 17 * flat.size:
        lengths = np.diff(np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")), prepend=-1)
        kept = lengths > (dialect.delimiter == SPACE)
        if np.count_nonzero(kept) != flat.size:
            return False
        kept[kept.copy()] = wanted
        # 15 digits and powers of ten up to 22 are exact floats, so their product is rounded once.
        if lengths[kept].max(initial=0) <= 16 and (abs(np.log10(sizes[sizes > 0])) < 7).all():
            return True
        text = np.frombuffer(text, np.uint8)[np.repeat(kept, lengths)].tobytes()
    head = b"%%%%MatrixMarket matrix array real general\n%d 1\n" % rough.size
    try:
        exact = mmread(io.BytesIO(head + text.replace(b"+", b"").replace(b'"', b""))).ravel()
    except (ValueError, RuntimeError):  # it needs threads, for one
        return False
    flat[wanted] = exact
    return bool((np.abs(exact - rough) <= 1e-14 * sizes + 1e-15).all())


def parse(block: bytes, dialect: Dialect, quickly: bool = True) -> Parsed | None:
    """Parse the lines, or return None if pandas finds other rows or columns than the lines and the
    dialect promise."""
    import pandas as pd

    exact = NumpyVersion(pd.__version__) >= "3.1.0"
    mend = not exact and quickly and len(block) > _FEW_BYTES
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=r"\s+" if dialect.delimiter == SPACE else dialect.delimiter,
            header=None,
            decimal="," if dialect.decimal == "," and dialect.delimiter != "," else ".",
            dtype=dict.fromkeys(dialect.as_text, object) or None,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            float_precision=None if exact or mend else "round_trip",
        )
    except ValueError:
        return None
    if frame.shape != (_count(block, "\n"), dialect.width):
        return None
    words = {j: frame[j] for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "iuf"}
    if guessed := [j for j in words if pd.api.types.infer_dtype(words[j]) == "boolean"]:
        return parse(block, dialect._replace(as_text=(*dialect.as_text, *guessed)), quickly)
    for j in words:
        frame[j] = np.nan
    numbers = np.require(frame.to_numpy(dtype=float), None, ["W", "C"] if mend else ["W"])
    if mend and not _round_correctly(numbers, block, dialect):
        return parse(block, dialect, quickly=False)
    for j in list(words):
        codes, distinct = words[j].factorize()
        words[j] = cells.parse_column([*map(str, distinct.tolist()), np.nan], dialect.decimal)[
            codes
        ]
        if words[j].dtype != object:
            numbers[:, j] = words.pop(j)
    return numbers, words


def parse_if_plain(block: bytes, dialect: Dialect) -> Parsed | None:
    """Parse the lines, or return None unless each line is a whole row with a number in it."""
    if b"#" in block or not block.endswith(b"\n") or not (parsed := parse(block, dialect)):
        return None
    gaps = np.isnan(parsed[0])
    if gaps[:, -1].any():  # pandas refuses a row that is too long, but fills a short one with gaps
        countable = dialect.delimiter != SPACE and b'"' not in block
        if countable and _count(block, dialect.delimiter) != gaps.size - len(gaps):
            return None
        ends = parsed[1].get(dialect.width - 1, parsed[0][:, -1])
        if gaps.all(axis=1).any() or (not countable and (ends != ends).any()):
            return None
    return parsed


class GrowingColumns:
    """Each column grows in place, so that the table is never held twice."""

    def __init__(self, width: int, expected: int) -> None:
        self.size, self._expected = 0, expected
        self._columns = [np.empty(0, object) for _ in range(width)]

    def add(self, numbers: np.ndarray, words: dict[int, np.ndarray]) -> None:
        """A column holds its cells until one is a number; then those that are none become NaN."""
        start, self.size = self.size, self.size + len(numbers)
        for j, (column, values) in enumerate(zip(self._columns, numbers.T, strict=True)):
            if column.dtype == object and not np.isnan(values).all():
                column = self._columns[j] = np.empty(max(self._expected, self.size))
                column[:start] = np.nan
            if column.size < self.size:
                column.resize(self.size, refcheck=False)  # no view of it exists yet
            column[start : self.size] = words.get(j, values) if column.dtype == object else values

    def finish(self) -> Iterator[np.ndarray]:
        """Columns of True and False become numbers, and so do those that hold nothing."""
        for column in self._columns:
            column.resize(self.size, refcheck=False)
            if column.dtype == object and all(c != c or c.lower() in _TRUTH for c in column):
                column = np.array([_TRUTH.get(str(cell).lower(), np.nan) for cell in column])
            yield column

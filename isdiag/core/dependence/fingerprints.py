"""Small summaries of columns, by which two samples can be found to have the same rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats
from .copies import ODD, keys_of

_MODULUS = 1 << 64
_HEAD, _PICKED = 1 << 17, 1 << 12
_AT_ONCE = 512


def _picked(values: Floats) -> Floats:
    """Pick the values with the smallest keys, so that two columns pick those that they share."""
    if values.size <= _PICKED:
        return values
    return values[np.argpartition(keys_of([values]), _PICKED)[:_PICKED]]


def _is_cycle(values: Floats) -> bool:
    """Whether a few values come round again and again, as the arms of an experiment may."""
    starts = 1 + np.flatnonzero(values[1:] != values[:-1])[: limits.IRREGULAR_CHANGES]
    lags = starts[1:][values[starts[1:]] == values[starts[:1]]] - starts[:1]
    return any((values[lag:] == values[:-lag]).all() for lag in lags[lags < values.size / 2])


class Fingerprint(NamedTuple):
    n: int
    checksum: int  # of the values in their order, however they were cut into blocks
    changes: int  # rows that differ from the one before
    even: int  # those that differ by the same step as the last time
    head: Floats  # the first values
    picked: Floats  # some of the later ones

    def merge(self, other: Fingerprint) -> Fingerprint:
        room = _HEAD - self.head.size
        return Fingerprint(
            self.n + other.n,
            (self.checksum + pow(ODD, self.n, _MODULUS) * other.checksum) % _MODULUS,
            self.changes
            + other.changes
            + int(self.n and other.n and self.head[0] != other.head[0]),
            self.even + other.even,
            np.concatenate([self.head, other.head[:room]]) if room else self.head,
            _picked(np.concatenate([self.picked, other.head[room:], other.picked])),
        )

    @property
    def content(self) -> tuple[int, int]:
        """It is equal for two columns that are equal row by row."""
        return self.n, self.checksum

    @property
    def is_counter(self) -> bool:
        """Whether it goes in even steps, as the time does in any number of separate runs."""
        return self.changes >= limits.IRREGULAR_CHANGES and 2 * self.even >= self.changes

    @property
    def is_irregular(self) -> bool:
        """Whether it changes too often and too unevenly for another sample to have it by chance."""
        return self.changes >= limits.IRREGULAR_CHANGES and not (
            self.is_counter or _is_cycle(self.head)
        )


def fingerprint(column: np.ndarray) -> Fingerprint:
    with np.errstate(all="ignore"):
        values = np.add(column, 0.0, dtype=np.float64)
        if not np.isfinite(values.sum()):
            values = np.nan_to_num(values)
        steps = values[1:] - values[:-1]
        steps = steps[steps != 0]
        even = np.count_nonzero(np.abs(steps[1:] - steps[:-1]) < 1e-3 * np.abs(steps[1:]))
        checksum = int(keys_of([values]) @ np.cumprod(np.full(values.size, ODD, np.uint64)))
    head, later = values[:_HEAD].copy(), _picked(values[_HEAD:].copy())
    return Fingerprint(values.size, checksum, steps.size, int(even), head, later)


def without_repeats(values: Floats) -> Floats:
    """A chain's draws, each once. Whole or sorted numbers repeat by chance, and are kept."""
    before, after = values[:-1], values[1:]
    rises, falls = np.count_nonzero(after > before), np.count_nonzero(after < before)
    if rises + falls == after.size or 3 * min(rises, falls) < max(rises, falls):
        return values
    return values if (values == values.round()).all() else values[np.append(True, after != before)]


def surprise_of_counts(counts: Floats) -> Floats:
    """For each count, minus the log of the chance that an independent table has it too.

    The difference of two Poisson counts near c is zero with a chance of about 1 / sqrt(4 pi c).
    A count that is repeated in the table may have been planned, and adds nothing more.
    """
    surprise = np.zeros(counts.size)
    distinct, first = np.unique(counts, return_index=True)
    if distinct.size > 1:
        surprise[first] = np.log(4 * math.pi * np.maximum(distinct, 0.1)) / 2
    return surprise


def nested_counts(tables: Sequence[tuple[np.ndarray, Floats]], least: float) -> bool:
    """Whether two tables, of keys and counts, agree on every key that both have, beyond chance."""
    from scipy import sparse

    keys, counts = (np.concatenate(columns) for columns in zip(*tables, strict=True))
    table = np.repeat(np.arange(len(tables)), [own.size for own, _ in tables])

    def in_common(rows: np.ndarray, scores: Floats) -> np.ndarray:
        places = table, np.unique(rows, return_inverse=True)[1]
        has, scored = (sparse.csr_array((x, places)) for x in (np.ones(rows.size), scores))
        return np.triu((scored @ has.T).toarray(), 1)

    rows, ones = keys_of([keys >> np.uint64(11), counts]), np.ones(keys.size)
    surprise = in_common(rows, np.concatenate([surprise_of_counts(own) for _, own in tables]))
    return bool(((in_common(rows, ones) == in_common(keys, ones)) & (surprise > least)).any())


def in_step(series: Sequence[Floats], errors: float) -> Iterator[list[int]]:
    """The pairs of series that rise and fall together, or oppositely, by this many standard errors.

    Ranks tame heavy tails, and second differences remove any trend or slow drift. For independent
    draws those make the variance of a sum of products 35/18 times as large, and for a chain less.
    """
    bends = np.diff([np.unique(one, return_inverse=True)[1] for one in series], 2).astype(
        np.float32
    )
    squares = bends * bends
    for start in range(0, len(series), _AT_ONCE):
        sums, variances = (x[start : start + _AT_ONCE] @ x[start:].T for x in (bends, squares))
        found = np.abs(sums) > errors * np.sqrt(35 / 18 * variances)
        yield from (start + np.argwhere(np.triu(found, 1))).tolist()

"""Find rows that repeat others more than chance allows.

Single rows repeat for many sound reasons: discrete draws, rounding, a rejected Metropolis step,
resampling. Each test here looks for a pattern that none of those makes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..numerics import Floats, Ints
from ..weights.describe import normalized

Keys: TypeAlias = NDArray[np.uint64]

ODD = 0x9E3779B97F4A7C15
_COMMON = 8  # a length that occurs this often has a known chance
_PAIRS_TRIED = 3


class Copies(NamedTuple):
    share: float  # of the rows, or of the weight, that one group has in common with the other
    original: int = 0
    copy: int = 0


def _mixed(keys: Keys) -> Keys:
    keys = (keys ^ (keys >> np.uint64(32))) * np.uint64(ODD)
    return keys ^ (keys >> np.uint64(29))


def keys_of(columns: Sequence[np.ndarray]) -> Keys:
    """A number for each row, equal where the rows are."""
    keys = np.zeros(columns[0].size, np.uint64)
    for column in columns:
        keys = _mixed(keys ^ np.add(column, 0.0, dtype=np.float64).view(np.uint64))
    return keys


def _are_whole(columns: Sequence[np.ndarray]) -> bool:
    """Whether the columns hold only whole numbers, as counts and row numbers do."""
    with np.errstate(invalid="ignore"):
        return not any((np.abs(c - np.rint(c)) > 0).any() for c in columns if c.dtype.kind == "f")


def _links(keys: Keys) -> tuple[Ints, Ints]:
    """Each row whose key has occurred before, and the row where it last did."""
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    return order[same], order[same + 1]


def _any_repeats(keys: Keys) -> bool:
    ascending = np.sort(keys)
    return bool((ascending[1:] == ascending[:-1]).any())


def _stretches(spells: Keys, starts: Ints, groups: Ints, apart: bool) -> Copies | None:
    """A stretch of rows, too long for chance, that occurs again in the same order.

    A spell is a row with its immediate repeats. One of length m has a chance of at most about
    1 / 2m, so a few hits of a rare event tell as much as many continuous draws.
    """
    lengths = np.diff(starts, append=groups.size)
    seen = np.bincount(lengths)[lengths]
    surprise = np.log(2 * np.where(seen < _COMMON, lengths, np.minimum(lengths, seen.size / seen)))
    so_far = np.concatenate([[0.0], np.cumsum(surprise)])
    ends = np.searchsorted(so_far, so_far[:-1] + limits.COPY_SURPRISE + 2 * math.log(starts.size))
    ends = ends[ends <= starts.size]
    # A polynomial hash of each stretch, from running sums that wrap around at 2^64.
    powers, inverses = (
        np.cumprod(np.full(starts.size, base, np.uint64)) for base in (ODD, pow(ODD, -1, 2**64))
    )
    sums = np.zeros(starts.size + 1, np.uint64)
    np.cumsum(_mixed(spells + lengths.astype(np.uint64)) * powers, out=sums[1:])
    hashes = (sums[ends] - sums[: ends.size]) * inverses[: ends.size]
    if not _any_repeats(hashes):
        return None
    earlier, later = _links(hashes)
    of_spell = groups[starts]
    kept = later >= ends[earlier]  # a short cycle overlaps itself, and is a design
    if apart:  # so is a stretch that comes again within one group
        within = of_spell[earlier] == of_spell[later]
        kept &= ~np.isin(hashes[later], hashes[later[within]])
    if not kept.any():
        return None
    earlier, later = earlier[kept], later[kept]
    edges = np.bincount(later, minlength=sums.size) - np.bincount(ends[later], minlength=sums.size)
    covered = np.cumsum(edges)[:-1] > 0
    sizes = np.bincount(groups)
    shares = np.bincount(of_spell, lengths * covered) / np.maximum(sizes, 1)
    shares[np.bincount(of_spell[later], minlength=sizes.size) == 0] = 0
    copy = int(shares.argmax())
    original = int(np.bincount(of_spell[earlier[of_spell[later] == copy]]).argmax())
    # A short group may be wholly repeated inside a long one.
    share = shares[copy] * max(sizes[copy] / sizes[original], 1.0)
    return Copies(min(float(share), 1.0), original, copy)


def _shared(keys: Keys, log_weights: Floats, groups: Ints) -> Copies | None:
    """Rows that two groups share, in any order.

    If a row occurs just twice by chance, both are at least as likely to lie in one group as not.
    """
    from scipy.special import bdtrc

    ascending = np.sort(keys)
    distinct = np.count_nonzero(ascending[1:] != ascending[:-1])
    if distinct < max(limits.COPY_DISTINCT, np.bincount(groups).min() / limits.COPY_DISTINCT):
        return None  # so few values are all common
    first, second = (groups[rows] for rows in _links(keys))
    count = int(groups[-1]) + 1
    pairs, links = np.unique((first * count + second)[first != second], return_counts=True)
    for pair in pairs[np.argsort(-links)[:_PAIRS_TRIED]].tolist():
        both = [groups == group for group in divmod(pair, count)]
        a, b = (keys[rows] for rows in both)
        values, times = np.unique(np.concatenate([a, b]), return_counts=True)
        twice = values[times == 2]
        across = int(np.count_nonzero(np.isin(twice, a) & np.isin(twice, b)))
        if across and bdtrc(across - 1, twice.size, 0.5) * count**2 < math.exp(
            -limits.COPY_SURPRISE
        ):
            # Nested runs with one seed may share only their first points, which weigh little.
            held = (
                normalized(log_weights[rows]) @ np.isin(keys[rows], other)
                for rows, other in zip(both, (b, a), strict=True)
                if log_weights[rows].max() > -np.inf
            )
            return Copies(float(max(held, default=0.0)), *divmod(pair, count))
    return None


def common_multiple(ascending: np.ndarray) -> int:
    """The m for which each of many values occurs a multiple of m times; else 1.

    The first value may have been cut off, as in the largest of a sample, and is left out.
    """
    times = np.diff(np.flatnonzero(ascending[1:] != ascending[:-1]), append=ascending.size - 1)
    return int(np.gcd.reduce(times)) if times.size >= limits.COPY_DISTINCT else 1


def find(
    columns: Sequence[np.ndarray],
    log_weights: Floats,
    groups: Ints,
    *,
    apart: bool = False,
    independent: bool = False,
) -> Copies | None:
    """The largest copy among these rows. ``groups`` number their chains or runs, ascending.

    With ``apart``, only copies from one group to another count. With ``independent``, so does a
    row's immediate repeat, if all the rows have one. Whole numbers may be labels that every run
    has, so their weights must then agree too, up to a constant.
    """
    whole = _are_whole(columns)
    keys = keys_of([*columns, log_weights] if whole else columns)
    if independent and not whole:
        ascending = np.sort(keys)
        if (ascending[1:] != ascending[:-1]).all():
            return None
        if (times := common_multiple(ascending)) > 1:
            return Copies(1 - 1 / times)
    starts = np.flatnonzero(np.append(True, (keys[1:] != keys[:-1]) | (groups[1:] != groups[:-1])))
    spells = keys[starts]
    if whole:
        with np.errstate(all="ignore"):
            steps = np.diff(log_weights[starts], prepend=0.0).astype(np.float32)
        spells = keys_of([*(column[starts] for column in columns), np.nan_to_num(steps)])
    elif not _any_repeats(spells):
        return None
    found = _stretches(spells, starts, groups, apart)
    if groups[-1] == groups[0] or (found is not None and found.share > 0.5):
        return found
    return max(filter(None, (found, _shared(keys, log_weights, groups))), default=None)

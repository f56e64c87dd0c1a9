"""Which samples have the same rows, so that their estimates are combined draw by draw.

Provenance decides first, and then an exact match of irregular values. Samples that share only some
of their rows are refused. All the samples of a formula are looked at together, so that the work
follows their number, and not the number of their pairs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..core import limits
from ..core.dependence import copies
from ..core.dependence.fingerprints import (
    Fingerprint,
    fingerprint,
    in_step,
    nested_counts,
    surprise_of_counts,
    without_repeats,
)
from ..core.numerics import FIXED_SEED, Floats
from ..core.weights.sums import Block
from ..errors import InputError
from ..kinds.audit import Audit
from ..kinds.pooled import runs_in
from ..result import remembered
from ..sample.sample import Sample
from ..sample.storage.interface import Stored
from .influence import Influence, sample_for

_MOST_VARIABLES, _MOST_ESTIMATES = 6, 4
_MOST_VALUES, _LEAST_VALUES = 1 << 21, 1 << 10  # that are compared: in all, and of each column
_SHORT_TABLE = 100  # rows
_ONE_REPORT = "Take both from one report; where= gives the estimate of some of its rows."


class _Fingerprints(NamedTuple):
    each: tuple[Fingerprint, ...]

    def merge(self, other: _Fingerprints) -> _Fingerprints:
        return _Fingerprints(tuple(map(Fingerprint.merge, self.each, other.each)))


def _of_block(signed: bool, block: Block, ones: Floats, *columns: np.ndarray) -> _Fingerprints:
    signs = [ones if block.signs is None else block.signs] * signed
    return _Fingerprints(tuple(map(fingerprint, (*columns, block.log_weights, *signs))))


def _fingerprints(
    sample: Sample, columns: Sequence[Stored], signed: bool = False
) -> tuple[Fingerprint, ...]:
    """Return the fingerprints of these columns, then of the log weights, and then of any signs."""
    return sample.weights.reduce(
        partial(_of_block, signed), sample.weights.ones(), "", *columns
    ).each


class _Contents(NamedTuple):
    log_weights: Fingerprint
    weights: Hashable  # it is equal where the weights are, with their signs
    labels: Hashable  # likewise for the chains, clusters and strata
    variables: Sequence[Fingerprint]
    proposal: Sequence[Fingerprint]  # its log density, if that was given


@remembered
def _contents(audit: Audit) -> _Contents:
    sample = audit.sample
    labels = {name: getattr(sample, name) for name in ("chains", "clusters", "strata")}
    labels = {name: column for name, column in labels.items() if column is not None}
    # By name, so that two tables with their columns in another order choose the same ones.
    names = sorted([*sample.draws.variables, *sample.draws.incomplete])[:_MOST_VARIABLES]
    minus = [] if sample.weights.minus is None else [sample.weights.minus]
    columns = [*labels.values(), *map(sample.values, names), *minus]
    signed = audit.stats.summary.sums.n_negative > 0
    found = iter(_fingerprints(sample, columns, signed))
    grouping = tuple((name, next(found).content) for name in labels)
    variables, proposal = [next(found) for _ in names], [next(found) for _ in minus]
    log_weights = next(found)
    weights = log_weights.content, *(signs.content for signs in found)
    return _Contents(log_weights, weights, grouping, variables, proposal)


def same_weights(a: Audit, b: Audit) -> bool:
    return a is b or _contents(a).weights == _contents(b).weights


def term_series(audit: Audit, influence: Influence, most: int) -> Floats:
    """The terms in row order, on any positive scale. Neighbours are summed if there are many."""
    terms, kept = influence.terms(audit), influence.selection.kept
    if kept is None:
        return influence.sign * terms.by_stretch(_width(terms.sample.n, most)).terms
    rows = np.zeros(kept.size)
    rows[kept] = influence.sign * terms.by_stretch().terms
    return np.add.reduceat(rows, np.arange(0, rows.size, _width(rows.size, most)))


def _width(n: int, most: int) -> int:
    return 1 << ((n - 1) // most).bit_length()


class Source:
    """One report, and some estimates from it."""

    def __init__(self, audit: Audit, influences: Sequence[Influence] = ()) -> None:
        self.audit, self.influences = audit, influences[:_MOST_ESTIMATES]

    @cached_property
    def sample(self) -> Sample:
        return self.audit.sample

    @cached_property
    def places(self) -> np.ndarray | None:
        """Return the places of its rows in the table that it was made from; None if it has them
        all."""
        part, keep = self.sample.provenance.part, self.sample.weights.layout.keep
        if keep is None:
            return part
        return np.flatnonzero(keep) if part is None else part[keep]

    @cached_property
    def extent(self) -> Hashable:
        return self.sample.n, None if self.places is None else hash(self.places.tobytes())

    @cached_property
    def integrands(self) -> list[Fingerprint]:
        """Return the fingerprints of the estimates' own values, other than variables that have been
        looked at."""
        found, draws = [], self.sample.draws
        seen = len(draws.variables) + len(draws.incomplete) <= _MOST_VARIABLES
        for selection in (influence.selection for influence in self.influences):
            for column in (c for c in selection.columns if c.variable is None or not seen):
                if not column.fingerprint:
                    sample = sample_for(self.audit, False, selection.kept)
                    column.fingerprint.append(_fingerprints(sample, [column.values(sample)])[0])
                found += column.fingerprint
        return found

    @cached_property
    def columns(self) -> list[Fingerprint]:
        own = _contents(self.audit)
        return [own.log_weights, *own.proposal, *own.variables, *self.integrands]

    @cached_property
    def table(self) -> tuple[np.ndarray, Floats]:
        """For counts of observations: a key for each of the first rows, and its count."""
        own = _contents(self.audit)
        counts = np.exp(own.log_weights.head).round()
        values = [column.head for column in own.variables or self.integrands]
        values = [column for column in values if column.size == counts.size]
        return copies.keys_of(values or [np.arange(counts.size)]), counts

    def _with_counts(self, keys: list[Hashable]) -> list[Hashable]:
        """Independent tables of counts list the same values, so their counts must agree too."""
        weighted: list[Hashable] = [(key, _contents(self.audit).weights) for key in keys]
        return weighted if self.audit.kind.counts_observations else keys + weighted

    def sure_keys(self, surprise: float) -> list[Hashable]:
        """Sources that have one of these in common have the same rows."""
        own, known = _contents(self.audit), self.sample.provenance
        keys: list[Hashable] = [(known.rows, self.extent)]
        keys += [column.content for column in self.columns if column.is_irregular]
        if known.source is not None:  # the caller may have filled it with other draws since
            alike = [tuple(column.content for column in own.variables or self.columns)]
            alike += [(c.content,) for c in self.columns if c.changes and not c.is_counter]
            keys += [(known.source, self.extent, contents) for contents in alike]
        if (
            self.audit.kind.counts_observations
        ):  # with a fixed total, one count follows from the others
            if np.sort(surprise_of_counts(self.table[1]))[:-1].sum() > surprise:
                keys.append("counts")
        return self._with_counts(keys)

    def possible_keys(self) -> list[Hashable]:
        """Sources with one of these in common look alike, but independent ones could do so too."""
        variables = _contents(self.audit).variables
        keys: list[Hashable] = [column.content for column in self.integrands if column.changes]
        if any(column.changes for column in variables):
            keys.append(frozenset(column.content for column in variables))
        return self._with_counts(keys)

    def values(self, most: int) -> Iterator[tuple[Hashable, Floats]]:
        """Yield, of each irregular column, those values in which a copy is looked for."""
        for column in self.columns:
            head = column.head[:most]
            if self.audit.kind.counts_observations and column is not self.columns[0]:
                if column.head.size == self.table[1].size:  # as the observations, in any order
                    rows = np.repeat(head, np.minimum(self.table[1][:most], 3).astype(int))
                    seed = FIXED_SEED, *self.columns[0].content
                    yield column.content, np.random.default_rng(seed).permutation(rows)
            elif column.is_irregular:
                yield column.content, np.concatenate([without_repeats(head), column.picked[:most]])

    def series(self, most: int) -> Iterator[Floats]:
        """The first log weights, and the terms of the estimates."""
        if not self.audit.kind.counts_observations:
            if (weights := _contents(self.audit).log_weights).changes:
                yield weights.head[:most]
            yield from (term_series(self.audit, influence, most) for influence in self.influences)


def _unknown(reason: str, advice: str = _ONE_REPORT) -> InputError:
    return InputError(
        f"These estimates cannot be combined, since their dependence is not known: {reason}. "
        f"{advice}"
    )


def _buckets(keys: Iterable[Iterable[Hashable]]) -> list[list[int]]:
    """For each key that several have, their places."""
    places = defaultdict(list)
    for i, own in enumerate(keys):
        for key in dict.fromkeys(own):
            places[key].append(i)
    return [found for found in places.values() if len(found) > 1]


def _joined(groups: Sequence[int], links: Iterable[Sequence[int]]) -> list[int]:
    """Each one's group, known by its first member, once the members of each link are together."""
    leaders = list(groups)

    def leader(i: int) -> int:
        while leaders[i] != i:
            leaders[i] = i = leaders[leaders[i]]
        return i

    for link in links:
        first = min(found := set(map(leader, link)))
        for i in found:
            leaders[i] = first
    return [leader(i) for i in range(len(leaders))]


def _share_of(count: int) -> int:
    return max(_MOST_VALUES // max(count, 1), _LEAST_VALUES)


def _rows_in_step(sources: Sequence[Source]) -> Iterator[tuple[int, int]]:
    """Two functions of the same draws need have no value in common.

    Pairing also gives the right error for independent rows that are in step by chance.
    """
    for bucket in _buckets([source.sample.n] for source in sources):
        by_length = defaultdict(list)
        for i in bucket:
            for series in sources[i].series(_share_of(len(bucket))):
                by_length[series.size].append((i, series))
        for found in by_length.values():
            errors = math.sqrt(limits.IN_STEP_ERRORS**2 + 4 * math.log(max(len(found) / 4, 1)))
            pairs = in_step([series for _, series in found], errors)
            yield from ((found[a][0], found[b][0]) for a, b in pairs)


def _may_be_reweighted(one: Audit, other: Audit) -> bool:
    """Whether the error bar of the first serves for terms with the weights of the second."""
    if one.origin.states is not None or other.origin.states is not None:
        return one.origin.states is other.origin.states
    return one.kind.ratios and not one.kind.is_pool


def _grouping(audit: Audit) -> object:
    storage = audit.sample.weights
    labels = _contents(audit).labels
    return type(audit.kind), audit.kind.given_r_eff, storage.unstored, audit.holds_draws, labels


def _refuse_unlike(one: Audit, other: Audit) -> None:
    if _grouping(one) != _grouping(other):
        raise _unknown(
            "they come from the same draws, which the two reports take in different ways",
            "Diagnose both with the same kind, chains, clusters and storage.",
        )
    if not (same_weights(one, other) or _may_be_reweighted(one, other)):
        raise _unknown(
            f"they give different weights to the same output of {one.kind.meaning}",
            "Take both from one report: a mean under the weights w r is the mean of r h over "
            "the mean of r, both under the weights w.",
        )


def _relatives(source: Source) -> Iterator[Hashable]:
    known, sample = source.sample.provenance, source.sample
    counted = sample.origin.column if source.audit.kind.counts_observations else None
    yield from ((token, counted) for token in (known.rows, known.source) if token)


def _refuse_known_overlap(sources: Sequence[Source], groups: Sequence[int]) -> None:
    """Parts of one table must have no row in common, and nothing else that ties them together."""
    for bucket in _buckets(map(_relatives, sources)):
        parts = list({groups[i]: sources[i] for i in bucket}.values())
        known = [part.sample.provenance for part in parts]
        is_known = len({own.rows for own in known}) == 1 or any(own.batch for own in known)
        if is_known and len({part.extent for part in parts}) > 1:
            places = [part.places for part in parts if part.places is not None]
            if len(places) < len(parts) or np.bincount(np.concatenate(places)).max() > 1:
                raise _unknown("their samples share some rows of one table, but not all")
    for bucket in _buckets(filter(None, [s.sample.provenance.batch]) for s in sources):
        kinds = [sources[i].audit.kind for i in bucket]
        apart = len({groups[i] for i in bucket}) > 1
        if apart and not all(kind.sequential and not kind.clustered for kind in kinds):
            raise _unknown(
                "they are two sets of one batch, which can share clusters or ancestors",
                f"{_ONE_REPORT} If the sets are independent, diagnose each on its own.",
            )


def _refuse_shared_runs(sources: Sequence[Source], groups: Sequence[int], surprise: float) -> None:
    pools = {group: source.audit for source, group in zip(sources, groups, strict=True)}
    runs = [(Source(run.audit), group) for group, pool in pools.items() for run in runs_in(pool)]
    every = [*zip(sources, groups, strict=True), *runs] if runs else []
    for bucket in _buckets(source.sure_keys(surprise) for source, _ in every):
        if len({every[i][1] for i in bucket}) > 1:
            raise _unknown("one run is a part of both", "Pool the other runs without it.")


def _refuse_copies(sources: Sequence[Source], groups: Sequence[int], surprise: float) -> None:
    most = _share_of(sum(len(source.columns) for source in sources))
    columns: dict[tuple[int, Hashable], Floats] = {}
    tables = {}
    for source, group in sorted(zip(sources, groups, strict=True), key=lambda pair: pair[1]):
        columns.update(((group, key), values) for key, values in source.values(most))
        if source.audit.kind.counts_observations:
            tables[group] = tuple(column[:_SHORT_TABLE] for column in source.table)
    if len(tables) > 1 and nested_counts(list(tables.values()), surprise):  # type: ignore[arg-type]
        raise _unknown("their tables share some counts, but not row by row")
    owners, numbers = np.unique([group for group, _ in columns], return_inverse=True)
    if owners.size > 1:
        values = np.concatenate(list(columns.values()))
        rows = np.repeat(numbers, [column.size for column in columns.values()])
        if copies.find([values], np.zeros(values.size), rows, apart=True) is not None:
            raise _unknown("their samples share some draws, but not row by row")


class Pairing(NamedTuple):
    """For each source, the place of the first that has the same rows."""

    sure: list[int]
    possible: list[int]  # if those that merely look alike have the same rows too


def pair(sources: Sequence[Source]) -> Pairing:
    """Sources in different groups are independent. Raises `InputError` if some are neither."""
    if len(sources) == 1:
        return Pairing([0], [0])
    surprise = limits.SHARED_SURPRISE + math.log(math.comb(len(sources), 2))
    keys = (source.sure_keys(surprise) for source in sources)
    sure = _joined(range(len(sources)), _buckets(keys))
    if any(sure):
        _refuse_shared_runs(sources, sure, surprise)
        sure = _joined(sure, _rows_in_step(sources))
    alike = (  # the caller has said that the sets of a batch are different samples
        bucket
        for bucket in _buckets(source.possible_keys() for source in sources)
        if len({sources[i].sample.provenance.batch or i for i in bucket}) > 1
    )
    possible = _joined(sure, alike)
    if any(possible):
        _refuse_known_overlap(sources, possible)
        _refuse_copies(sources, possible, surprise)
    for i, first in enumerate(possible):
        if i != first:
            _refuse_unlike(sources[first].audit, sources[i].audit)
    return Pairing(sure, possible)

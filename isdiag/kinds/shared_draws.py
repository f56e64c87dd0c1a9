"""Whether draws were counted twice: within one sample, or between several."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..checks.design_rules import copied_draws
from ..checks.finding import Finding
from ..core import limits
from ..core.dependence import copies
from ..core.dependence.copies import Copies
from ..core.estimation.groups import chain_lengths, chain_order
from ..core.numerics import Floats, Ints
from ..core.weights.summary import WeightSummary
from ..sample.sample import Sample
from ..sample.storage.interface import Rows, Stored
from .audit import Audit
from .kind import Kind

_MOST_COLUMNS = 8
_MOST_ROWS, _MOST_CHAIN_ROWS, _MOST_POOLED_ROWS = 1 << 15, 1 << 17, 1 << 21
_LEAST_HEAD = 256
_TIMES = (
    2,
    3,
    5,
    7,
)  # a table that was repeated up to ten times starts again at one of these parts


def _some(names: Sequence[str]) -> Sequence[str]:
    """Spread over all the columns, since the first may be alike in every run."""
    return names[:: -(-len(names) // _MOST_COLUMNS) or 1]


def _counts(found: Copies | None) -> Copies | None:
    return found if found is not None and found.share >= limits.COPIED_SHARE else None


def _rows(sample: Sample, most: int) -> Rows:
    """Choose, of a large sample, the rows at which a copy would begin."""
    if sample.n <= most:
        return slice(None)
    if sample.chains is not None and sample.chains.min() < sample.chains.max():
        return sample.head_rows(most)
    starts = [0, *(sample.n // times for times in _TIMES if sample.n % times == 0)]
    return np.concatenate([start + np.arange(most // 32) for start in sorted(starts)])


def _gathered(sample: Sample, columns: Sequence[Stored], most: int) -> list[np.ndarray] | None:
    """The log weights, the chains and the columns; None if Dask would have to read much."""
    storage = sample.weights
    chains = storage.ones() if sample.chains is None else sample.chains
    if storage.in_memory:
        rows = _rows(sample, most)
        return [storage.load(rows), *(np.asarray(column[rows]) for column in (chains, *columns))]
    if sample.n > most:
        return None
    return storage.excerpt([chains, *columns])


def within(sample: Sample, values: Stored = None, *, chained: bool) -> Copies | None:
    """Look for copies among the variables, or these values.

    Only in a chain may a draw follow itself.
    """
    names = _some(list(sample.draws.variables))
    columns = [sample.column(name) for name in names] if values is None else [values]
    found = _gathered(sample, columns, _MOST_CHAIN_ROWS if chained else _MOST_ROWS)
    if found is None or not columns:
        return None
    order = chain_order(found[1])
    log_weights, chains, *columns = (column[order] for column in found)
    lengths = chain_lengths(chains)
    groups = np.repeat(np.arange(lengths.size), lengths)
    return _counts(copies.find(columns, log_weights, groups, independent=not chained))


def has_tied_top(summary: WeightSummary) -> bool:
    """Copies of draws are copies of their weights, so without this there are none to look for."""
    top = summary.top
    return int(np.count_nonzero(top[1:] == top[:-1])) >= limits.COPIED_SHARE / 2 * top.size


def in_distinct_draws(kind: Kind, summary: WeightSummary) -> list[Finding]:
    """Return the findings on copies, for a sampler that never returns a draw twice.

    A copy in a cluster does no harm.
    """
    if kind.sample is None or kind.clustered or not (kind.names and has_tied_top(summary)):
        return []
    return copied_draws(within(kind.sample, chained=False))


def weights_multiple(summary: WeightSummary) -> int:
    """How many times over the largest weights occur. It costs nothing where the answer is 1."""
    return copies.common_multiple(summary.top) if summary.sums.n_at_max > 1 else 1


def _in_order(audit: Audit, names: Sequence[str], most: int) -> list[Floats]:
    """The first log weights and variables, chain after chain."""
    if (sample := audit.kind.loaded) is None:
        return [audit.stats.summary.head]
    rows: Rows | Ints = slice(most)
    if sample.chains is not None:
        rows = np.arange(sample.n)[chain_order(sample.chains)][:most]
    return [sample.weights.load(rows), *(sample.draws.variables[name][rows] for name in names)]


def between(audits: Sequence[Audit]) -> Copies | None:
    """Two of these samples that share draws, by their common variables, or else weights."""
    known = [set(audit.names) if audit.holds_draws else set() for audit in audits]
    names = _some([name for name in audits[0].names if all(name in own for own in known)])
    most = max(_MOST_POOLED_ROWS // len(audits), _LEAST_HEAD)
    parts = [_in_order(audit, names, most) for audit in audits]
    log_weights, *columns = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
    groups = np.repeat(np.arange(len(parts)), [part[0].size for part in parts])
    return _counts(copies.find(columns, log_weights, groups, apart=True))

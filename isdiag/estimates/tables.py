"""Tables in which every cell is an estimate: the histogram and the summary."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import arguments
from ..checks.finding import RELIABLE, verdict_of
from ..core.numerics import Floats
from ..core.weights.sums import Block
from ..errors import InputError
from ..kinds.audit import Audit
from ..progress import progress
from ..readers.arrays import as_numbers
from .estimating import for_each_variable, mean_estimate, names_of
from .measuring import mean_ess_of, measure, valid_se
from .quantiles import ecdf_of, quantile_estimate, refuse_lazy
from .request import METHODS, SUMS, Request, request_for
from .spreads import sd_estimate


class _Range(NamedTuple):
    low: float
    high: float

    def merge(self, other: _Range) -> _Range:
        return _Range(min(self.low, other.low), max(self.high, other.high))


def _range(block: Block, values: Floats, where: np.ndarray | None = None) -> _Range:
    seen = values[(block.log_weights > -np.inf) & (True if where is None else where != 0)]
    return _Range(float(seen.min(initial=np.inf)), float(seen.max(initial=-np.inf)))


def _edges(request: Request, bins: Any) -> Floats:
    """The pass for the range also finds any gap, which a comparison would hide."""
    where = () if request.where is None else (request.where,)
    low, high = request.sample.weights.reduce(_range, request.apply(None), request.name, *where)
    if isinstance(bins, numbers.Real):
        count = arguments.whole(bins, "bins")
        if low > high:
            raise InputError("where= holds at no draw with weight, so give the edges as bins=.")
        margin = max(0.5, abs(low) * 1e-9) * (low == high)
        return np.linspace(low - margin, high + margin, count + 1)
    edges = np.zeros(0) if isinstance(bins, str) else as_numbers(bins, "bins").astype(float)
    if edges.ndim != 1 or edges.size < 2 or not (edges[1:] > edges[:-1]).all():
        raise InputError(
            f"bins must be a number of bins, or two or more increasing edges; got {bins!r:.80}."
        )
    return edges


def _in_bin(low: float, high: float, last: bool, values: Floats) -> np.ndarray:
    return (values >= low) & (values <= high if last else values < high)


def histogram_table(audit: Audit, h: object, bins: Any, method: str, where: object) -> pd.DataFrame:
    method = arguments.one_of(method, (*METHODS, *SUMS), "method")
    request = request_for(audit, [h], method, where=where)
    edges, rows = _edges(request, bins).tolist(), []
    with progress(len(edges) - 1, "isdiag bins") as counter:
        for low, high in itertools.pairwise(edges):
            found = mean_estimate(request, partial(_in_bin, low, high, high == edges[-1]))
            rows.append((low, high, found.value, valid_se(found), found.verdict))
            counter.advance()
    return pd.DataFrame(rows, columns=["low", "high", "value", "se", "verdict"])


class _Row(NamedTuple):
    cells: list[tuple[float, float, str]]  # each number's value, valid error and verdict
    ess: float


def _row(levels: Sequence[float], request: Request) -> _Row | None:
    if request.is_empty:
        return None
    found = measure(request, None)
    numbers = [mean_estimate(request, None, found), sd_estimate(request, found)]
    if levels:
        steps = ecdf_of(request)
        numbers += [quantile_estimate(request, steps, q) for q in levels]
    return _Row(
        [(each.value, valid_se(each), each.verdict) for each in numbers], mean_ess_of(found)
    )


def summary_table(audit: Audit, levels: Sequence[float], errors: bool) -> pd.DataFrame:
    if levels:
        refuse_lazy(audit, " report.summary(quantiles=()) gives the rest of the table.")
    every = for_each_variable(audit, names_of(audit), "self_normalized", partial(_row, levels))
    found = {name: row for name, row in every.items() if row is not None}
    labels = ["mean", "sd", *(f"{100 * level:.10g}%" for level in levels)]
    columns = ["mean", "se"]
    for label in labels[1:]:
        columns += [label, f"{label}_se"] if errors else [label]
    rows = []
    for cells, ess in found.values():
        figures = [x for i, cell in enumerate(cells) for x in cell[: 2 if errors or not i else 1]]
        verdicts = [verdict for _, _, verdict in cells]
        doubtful = [name for name, v in zip(labels, verdicts, strict=True) if v != RELIABLE]
        rows.append([*figures, ess, verdict_of(verdicts), ", ".join(doubtful)])
    return pd.DataFrame(rows, index=list(found), columns=[*columns, "ess", "verdict", "doubtful"])

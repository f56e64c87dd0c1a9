"""A histogram in which every bin is an estimate."""

from __future__ import annotations

import itertools
import numbers
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import arguments
from ..core.types import Floats
from ..core.weights.block import Block
from ..errors import InputError
from ..kinds.audit import Audit
from ..progress import progress
from ..readers.arrays import as_numbers
from .estimating import mean_estimate
from .measuring import valid_se
from .request import METHODS, SUMS, Request, request_for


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

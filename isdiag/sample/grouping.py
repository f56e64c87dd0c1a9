"""Split a long table, or long arrays, into one weight set for each value of a column."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import InputError
from ..options import Options
from ..readers import choosing
from ..readers.arrays import chunks_of, is_lazy, named_arrays, shape_of, to_numpy
from ..readers.table import Table
from . import columns
from .building import build, snapshot
from .sample import Sample
from .storage.labels import as_labels, numbered
from .weight_sets import WeightSets


def _label(value: object) -> str:
    """A file's 17 is read as 17.0."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _in_order(values: np.ndarray) -> tuple[list[Any], np.ndarray]:
    """The distinct labels, in order if they have one, and each row's place among them."""
    if values.ndim != 1:
        raise InputError(f"by has shape {values.shape}, but each draw needs one label.")
    firsts, numbers = numbered(values, "by")
    if firsts.dtype == object:
        with suppress(TypeError):  # labels of several types stay in the order in which they came
            order = np.argsort(firsts)
            firsts, numbers = firsts[order], np.argsort(order)[numbers]
    labels = [value.item() if isinstance(value, np.floating) else value for value in firsts]
    return labels, numbers.astype(np.min_scalar_type(len(labels)))


def _groups(by: Any) -> tuple[list[Any], np.ndarray]:
    """Return the distinct labels and each row's place among them. Dask's are not gathered."""
    if not is_lazy(by):
        return _in_order(as_labels(by, "by"))
    parts = [_in_order(as_labels(chunk, "by")) for chunk in chunks_of(by)]
    found = [label for labels, _ in parts for label in labels]
    labels, numbers = _in_order(np.fromiter(found, object, len(found)))
    tables = np.split(numbers, np.cumsum([len(labels) for labels, _ in parts]))
    return labels, np.concatenate([t[own] for t, (_, own) in zip(tables, parts, strict=False)])


def _rows(thing: Any, rows: np.ndarray, size: int) -> Any:
    """Take some rows of anything with one row for each draw. Anything else stays as it is."""
    if thing is None or columns.are_names(thing) and len(thing) != size or isinstance(thing, str):
        return thing
    thing = thing.compute() if is_lazy(thing) else thing
    if (arrays := named_arrays(thing)) is not None and not hasattr(thing, "iloc"):
        return {name: _rows(column, rows, size) for name, column in arrays.items()}
    if (shape_of(thing) or ())[:1] != (size,):
        return thing
    return thing.iloc[rows] if hasattr(thing, "iloc") else np.asanyarray(to_numpy(thing))[rows]


def _cut_out(table: Table, size: int, rows: np.ndarray, options: Options) -> Sample:
    locate, only = table.locate, table.draws_only
    parts = ("columns", "file_of_row", "records", "clusters", "divergences")
    table = replace(
        table,
        **{name: _rows(getattr(table, name), rows, size) for name in parts},
        locate=locate and (lambda row, column: locate(int(rows[row]), column)),
        provenance=table.provenance.cut(rows),
        draws_only=None if only is None else np.isin(rows, np.arange(size)[only]),
    )
    arrays = options.given("weights", "draw")
    return build(table, replace(options, **{k: _rows(v, rows, size) for k, v in arrays.items()}))


def _masked_out(table: Table, numbers: np.ndarray, i: int, options: Options) -> Sample:
    """Dask's arrays are not cut up. The storage leaves the other rows out as it reads them."""
    keep = np.zeros(numbers.size, bool)
    keep[slice(None) if table.draws_only is None else table.draws_only] = True
    return build(replace(table, draws_only=keep & (numbers == i)), options)


def split(table: Table, options: Options, by: Any) -> WeightSets:
    options.refuse("chain_axis", "by=, which splits one long column of weights.")
    table, options = snapshot(table, options)
    table = replace(table, provenance=table.provenance.labelled_by({"by": by}))
    draws = named_arrays(options.draws) or {}
    if isinstance(by, str) and by in draws and by not in table.columns:
        by, options = draws.pop(by), replace(options, draws=draws or None)
    elif choosing.is_name(by):
        if not table.columns:
            raise InputError(f"by={by!r} looks like a column name, but no source has it.")
        table = replace(table, grouped_by=(name := table.resolve(by)))
        by = table.columns[name]
    labels, numbers = _groups(by)
    weights = columns.weights_of(table, options)
    raw = numbers if weights is None else table.arrays(weights)[0]
    if (shape := shape_of(raw) or (len(raw),)) != numbers.shape:
        raise InputError(f"by has {numbers.size} labels, but the weights have shape {shape}.")
    # The evidence that a sampler recorded belongs to all its rows.
    evidence = "mean" if table.origin.evidence == "mean" else None
    table = table.amended(
        evidence=evidence, log_evidence=None, evidence_se=None, families=None, whole=None
    )
    groups: Sequence[Any] = range(len(labels))
    make = partial(_masked_out, table, numbers)
    if not is_lazy(raw):
        ends = np.cumsum(np.bincount(numbers))
        groups = np.split(np.argsort(numbers, kind="stable"), ends)[:-1]
        make = partial(_cut_out, table, numbers.size)
    return WeightSets(groups, options, list(map(_label, labels)), make=make)

"""Copies of the caller's small arrays, so that nothing done to them later changes a result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..options import Options
from ..readers.arrays import is_lazy, named_arrays, package_of, to_numpy
from ..readers.provenance import token_of
from ..readers.table import Table
from .storage.memory import COPY_LIMIT, owned


def _column(thing: Any) -> Any:
    if not hasattr(thing, "iloc") or is_lazy(thing) or thing.ndim != 1:
        return frozen(thing)
    if isinstance(thing.dtype, np.dtype) and thing.dtype.kind in "biuf":
        return owned(thing.to_numpy())
    return thing.copy()


def frozen(thing: Any) -> Any:
    """An array, list or table in the form in which it came. Large arrays are not copied."""
    if thing is None or isinstance(thing, str | int | float) or is_lazy(thing):
        return thing
    if type(thing) in (list, tuple):
        return type(thing)(thing if thing and np.isscalar(thing[0]) else map(frozen, thing))
    if (columns := named_arrays(thing)) is not None:
        columns = {name: _column(column) for name, column in columns.items()}
        if "pandas" not in package_of(thing):
            return columns
        import pandas as pd

        return pd.DataFrame(columns, index=thing.index, copy=False)
    if package_of(thing) & {"pandas", "xarray"} and hasattr(thing, "size"):  # they have names
        return thing.copy() if thing.size <= COPY_LIMIT else thing
    array = to_numpy(thing)
    return owned(array) if isinstance(array, np.ndarray) else thing


def taken(table: Table, options: Options) -> tuple[Table, Options]:
    """Copies of both. The table's provenance notes what only the originals show."""
    arrays = options.given("weights", "draw")
    known = table.provenance.labelled_by({"source": table.columns} | arrays)
    if not table.columns:
        known = replace(known, source=known.source or token_of(options.draws))
    parts = ("columns", "array", "clusters", "records")
    table = replace(table, provenance=known, **{p: frozen(getattr(table, p)) for p in parts})
    return table, replace(options, **{name: frozen(array) for name, array in arrays.items()})

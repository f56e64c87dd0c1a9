"""Any file or object to a table."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..options import Options
from . import formats, paths, refusals
from .arrays import named_arrays, package_of
from .provenance import Provenance, token_of
from .table import Table


def is_path(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike)


def is_paths(thing: object) -> bool:
    several = isinstance(thing, list | tuple) and bool(thing) and all(map(is_path, thing))
    return several or is_path(thing)


def _files_of_a_fit(source: Any) -> Any:
    """Return the output files of CmdStanPy, whose version 1 keeps them in a ``runset``."""
    if "cmdstanpy" not in package_of(source):
        return None
    holder = getattr(source, "runset", source)
    return getattr(holder, "csv_files", None) or getattr(holder, "csv_file", None)


def open_table(source: Any, options: Options) -> Table:
    token, source = token_of(source), _files_of_a_fit(source) or source
    if is_paths(source):
        source = paths.load(source, options)
    table = source if isinstance(source, Table) else formats.from_object(source)
    if table is None:
        columns = named_arrays(source)
        if columns is None:
            raise InputError(refusals.unknown(source))
        table = Table(columns)
    if not table.columns:
        raise InputError("The source has no columns.")
    return replace(formats.recognise(table), provenance=Provenance(source=token))

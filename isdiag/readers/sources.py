"""Any file or object to a table. Several files are the chains of one run."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formatting import listing
from ..options import Options
from . import formats, refusals
from .arrays import named_arrays, package_of
from .files import decoding, load_file, run_folders
from .files.joining import join
from .formats import from_object
from .formats.stan import is_chain, warmup_rows
from .origin import Provenance, token_of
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
        source = load(source, options)
    table = source if isinstance(source, Table) else formats.from_object(source)
    if table is None:
        columns = named_arrays(source)
        if columns is None:
            raise InputError(refusals.unknown(source))
        table = Table(columns)
    if not table.columns:
        raise InputError("The source has no columns.")
    return replace(formats.recognise(table), provenance=Provenance(source=token))


def _chains(tables: list[Table], paths: list[Path]) -> Table:
    for table, path in zip(tables, paths, strict=True):
        if table.locate is None:
            raise InputError(f"Only text chains can be joined, and {path.name} is not one.")
        if list(table.columns) != list(tables[0].columns):
            raise InputError(f"{path.name} does not have the same columns as {paths[0].name}.")
        if any(name.endswith("__") for name in table.columns) and not is_chain(table):
            raise InputError(
                "Separate Stan fits have separate proposals: combine them with isdiag.pool, or "
                "rank them with isdiag.compare."
            )
    if len({warmup_rows(t, len(next(iter(t.columns.values())))) for t in tables}) > 1:
        raise InputError(
            "These Stan files hold warm-ups of different lengths, so they are not one run. "
            "Combine them with isdiag.pool."
        )
    names = [path.name for path in paths]
    table = join(tables, names, range(len(tables)))
    table.assumptions.insert(0, f"Joined as chains: {listing(names)}.")
    return table


def load(source: Any, options: Options) -> Table:
    given = source if isinstance(source, list | tuple) else [source]
    notes: list[str] = []
    try:
        paths = [
            file for path in given for file in run_folders.files_of(Path(path).expanduser(), notes)
        ]
    except OSError as error:
        raise InputError(f"Cannot read {str(source)[:200]}: {error.strerror}") from None
    tables = [load_file(path, options, from_object) for path in paths]
    if len(tables) > 1:
        table = _chains(tables, paths)
    else:
        table, path = tables[0], paths[0]
        root = path.with_name(re.sub(rf"[._]\d+\.txt{decoding.COMPRESSED}$", "", path.name) or "_")
        if root != path and len(run_folders.numbered_chains(root)) > 1 and not notes:
            notes.append(f"This is one of several chains; give the root {root.name!r} to read all.")
    table.assumptions += notes
    return table

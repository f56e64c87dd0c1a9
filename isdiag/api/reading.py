"""`read`: any file or sampler object to a `WeightedSample`; and the hook for more readers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..kinds.kind import kind_of
from ..options import Options, shows_options
from ..readers.sources import is_path, is_paths, open_table
from ..readers.table import Table
from ..results.report import Report
from ..results.weighted_sample import WeightedSample, options_of, wrap
from ..sample.building import build, rebuilt
from ..sample.sample import Sample

_registered: dict[str, tuple[Callable[[Any], bool], Callable[[Any], Any]]] = {}


def register_reader(
    name: str, matches: Callable[[Any], bool], reader: Callable[[Any], Any]
) -> None:
    """Teach `read`, and so `diagnose`, a new kind of source.

    Registered readers are tried before the built-in ones, the newest first. Registering a name
    again replaces its reader.

    Parameters
    ----------
    name : str
        Shown in the report as the source's format.
    matches : callable
        ``matches(source)`` says whether the source is yours. Files arrive as `pathlib.Path`.
    reader : callable
        ``reader(source)`` returns a `WeightedSample`, or anything else that `read` takes.

    Examples
    --------
    >>> class Run:
    ...     made_by = "my sampler"
    ...     ratios = [0.1, -0.3, 0.2]
    >>> register_reader(
    ...     "my sampler",
    ...     lambda source: getattr(source, "made_by", None) == "my sampler",
    ...     lambda run: WeightedSample(log_weights=run.ratios),
    ... )
    >>> read(Run()).n
    3
    """
    if not (callable(matches) and callable(reader)):
        raise InputError("register_reader needs a name and two callables: matches and reader.")
    _registered.pop(name, None)
    _registered[name] = matches, reader


def open_source(source: Any, options: Options) -> Sample | Table:
    """A sample that was built before, or a table. Plain arrays have an empty one."""
    if is_path(source):
        source = Path(source).expanduser()
    if isinstance(source, Report):
        source = wrap(source.audit.sample)
    label = None
    if not (source is None or isinstance(source, WeightedSample | Table)):
        for name, (matches, reader) in reversed(_registered.items()):
            if matches(source):
                source, label = reader(source), name
                break
    if not is_paths(source):
        options.refuse("encoding sheet", "a source that is not a file.")
    if not isinstance(source, WeightedSample):
        table = Table() if source is None else open_table(source, options)
        return table if label is None else table.amended(format=label)
    if label is None:
        return source.data
    made_from = source.data.made_from
    made_from = made_from and (made_from[0].amended(format=label), made_from[1])
    origin = replace(source.data.origin, format=label)
    return replace(source.data, origin=origin, made_from=made_from)


def read_sample(source: Any, options: Options) -> Sample:
    opened = open_source(source, options)
    sample = rebuilt(opened, options) if isinstance(opened, Sample) else build(opened, options)
    kind_of(sample)  # refuses options that do not apply to its kind
    return sample


@shows_options()
def read(source: Any, **options: Any) -> WeightedSample:
    """Read a file or a sampler's result as it comes. docs/sources.md lists what is supported.

    An option has the same effect whether you give it here or later to `diagnose`.

    Parameters
    ----------
    source : path, list of paths, table, mapping, sampler result, WeightedSample or Report
        Several paths are chains of one run, and are joined.
    **options

    Returns
    -------
    WeightedSample

    Examples
    --------
    >>> read({"id": [1, 2], "mu": [0.3, 0.4], "Log Weight": [-1.0, -2.0]})
    WeightedSample(n=2, kind='independent', variables=['mu'])
    """
    return wrap(read_sample(source, options_of(options, "read")))

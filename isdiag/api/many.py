"""`diagnose_many`: audit several weight sets in one call."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import arguments
from ..checks.finding import CAUTION, RELIABLE, UNRELIABLE
from ..core import limits
from ..errors import InputError, OptionError, warn_caller
from ..formatting import listing
from ..options import ABOUT, Options, shows_options
from ..readers.arrays import named_arrays
from ..readers.choosing import candidates, is_name
from ..readers.formats.sequential import smc_steps
from ..readers.formats.stan import is_chain
from ..readers.sources import is_paths
from ..readers.table import Table
from ..readers.weight_choice import choice_of
from ..results.batch import BatchReport
from ..results.batch_auditing import audit_sets
from ..results.weighted_sample import options_of
from ..sample import grouping, set_axes
from ..sample.sample import Sample
from ..sample.set_axes import with_states
from ..sample.weight_sets import WeightSets
from .reading import open_source, read_sample


def _set_by_set(name: str, values: Any, count: int) -> list[Any]:
    if len(values := np.asarray(values, object).ravel().tolist()) != count:
        raise OptionError(f"{name} has {len(values)} entries, but there are {count} weight sets.")
    check = ABOUT[name].check or (lambda value, _: value)
    return [check(value, f"{name}[{i}]") for i, value in enumerate(values)]


def _is_source(thing: Any) -> bool:
    plain = isinstance(thing, list | tuple | int | float) or hasattr(thing, "__array__")
    return is_paths(thing) or not plain or named_arrays(thing) is not None


def _opened(source: Any, options: Options, by: Any = None) -> tuple[Table, Options]:
    if not isinstance(opened := open_source(source, options), Sample):
        return opened, options
    if by is None or opened.made_from is None:
        raise InputError("A WeightedSample or a Report is one weight set. Use isdiag.diagnose.")
    table, earlier = opened.made_from
    return table, earlier.then(options)


def _are_stan_chains(paths: Sequence[Any], options: Options) -> bool:
    """Several files are several sets, unless they are the chains of one leave-one-out problem."""
    try:
        table, _ = _opened(paths[0], options)
    except InputError:
        return False
    return table.as_sets is not None and (is_chain(table) or not candidates(table))


def _several_sources(source: Any, options: Options) -> tuple[list[Any], list[Any] | None] | None:
    """Each set's source, and the sets' labels; None if the source is one table."""
    if (steps := smc_steps(source)) is not None:
        return list(steps.values()), list(steps)
    if isinstance(source, list | tuple) and is_paths(source):
        return None if _are_stan_chains(source, options) else (list(source), list(source))
    if isinstance(source, list) and source and all(map(_is_source, source)):
        return source, None
    if isinstance(source, dict) and source and all(map(_is_source, source.values())):
        named = [value for value in options.given("weights").values() if is_name(value)]
        if not any(name in source for name in named):
            return list(source.values()), list(source)
    return None


def _sets(source: Any, options: Options, axis: Any, by: Any) -> WeightSets:
    if by is not None:
        if axis is not None:
            raise OptionError("by= splits one long column of weights, so it takes no axis.")
        return grouping.split(*_opened(source, options, by), by)
    if source is None:
        options.refuse("encoding sheet", "a source that is not a file.")
        sets = with_states(set_axes.from_arrays(choice_of(options), options, axis))
    elif (several := _several_sources(source, options)) is None:
        sets = set_axes.from_table(*_opened(source, options), axis)
    elif axis is not None:
        raise OptionError("axis= does not apply to several sources, each of which is one set.")
    else:
        sources, labels = several
        in_files = all(map(is_paths, sources))
        sets = WeightSets(sources, options, labels, make=read_sample, may_change=not in_files)
    return sets.with_rows_sorted_out()


def _names(labels: Any, sets: WeightSets) -> list[str]:
    if not (labels is None or np.iterable(labels)):
        raise OptionError(f"labels must be a list with a name for each set; got {labels!r}.")
    found = next(x for x in (labels, sets.labels, range(len(sets))) if x is not None)
    if len(names := list(map(str, found))) != len(sets):
        raise OptionError(f"There are {len(names)} labels for {len(sets)} weight sets.")
    return names


@shows_options()
def diagnose_many(
    source: Any = None,
    *,
    axis: int | tuple[int, int] | str | None = None,
    by: Any = None,
    labels: Sequence[Any] | None = None,
    ess_ratio: float = limits.ESS_RATIO,
    warn: bool = True,
    **options: Any,
) -> BatchReport:
    """Audit many weight sets: leave-one-out weights, pymbar states, SMC steps or replicates.

    Each set gets the figures and verdict of `diagnose`. A set with bad input is "unreliable",
    with the finding ``bad_input``, and does not stop the rest.

    The options are those of `diagnose`. The weights are an array (NumPy or Dask), or a list or
    mapping of vectors of any lengths. ``r_eff`` and ``n_total`` take one value, or one for each
    set. Draws and labels are shared by all sets; or they are each set's own, given as a list or
    in the shape of the weights.

    Parameters
    ----------
    source : optional
        ArviZ data with a ``log_likelihood`` group (the log weights are minus that), pymbar
        output, a particles run with its history, a file, or a list of sources.
    axis : int or (int, int)
        The draws' axis of an array, or its (chain, draw) axes. There is no default, since a
        wrong guess would go unnoticed.
    by : column name or array_like, optional
        Split one long table into a weight set for each value of this column, in sorted order.
    labels : sequence, optional
        A name for each set.
    **options
    ess_ratio, warn
        As for `diagnose`.

    Returns
    -------
    BatchReport

    Examples
    --------
    >>> z = np.random.default_rng(1).normal(size=(4000, 1))
    >>> batch = diagnose_many(log_weights=z * [0.1, 0.5, 5.0], axis=0, warn=False)
    >>> batch.verdict.tolist()
    ['reliable', 'reliable', 'unreliable']
    """
    ess_ratio = arguments.fraction(ess_ratio, "ess_ratio", ends=True)
    per_set = [name for name in options if name in ABOUT and ABOUT[name].scope == "set"]
    several = {name: options.pop(name) for name in per_set if np.iterable(options[name])}
    sets = _sets(source, options_of(options, "diagnose_many"), axis, by)
    if not (count := len(sets)):
        raise InputError("There are no weight sets to audit.")
    own = {name: _set_by_set(name, values, count) for name, values in several.items()}
    names = _names(labels, sets)
    batch = audit_sets(replace(sets, labels=names, own={**sets.own, **own}), names, ess_ratio)
    if warn and (batch.verdict != RELIABLE).any():
        tally = batch.counts
        worst = batch.worst(min(5, count - tally[RELIABLE]))
        warn_caller(
            f"Of {count} weight sets, {tally[UNRELIABLE]} are unreliable and {tally[CAUTION]} "
            f"need caution. The worst: {listing(names[i] for i in worst)} "
            f"({', '.join(batch.codes[worst[0]])})."
        )
    return batch

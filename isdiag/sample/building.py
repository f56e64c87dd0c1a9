"""The one way in: a table and the caller's options become a `Sample`.

The caller's small arrays are copied, so that nothing done to them later changes a result.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..checks import codes
from ..errors import InputError, ManySetsError, OptionError
from ..formatting import count, listing
from ..options import Options
from ..readers.arrays import is_lazy, named_arrays, package_of, shape_of, to_numpy
from ..readers.origin import Origin, token_of
from ..readers.table import Table
from ..readers.weight_choice import arrays_choice, scale_of
from . import columns
from .chains import split, walkers_in, without_burn_in
from .draws import Draws, hold
from .idle import without_idle
from .rows import rows_to_keep
from .sample import Sample
from .storage import store
from .storage.dask_graph import computed
from .storage.interface import Storage, Stored
from .storage.memory import COPY_LIMIT, owned

_MOST_CELLS = 10 * COPY_LIMIT


def _equal_weights(table: Table, options: Options, chain_axis: int | None) -> np.ndarray:
    arrays = table.columns or named_arrays(options.draws) or {"": options.draws}
    first = next(iter(arrays.values()))
    shape = shape_of(first) or ((len(first),) if is_lazy(first) else ())
    return np.zeros(shape[: 1 if chain_axis is None else 2])


def _with_total(weights: Storage, n_total: int | None) -> Storage:
    if n_total is None:
        return weights
    if n_total < weights.n:
        raise InputError(
            f"n_total={n_total:,} is fewer than the {weights.n:,} draws that are stored. It counts "
            "all the draws that were made, stored or not."
        )
    return replace(weights, unstored=n_total - weights.n)


def _labels(
    option: str, options: Options, table: Table, weights: Storage, draws: Draws
) -> tuple[Stored, Draws]:
    """The labels that an option gives or names, and the draws without them."""
    if not isinstance(given := getattr(options, option), str):
        return None if given is None else weights.labels(given, option), draws
    known = draws.variables | (named_arrays(options.draws) or {})
    if given not in known:
        names = listing(table.columns or known, 30)
        raise OptionError(
            f"{option}={given!r} is not the name of a column or a variable."
            + f" The columns are {names}." * bool(table.columns or known)
        )
    return weights.labels(known[given], option), draws.without(given)


def _lined_up(
    table: Table, options: Options, chains: Any, records: Mapping[str, Any], weights: Storage
) -> Sample:
    """All that has a row for each draw, in the order of these weights."""
    clusters, draws = _labels("cluster", options, table, weights, hold(options.draws, weights))
    strata, draws = _labels("strata", options, table, weights, draws)
    if not (clusters is None or strata is None):
        clusters = weights.within(strata, clusters)
    if weights.layout.chain_axis is not None:
        chains = weights.chain_labels()
    elif chains is not None:
        chains = weights.labels(chains, "The chain column")
    noted = {
        name: weights.vector(values, name).astype(float)
        for name, values in records.items()
        if weights.in_memory
    }
    noted = {name: values for name, values in noted.items() if not np.isnan(values).any()}
    return Sample(
        weights, draws, Origin(), options.kind, options.r_eff, chains, clusters, strata, noted
    )


def _as_chains(
    sample: Sample,
    origin: Origin,
    options: Options,
    line_up: Callable[[Storage], Sample],
    repeats: bool,
) -> tuple[Sample, Origin]:
    """Return the sample with interleaved walkers told apart, and then without burn-in."""
    weights, chains, walkers = sample.weights, sample.chains, None
    told = sample.clusters is not None or sample.r_eff is not None
    if not told and (interleaving := walkers_in(weights, sample.draws.variables.values(), chains)):
        chains = walkers = split(weights, chains, interleaving.walkers)
        origin = origin.remark(codes.WALKERS_SPLIT, f"{interleaving.walkers:,}")
    if options.burn_in:
        kept, share, note = without_burn_in(weights, chains, options.burn_in, repeats)
        if walkers is not None and (now := kept.layout.keep) is not None:
            walkers = walkers[now if weights.layout.keep is None else now[weights.layout.keep]]
        sample, origin = replace(line_up(kept), burnt=share), origin.assuming(note)
    if walkers is not None:
        sample = replace(sample, chains=sample.weights.labels(walkers, "walkers", flat=True))
    return sample, origin


def _remarked(origin: Origin, dropped: list[str], masked: int, draws: Draws) -> Origin:
    if dropped:
        origin = origin.remark(codes.ROWS_DROPPED, "; ".join(dropped))
    if masked:
        origin = origin.remark(codes.MASKED_DRAWS, count(masked, "masked draw"))
    for names, why in ((draws.text, "not numbers"), (draws.blank, "no finite value")):
        if names:
            origin = origin.remark(codes.VARIABLE_SKIPPED, f"{listing(names)} ({why})")
    return origin


def build(table: Table, options: Options) -> Sample:
    """Options hold arrays, or the names of columns. Plain arrays come with an empty table."""
    table, options = snapshot(table, options)
    made_from = replace(table, locate=None), options.without("file")
    if options.burn_in is not None and not (options.kind or table.origin.kind):
        options = replace(options, kind="mcmc")
    if table.array is not None and options.chain_axis is not None:
        table = replace(table, columns={"0": table.array})
    chain_axis = 0 if table.chains and options.chain_axis is None else options.chain_axis

    named = columns.weights_of(table, options)
    if named is None:
        options.refuse("power signed", "draws without weights.")
        choice = arrays_choice(_equal_weights(table, options, chain_axis))
    else:
        raw, minus = table.arrays(named)
        choice = arrays_choice(raw, named.linear, minus)
    if chain_axis is None and set(dims := getattr(choice.raw, "dims", ())) == {"chain", "draw"}:
        chain_axis = dims.index("chain")
    lead = shape_of(choice.raw)
    if chain_axis is not None and len(lead or ()) > 2:
        raise ManySetsError(
            f"The weights have shape {lead}: several sets. Use isdiag.diagnose_many."
        )
    if lead is not None and chain_axis is None:
        lead = (max(lead, default=1),)

    scale = scale_of(options, choice.linear)
    keep, dropped = rows_to_keep(table, named or choice, scale, options.drop_bad_rows)
    weights = _with_total(store(choice, scale, chain_axis, keep), options.n_total)
    left_out = (0 if mask is None else int((~mask).sum()) for mask in (weights.layout.keep, keep))
    masked = next(left_out) - next(left_out)

    selection = columns.select(table, options, columns.variable_names(table, named), lead)
    given = selection.options
    if given.cluster is None and given.r_eff is None:
        given = replace(given, cluster=table.clusters)
    origin = columns.origin_of(table, named, options, selection)
    chains = None if chain_axis is not None else columns.chains_of(table, options, lead)
    line_up = partial(_lined_up, table, given, chains, columns.records_of(table, lead))
    sample = line_up(weights)

    kind = options.kind or origin.kind
    if kind in ("mcmc", "counts") or (kind is None and sample.chains is not None):
        sample, origin = _as_chains(sample, origin, options, line_up, repeats=kind == "counts")
    if options.draws is None:
        sample, origin = without_idle(sample, origin, kind)
    origin = _remarked(origin, table.dropped + dropped, masked, sample.draws)
    return replace(sample, origin=origin, made_from=made_from, provenance=table.provenance)


def of_arrays(**options: Any) -> Sample:
    return build(Table(), Options(**options))


def loaded_if_small(sample: Sample) -> Sample:
    """A Dask sample in memory, if it is no larger than the arrays that are copied anyway."""
    if sample.weights.in_memory or sample.made_from is None:
        return sample
    keep, (table, options) = sample.weights.layout.keep, sample.made_from
    rows = sample.n if keep is None else keep.size
    if (
        rows > COPY_LIMIT
        or rows * max(len(table.columns), len(sample.draws.variables)) > _MOST_CELLS
    ):
        return sample
    found, arrays = computed(table.columns, options.given("weights", "draw"))
    return build(replace(table, columns=found), replace(options, **arrays))


def rebuilt(sample: Sample, options: Options) -> Sample:
    """The sample that its source would have given with these further options."""
    if sample.made_from is not None:
        table, earlier = sample.made_from
        return build(table, earlier.then(options)) if options.given() else sample
    options.refuse(
        " ".join(options.given().keys() - {"kind"}),
        "a pooled sample, or to a part of one sample. Give it to the runs themselves.",
    )
    return replace(sample, kind=options.kind or sample.kind)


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


def snapshot(table: Table, options: Options) -> tuple[Table, Options]:
    """Copies of both. The table's provenance notes what only the originals show."""
    arrays = options.given("weights", "draw")
    known = table.provenance.labelled_by({"source": table.columns} | arrays)
    if not table.columns:
        known = replace(known, source=known.source or token_of(options.draws))
    parts = ("columns", "array", "clusters", "records")
    table = replace(table, provenance=known, **{p: frozen(getattr(table, p)) for p in parts})
    return table, replace(options, **{name: frozen(array) for name, array in arrays.items()})

"""Find the weight sets in a matrix, a list, a mapping or a table.

A matrix of MBAR's weights is recognised, whatever it came in, by the equations that they solve.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import arguments
from ..checks import codes
from ..core.dependence.fitted_states import States, state_sizes
from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..options import Options
from ..readers import arrays, choosing, names
from ..readers.arrays import named_arrays
from ..readers.origin import Provenance
from ..readers.table import Table
from ..readers.weight_choice import Scale, WeightChoice, choice_if_any, column_names, log_column
from .building import frozen
from .columns import doubts_about, select, variable_names
from .storage import backend
from .storage.interface import Stored
from .weight_sets import WeightSets


def _as_rows(array: Stored, axis: Any, options: Options, name: str) -> WeightSets:
    chain_axis = options.chain_axis
    if array.ndim < 2:
        raise InputError(
            f"{name} has shape {array.shape}: that is one weight set. Use isdiag.diagnose."
        )
    if axis is None:
        raise InputError(
            f"{name} has shape {array.shape}. Say which axis runs over the draws with axis= "
            "(--axis); the other axes run over the weight sets."
        )
    given = [
        *([] if chain_axis is None else [chain_axis]),
        *(axis if isinstance(axis, tuple | list) else [axis]),
    ]
    axes = list(dict.fromkeys(arguments.axis_of(a, array.ndim, "axis") for a in given))
    others = [a for a in range(array.ndim) if a not in axes]
    if len(axes) > 2 or not others or (chain_axis is not None and len(axes) < 2):
        raise InputError(
            f"axis= and chain_axis= must leave an axis of {array.shape} for the sets, and differ."
        )
    shape = [array.shape[a] for a in others]
    labels = None if len(others) == 1 else [", ".join(map(str, i)) for i in np.ndindex(*shape)]
    rows = array.transpose(*others, *axes)
    if array.ndim > 2:
        rows = rows.reshape(math.prod(shape), math.prod(array.shape[a] for a in axes))
    sets = WeightSets(rows, options, labels, axes=(array.shape, (*others, *axes)))
    if len(axes) == 1:
        return sets
    # Draws follow the order of the weights' own axes, unless their shape says otherwise.
    lead = tuple(array.shape[a] for a in axes)
    first = next(iter((named_arrays(options.draws) or {"": options.draws}).values()))
    turned = axes[0] > axes[1] and (
        lead[0] == lead[1] or (arrays.shape_of(first) or ())[:2] != lead
    )
    return replace(sets, n_chains=lead[0], options=replace(options, chain_axis=int(turned)))


def _is_ragged(thing: Any) -> bool:
    return isinstance(thing, list | tuple) and len(set(map(arrays.shape_of, thing))) > 1


def from_arrays(given: WeightChoice, options: Options, axis: Any) -> WeightSets:
    by_row = axis in (None, 0) and not isinstance(given.raw, Mapping)
    weights = {given.name: given.raw, "log_proposal": given.minus} if by_row else {}
    sets = _sets_in(given, options, axis)
    return replace(sets, provenance=Provenance().labelled_by(weights | options.given("draw")))


def _sets_in(given: WeightChoice, options: Options, axis: Any) -> WeightSets:
    raw, options = arrays.to_numpy(given.raw), options.without("weights", "file")
    if given.minus is None and backend(raw).in_memory:
        columns = named_arrays(raw)
        if columns is not None and (isinstance(raw, Mapping) or axis in (None, 0)):
            return WeightSets(list(frozen(columns).values()), options, list(columns), given.linear)
        each = 1 if options.chain_axis is None else 2  # a vector, or a matrix of chains
        listed = isinstance(raw, list) and axis is None and len(raw) > 0
        if _is_ragged(raw) or (listed and len(arrays.shape_of(raw[0]) or ()) == each):
            return WeightSets(frozen(list(raw)), options, linear=given.linear)
        if isinstance(raw, list | tuple) and any(map(arrays.is_lazy, raw)):
            return WeightSets(list(raw), options, linear=given.linear)
    dims = list(getattr(raw, "dims", ()))
    if isinstance(axis, str) and axis in dims:
        axis = dims.index(axis)
    elif axis is None and "draw" in dims:
        axis = tuple(dims.index(dim) for dim in ("chain", "draw") if dim in dims)
    array = backend(raw).matrix(raw, given.name)
    if given.minus is not None:
        minus = backend(given.minus).matrix(given.minus, "log_proposal")
        if minus.ndim != array.ndim or any(
            m not in (1, a) for m, a in zip(minus.shape, array.shape, strict=True)
        ):
            raise InputError(
                f"log_proposal has shape {minus.shape}, but log_target has {array.shape}."
            )
        with np.errstate(invalid="ignore"):
            array = array.astype(np.float64) - minus
    return replace(_as_rows(array, axis, options, given.name), linear=given.linear)


def _set_weights(table: Table, given: WeightChoice | None) -> tuple[WeightChoice, bool]:
    """The array of weights, and whether it is a pointwise log likelihood."""
    likelihoods = [
        name
        for name, column in table.columns.items()
        if names.is_log_likelihood(name) and len(arrays.shape_of(column) or ()) > 1
    ]
    if given is not None:
        if isinstance(given.raw, str) and f"log_likelihood.{given.raw}" in likelihoods:
            given = replace(given, raw=f"log_likelihood.{given.raw}")
        chosen = choosing.as_given(table, given)
        named = column_names(chosen)
        alone = len(named) == 1 and chosen.minus is None and not chosen.linear
        return chosen, alone and named[0] in likelihoods
    if table.sets and table.weights is not None:
        return table.weights, table.origin.leave_one_out
    in_group = [name for name in likelihoods if "." in name]
    if in_group or not choosing.candidates(table):
        if len(likelihoods) == 1:
            return log_column(likelihoods[0]), True
        if likelihoods:
            raise InputError(
                f"There are several log likelihoods: {listing(likelihoods)}. Name the one to leave "
                "out with log_weights=; a log likelihood is negated."
            )
    return table.weights or choosing.by_name(table), False


def from_table(table: Table, options: Options, axis: Any) -> WeightSets:
    """A log likelihood is negated, unless the caller's ``power`` says what to do with it."""
    if table.array is not None:
        table = replace(table, columns={"0": table.array})
    if table.as_sets is not None:
        table = table.as_sets(table)
    weights, is_likelihood = _set_weights(table, choice_if_any(options))
    raw, minus = table.arrays(weights)
    if is_likelihood and table.chains and np.ndim(raw) == 2:
        raw = np.asarray(raw)[..., None]
    natural = axis is None and (table.chains or table.sets or bool(table.labels))
    if natural:
        axis = (0, 1) if table.chains else 0
    usual = [name for name in variable_names(table, weights) if not names.is_log_likelihood(name)]
    lead = np.shape(raw)[: 2 if table.chains else 1]
    usual = list(table.fitting(usual, lead)[0]) if natural else []
    chosen = select(table, options, usual, None).options
    sets = from_arrays(replace(weights, raw=raw, minus=minus), chosen, axis)
    column = " - ".join(column_names(weights)) or None
    negate = is_likelihood and options.power is None
    inverse = options.power == -1 and (is_likelihood or column in table.maybe_likelihoods)
    if negate:
        sets = replace(sets, rows=-sets.rows.astype(np.float64, copy=False))
    origin = replace(
        table.origin.with_other_weights(),
        column=f"minus {column}" if negate else column,
        evidence=None,
        leave_one_out=negate or inverse,
        assumptions=(*table.origin.assumptions, *table.assumptions),
        doubts=() if is_likelihood else doubts_about(table, weights, options),
    )
    if table.dropped:
        origin = origin.remark(codes.ROWS_DROPPED, "; ".join(table.dropped))
    labels = (table.labels.get(column or "") if natural else None) or sets.labels
    sizes = table.vector(table.find("nk"))
    return with_states(replace(sets, labels=labels, origin=origin), sizes)


_MOST_GUESSED = 300  # states, in a matrix that does not say what it is


def _linear(sets: WeightSets, rows: np.ndarray) -> Floats:
    with np.errstate(all="ignore"):
        return np.exp(Scale(sets.linear).to_log(np.asarray(rows)))


def _sum_to_one(weights: Floats) -> bool:
    return bool(np.allclose(weights.sum(axis=-1), 1, rtol=0, atol=1e-3))


def with_states(sets: WeightSets, sizes: Floats | None = None) -> WeightSets:
    """``sizes`` are the numbers of draws from each state, if the source has them."""
    stated = sets.origin.kind == "mbar"
    if not (sets.width and sets.n_chains is None and (stated or sets.origin.kind is None)):
        return sets
    if not (stated or (len(sets) <= _MOST_GUESSED and _sum_to_one(_linear(sets, sets.rows[0])))):
        return sets
    weights = _linear(sets, sets.rows)
    sizes = state_sizes(weights.T, sizes) if _sum_to_one(weights) else None
    # The draws of one state alone are plain importance sampling, and equal weights pass as such.
    if sizes is None or not (stated or np.count_nonzero(sizes) > 1):
        return sets
    origin = replace(sets.origin, kind="mbar", states=States(weights.T, sizes))
    note = "These weights solve MBAR's equations, so they were taken as fitted to the draws."
    return replace(sets, origin=origin if stated else origin.assuming(note))

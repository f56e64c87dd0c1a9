"""What to say when a source's weights cannot be found.

A call that is shown here will be copied, so each one is either right for the source or comes with
the condition under which it is.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..formatting import listing
from . import names
from .arrays import as_numbers, is_lazy, named_arrays, shape_of
from .remedies import PER_TOKEN
from .table import Table
from .weight_choice import WeightChoice

_OPTIONS = "weights= (--weights) for linear weights, or log_weights= (--log-weights) for logs"
_KT = "At 300 K, kT is 2.494 kJ/mol."


def _biases(table: Table) -> list[str]:
    """Find, for each bias of PLUMED, the terms of its energy that reweight a frame."""
    terms = []
    for label in dict.fromkeys(name.rpartition(".")[0] for name in table.columns):
        own = {name.rpartition(".")[2] for name in table.columns if name.startswith(f"{label}.")}
        if "rbias" in own:
            terms.append(f"{label}.rbias")
        elif "bias" in own:
            # Metadynamics keeps adding to its bias, and rct is how far that has risen. OPES
            # normalises its own, and must not have its rct taken off.
            is_opes = own & {"zed", "neff", "nker"} or "opes" in label.casefold()
            terms += [f"{label}.bias", *[f"-{label}.rct"] * ("rct" in own and not is_opes)]
    return terms


def which_energy(table: Table) -> str:
    seen = f"This is a {table.format} trajectory with the columns {listing(table.columns, 30)}."
    terms = _biases(table)
    if not terms:
        return (
            f"{seen} Name the energy with log_weights= (--log-weights), and give the temperature "
            "with power= (--power): 1/kT for a bias that acted on the run, or -1/kT for work or "
            f"an energy difference. {_KT}"
        )
    taken_off = [term[1:] for term in terms if term.startswith("-")]
    if len(terms) == 1:
        call = f"log_weights={terms[0]!r} with power=1/kT (--log-weights and --power)"
    elif len(terms) == 2 and taken_off:
        call = f"log_target={terms[0]!r} and log_proposal={taken_off[0]!r} with power=1/kT"
    else:
        total = " + ".join(map(repr, terms)).replace("+ '-", "- '")
        call = f"the array {total} as log_weights=, with power=1/kT"
    growing = (
        " That is right for a fixed bias and for OPES. The bias of metadynamics keeps growing: run "
        "it with CALC_RCT, and name its rbias."
    ) * (not taken_off and not any(term.endswith(".rbias") for term in terms))
    opes = " If the bias is that of OPES, leave out its rct." * bool(taken_off)
    return f"{seen} To undo the bias, give {call}.{growing}{opes} {_KT}"


def several(options: Sequence[WeightChoice]) -> str:
    choices = "; ".join(f"{o.name} ({'linear' if o.linear else 'log'})" for o in options)
    return (
        f"Several columns could be the weights, and they differ: {choices}. Name one with "
        f"{_OPTIONS}; for a difference, log_target= and log_proposal=."
    )


def no_weights(table: Table) -> str:
    columns = list(table.columns)
    if not table.named and len(columns) == 1:
        return (
            f"There is one column, {columns[0]!r}, and nothing says whether it holds weights or "
            f"log weights. Say which with {_OPTIONS}, as in --log-weights {columns[0]}."
        )
    if not table.named:
        return (
            f"The {len(columns)} columns have no names. Give the weights' column, counted from 0, "
            f"with {_OPTIONS}. A GetDist, MultiNest or PolyChord chain needs its .paramnames file "
            "beside it; a matrix of several weight sets needs diagnose_many (--axis)."
        )
    seen = f"No column looks like weights among {listing(columns, 30)}."
    matrices = [n for n, c in table.columns.items() if len(shape_of(c) or ()) > 1 + table.chains]
    if matrices:
        axis = "" if table.chains else ", axis=0"
        return (
            f"{seen} If {matrices[0]!r} holds the log likelihood of each observation, leave each "
            f"one out with diagnose_many(source, log_weights={matrices[0]!r}, power=-1{axis}). "
            f"Otherwise name the weights with {_OPTIONS}. A parameter's draws are not weights."
        )
    likelihood = next(
        (n for n in columns if names.is_log_likelihood(n) or names.key(n) in names.LOG_LIKELIHOODS),
        None,
    )
    sign = (
        f" The log likelihood {likelihood!r} gives log weights with power=1 only if the draws come "
        "from the prior; leaving its data out of a posterior needs power=-1."
    ) * bool(likelihood)
    return (
        f"{seen} If one does hold them, name it with {_OPTIONS}; a parameter's draws are not "
        f"weights.{sign} If the draws are equally weighted, there are no weights to audit: pass "
        "the sampler's own result, or give kind='resampled' (--kind resampled) if they were "
        "resampled."
    )


def _length(thing: Any) -> int | None:
    arrays = named_arrays(thing)
    return (shape_of(next(iter(arrays.values()), ()) if arrays else thing) or (None,))[0]


def _is_vector(thing: Any) -> bool:
    return not isinstance(thing, Mapping) and len(shape_of(thing) or ()) == 1


def _for_a_pair(source: Sequence[Any]) -> str | None:
    if not any(map(_is_vector, source)) or _length(source[0]) != _length(source[1]):
        return None
    at = int(_is_vector(source[1]))
    try:
        negative = not is_lazy(source[at]) and bool(np.any(as_numbers(source[at], "") < 0))
    except InputError:
        return None
    call = f"isdiag.diagnose(draws=pair[{1 - at}], log_weights=pair[{at}])"
    linear = "" if negative else " For linear weights, write weights= in place of log_weights=."
    return (
        "A pair of arrays does not say what each one holds. If they are draws and their log "
        f"weights, call {call}.{linear} Add kind= unless the draws are independent. If they are "
        "two log densities, give log_target= and log_proposal=."
    )


def unknown(source: Any) -> str:
    if isinstance(source, list | tuple) and len(source) == 2 and (words := _for_a_pair(source)):
        return words
    if isinstance(source, tuple) and len(source) > 2 and (_length(source[0]) or 0) > 1:
        return (
            f"These {len(source)} arrays are not a known sampler's weighted output. Pass the "
            "sampler itself. Or, if one of them holds weights, name it: draws= with log_weights= "
            "or weights=. A posterior's log likelihood is no log weight."
        )
    if not (hasattr(source, "__array__") or isinstance(source, list | tuple | range | int | float)):
        return (
            f"Cannot read a {type(source).__name__}. Give a path, a table, a mapping or a "
            "supported sampler's result; or arrays as log_weights= or weights=; or use "
            "isdiag.register_reader."
        )
    matrix = (
        f" {PER_TOKEN} If each column is an observation's log likelihood, call "
        "diagnose_many(log_weights=matrix, axis=0, power=-1)."
    ) * (len(shape_of(source) or ()) == 2)
    return (
        "A bare array does not say which scale it is on. Name it: log_weights=array for log "
        f"target minus log proposal, or weights=array for linear weights.{matrix}"
    )

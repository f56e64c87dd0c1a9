"""The sample to start from: any source, also one of plain posterior draws without weights."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..api.combining import report_of
from ..api.monitor import Monitor
from ..api.reading import open_source
from ..api.single import diagnose
from ..core import limits
from ..errors import InputError
from ..options import Options
from ..readers import choosing, names
from ..readers.arrays import is_lazy, named_arrays, shape_of
from ..readers.origin import Origin
from ..readers.table import Table
from ..results.report import Report
from ..results.reporting import report_on
from ..sample.building import build
from ..sample.sample import Sample
from .model import Model

_PLAIN = Origin(evidence="unknown", unweighted=True)


def _is_array(thing: Any) -> bool:
    return hasattr(thing, "__array__") and named_arrays(thing) is None and not is_lazy(thing)


def _has_chains(draws: Any, model: Model | None) -> bool:
    """A model's shapes show whether a mapping has an axis of chains before that of the draws."""
    columns = named_arrays(draws) or {}
    shapes = {} if model is None else model.free
    found = [len(shape_of(columns[n]) or ()) - len(s) for n, s in shapes.items() if n in columns]
    return bool(found) and set(found) == {2}


def of_draws(draws: Any, model: Model | None = None, lead: tuple[int, ...] | None = None) -> Report:
    """Equally weighted draws. They are taken as a chain, which does no harm if they are not.

    ``lead`` is (draws,) or (chains, draws), where the caller knows that.
    """
    if lead is None:
        shape = shape_of(next(iter((named_arrays(draws) or {"": draws}).values()))) or ()
        if not shape:
            raise InputError("The draws must be an array, or a mapping from names to arrays.")
        lead = shape[: 1 + _has_chains(draws, model)]
    options = Options(
        log_weights=np.zeros(lead), draws=draws, kind="mcmc", chain_axis=0 if lead[1:] else None
    )
    return report_on(build(Table(origin=_PLAIN), options), limits.ESS_RATIO)


def _parameters_called_weight(table: Table, model: Model | None) -> frozenset[str]:
    """A regression's coefficients are often called w. Weights are one number for each draw."""
    own = () if model is None else (*model.free, *model.derived)
    return frozenset(
        name
        for name, column in table.columns.items()
        if name in own
        or (
            (names.key(name) in names.AMBIGUOUS)
            and table.holds(name)
            and (np.squeeze(column).ndim > 1 + table.chains or (table.numbers(name) < 0).any())
        )
    )


def _has_no_weights(table: Table) -> bool:
    """Tell whether a table that no known sampler wrote has no weights.

    A doubtful name is left to the user.
    """
    if table.weights or table.origin.kind or table.holds_energies or table.sets or table.as_sets:
        return False
    doubtful = (name for name in table.columns if name not in table.not_weights)
    return not (choosing.candidates(table) or any(map(names.may_be_weights, doubtful)))


def start_of(source: Any, model: Model | None = None, variables: Any = None) -> Report:
    """``variables`` is as ``draws=`` beside a source."""
    if isinstance(source, Report | Monitor) and variables is None:
        return report_of(source)
    if _is_array(source) and not hasattr(source, "dims"):
        return of_draws(source, model)
    table = open_source(source, Options())
    if isinstance(table, Sample):
        return diagnose(source, draws=variables, warn=False)
    table = replace(table, not_weights=table.not_weights | _parameters_called_weight(table, model))
    is_plain = _has_no_weights(table)
    if is_plain and variables is None:  # each of these is a variable, whatever its name
        if table.parameters:
            variables = [name for name in table.columns if name in table.parameters]
        elif isinstance(source, Mapping) and list(map(str, source)) == list(table.columns):
            return of_draws(source, model)
    if is_plain and table.array is not None:
        return of_draws(table.array, model)
    chains_only = table.sets or (table.as_sets and not choosing.candidates(table, False))
    if is_plain or chains_only:
        if table.sets and not table.origin.leave_one_out:
            return diagnose(table, warn=False)  # which explains that these are several sets
        table = replace(table, weights_optional=True)
        return diagnose(table, draws=variables, kind="mcmc", warn=False)
    return diagnose(table, draws=variables, warn=False)

"""Find the posterior draws and the pointwise log likelihood among the arguments of `loo`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import count, listing
from ..readers import names
from ..readers.arrays import as_numbers, named_arrays, shape_of, unmasked
from ..readers.table import Table
from ..results.report import Report
from ..sample.sample import Sample
from .model import Model
from .starts import of_draws, start_of

Pointwise = Callable[[Any], np.ndarray]  # from draws, or a model's points, to (draw, observation)


class Likelihood(NamedTuple):
    posterior: Report
    values: Floats  # (observation, draw)
    labels: list[str]
    function: Pointwise | None


class _Stored(NamedTuple):
    name: str
    values: Floats  # (draw, observation)
    labels: list[str] | None


def _choose(found: list[str], wanted: str | None, owner: str) -> str:
    short = {name.removeprefix("log_likelihood."): name for name in found}
    if wanted is None and len(found) == 1:
        return found[0]
    if wanted in short or wanted in found:
        return short.get(wanted, wanted)  # type: ignore[arg-type]
    raise InputError(
        f"The {owner} has log likelihoods for {listing(short)}. Name the one whose observations "
        f"are left out, as in log_likelihood={next(iter(short))!r}."
    )


def _by_draw(array: Any, sample: Sample) -> tuple[Floats, list[str] | None]:
    """Return the log likelihood with a row for each of the sample's draws; and labels, if
    observations have several axes."""
    values = np.asarray(unmasked(as_numbers(array, "log_likelihood")), dtype=float)
    sample.in_order(array, "log_likelihood")
    shape, layout = values.shape, sample.weights.layout
    if (
        values.ndim > 2
        and shape[:2] != layout.shape
        and math.prod(shape[:2]) == sample.n != shape[0]
    ):
        values = values.reshape(sample.n, *shape[2:])
    try:
        values = layout.align(values, "log_likelihood")
    except InputError:
        raise InputError(
            f"log_likelihood has shape {shape}, but there are {count(sample.n, 'draw')}. Its first "
            "axis runs over the draws, or its first two over chains and draws; its last runs over "
            "the observations."
        ) from None
    return _flat(values)


def _flat(values: np.ndarray) -> tuple[Floats, list[str] | None]:
    places = np.ndindex(*values.shape[1:]) if values.ndim > 2 else None
    labels = None if places is None else [", ".join(map(str, place)) for place in places]
    return values.reshape(len(values), -1), labels


def _in_source(sample: Sample, wanted: str | None, needed: bool) -> _Stored | None:
    table = Table() if sample.made_from is None else sample.made_from[0]
    table = table if table.as_sets is None else table.as_sets(table)
    found = [
        name
        for name, column in table.columns.items()
        if (names.is_log_likelihood(name) or name == wanted)
        and (name.startswith("log_likelihood.") or len(shape_of(column) or ()) > 1 + table.chains)
    ]
    if not (needed or (found and (wanted is None or f"log_likelihood.{wanted}" in found))):
        return None
    if not found:
        raise InputError(
            "The source has no pointwise log likelihood. Give log_likelihood=, or give a PyMC or "
            "NumPyro model as log_target=, which supplies its own."
        )
    name = _choose(found, wanted, "source")
    values, labels = _by_draw(table.columns[name], sample)
    return _Stored(name, values, table.labels.get(name, labels))


def _checked(function: Callable[[Any], Any]) -> Pointwise:
    def pointwise(draws: Any) -> np.ndarray:
        n = len(next(iter((named_arrays(draws) or {"": draws}).values())))
        values = unmasked(as_numbers(function(draws), "What log_likelihood returns"))
        if values.ndim < 2 or len(values) != n:
            raise InputError(
                f"log_likelihood returned shape {values.shape} for {count(n, 'draw')}. It must "
                "return a row for each draw, with a column for each observation. Do not sum them."
            )
        return values.reshape(n, -1)

    return pointwise


def _observed(model: Model, wanted: str | None) -> str:
    if not model.observed:
        raise InputError("The model has no observed variable, so there is nothing to leave out.")
    return _choose(model.observed, wanted, "model")


def _posterior(source: Any, given: Any, draws: Any, model: Model | None) -> Report:
    if source is not None:
        return start_of(source, model, draws)
    if given is None or callable(given) or isinstance(given, str):
        if draws is None:
            raise InputError("loo needs a source, or log_likelihood= as an array, or draws=.")
        return of_draws(draws, model)
    dims, shape = getattr(given, "dims", ()), shape_of(given) or ()
    if len(shape) < 2:
        raise InputError(
            f"log_likelihood has shape {shape}. It needs an axis of draws, and one of observations."
        )
    return of_draws(draws, model, shape[: 2 if len(shape) > 2 or dims[:1] == ("chain",) else 1])


def _agree(stored: _Stored, values: Floats) -> None:
    if stored.values.shape != values.shape or not np.allclose(stored.values, values, 2e-3, 2e-3):
        raise InputError(
            f"The model's log likelihood differs from {stored.name!r}, so the draws are not from "
            "this model with these data."
        )


def _validated(values: Floats, labels: list[str], counted: np.ndarray) -> Floats:
    if not values.shape[1]:
        raise InputError("log_likelihood has no observations.")
    values = np.where(counted[:, None], values, 0.0)
    if (bad := ~np.isfinite(values)).any():
        which = [labels[i] for i in np.flatnonzero(bad.any(axis=0))]
        raise InputError(
            f"The log likelihood of observation {listing(which, 4)} is {values[bad][0]} at some "
            "posterior draws, where it must be finite. Leave out missing observations."
        )
    return np.ascontiguousarray(values.T)


def likelihood_of(source: Any, given: Any, draws: Any, model: Model | None) -> Likelihood:
    """``given`` is the caller's ``log_likelihood``: an array, a function, a name or None."""
    if {"chain", "draw"} <= set(getattr(given, "dims", ())) and hasattr(given, "transpose"):
        given = given.transpose("chain", "draw", ...)
    posterior = _posterior(source, given, draws, model)
    sample, wanted = posterior.audit.sample, given if isinstance(given, str) else None
    sample.refuse_signed("Leave-one-out")
    sample.weights.require_memory("loo needs its draws in memory. Call .compute() on them first.")
    stored = function = None
    if given is None or wanted:
        stored = _in_source(sample, wanted, needed=model is None)
    elif not callable(given):
        stored = _Stored("log_likelihood", *_by_draw(given, sample))
    if model is None and stored is not None:
        values, labels = stored.values, stored.labels
    elif sample.draws.given is None:
        raise InputError("A function or a model needs the draws: give draws=.")
    elif model is None:
        function = _checked(given)
        values, labels = np.asarray(function(sample.draws.lent()), dtype=float), None
    else:
        name = None if callable(given) else _observed(model, wanted)

        def own(points: Any) -> Any:
            return model.log_likelihood(name, points) if name else given(model.constrain(points))

        values, labels = _flat(np.asarray(own(model.unconstrain(sample.draws.given)), dtype=float))
        function = _checked(lambda points: np.asarray(own(points))[..., None])
        if name and len(named := model.labels(name) or []) == values.shape[1]:
            labels = named
        if stored is not None:
            _agree(stored, values)
            labels = stored.labels or labels
    labels = labels or list(map(str, range(values.shape[1])))
    counted = sample.weights.load() > -np.inf
    return Likelihood(posterior, _validated(values, labels, counted), labels, function)

"""Samplers whose chains have no weights: emcee and NumPyro."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from .. import names
from ..table import Table
from .common import has, leaves


def as_chains(table: Table, format: str, parameters: tuple[str, ...], **more: Any) -> Table:
    """Where the format has no place for weights, a parameter called weight is a parameter."""
    return table.read_as(
        format,
        None,
        "mcmc",
        parameters,
        weights_optional=True,
        not_weights=frozenset(n for n in parameters if names.key(n) in names.AMBIGUOUS),
        **more,
    )


def _stored_steps(source: Any) -> np.ndarray | None:
    """Count the steps of emcee's HDF5 file, which holds zeros where an interrupted run did not get
    to."""
    if not isinstance(source, Mapping):
        return None
    keys = {"chain", "log_prob", "accepted"}
    runs = {k: v for k, v in source.items() if isinstance(v, Mapping) and keys <= set(v)}
    if len(runs) > 1:
        raise InputError(
            f"This file holds {len(runs)} emcee runs. Pass one of them, as in "
            f"emcee.backends.HDFBackend(path, name={next(iter(runs))!r})."
        )
    if not runs:
        return None
    steps = np.asarray(next(iter(runs.values()))["chain"])
    return steps[: np.flatnonzero(steps.any(axis=(1, 2))).max(initial=-1) + 1]


def emcee_object(source: Any) -> Table | None:
    """The sampler, a backend or its file. The rows are those of ``get_chain(flat=True)``."""
    if has(source, "get_chain", "get_log_prob"):
        steps = np.asarray(source.get_chain() if getattr(source, "iteration", 1) else [])
    elif (stored := _stored_steps(source)) is not None:
        steps = stored
    else:
        return None
    if not steps.size:
        raise InputError("This emcee run has no steps yet: call run_mcmc first.")
    length, walkers, size = steps.shape
    flat, places = steps.reshape(-1, size), getattr(source, "parameter_names", None)
    columns = {name: flat[:, at] for name, at in places.items()} if places else {"x": flat}
    table = Table(columns, file_of_row=np.tile(np.arange(walkers), length))
    note = "emcee stores every step from its start. Give burn_in= to leave out the first ones."
    return as_chains(
        table, "emcee", tuple(columns), matrix=None if places else "x", assumptions=(note,)
    )


def numpyro_object(source: Any) -> Table | None:
    """An ``MCMC`` object. The rows are those of ``get_samples()``."""
    if not has(source, "get_samples", "get_extra_fields", "num_chains"):
        return None
    if getattr(source, "last_state", True) is None:
        raise InputError("This MCMC object has no draws yet: call its run() first.")
    columns = leaves(source.get_samples(), "x")
    length = len(next(iter(columns.values()))) // source.num_chains
    table = Table(columns, file_of_row=np.arange(source.num_chains).repeat(length))
    diverged = source.get_extra_fields().get("diverging")
    variables = tuple(name for name in columns if not names.is_log_likelihood(name))
    return as_chains(
        table, "NumPyro", variables, divergences=None if diverged is None else np.asarray(diverged)
    )

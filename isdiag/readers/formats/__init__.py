"""One small reader for each format. Objects are recognised by shape, never by importing them.

An object reader makes a `Table`, and a table reader says what one's columns hold. Each returns None
to pass.
"""

from __future__ import annotations

from typing import Any

from ..table import Table
from . import (
    bilby,
    chain_samplers,
    cobaya,
    dead_points,
    getdist,
    labelled,
    molecular,
    nested_samplers,
    sequential,
    stan,
)

_OBJECT_READERS = (
    labelled.arviz_object,
    labelled.xarray_object,
    nested_samplers.anesthetic_object,
    nested_samplers.ultranest_object,
    bilby.bilby_object,
    nested_samplers.nessai_object,
    nested_samplers.dynesty_object,
    nested_samplers.nautilus_object,
    nested_samplers.jaxns_object,
    getdist.getdist_object,
    cobaya.cobaya_object,
    chain_samplers.emcee_object,
    chain_samplers.numpyro_object,
    sequential.particles_object,
    sequential.blackjax_object,
    sequential.pyabc_object,
    sequential.pocomc_object,
    sequential.normalized_pair,
    sequential.pypmc_object,
    molecular.pymbar_object,
)
_TABLE_READERS = (
    molecular.trajectory,
    dead_points.dead_points,
    stan.stan,
    cobaya.cobaya,
    getdist.getdist,
    nested_samplers.dynesty,
    nested_samplers.ultranest,
    nested_samplers.anesthetic,
    nested_samplers.nautilus,
    nested_samplers.nessai,
    nested_samplers.sorted_by_likelihood,
    sequential.particles,
    sequential.blackjax,
    molecular.pymbar,
    labelled.leave_one_out,
)


def from_object(source: Any) -> Table | None:
    for reader in _OBJECT_READERS:
        if (table := reader(source)) is not None:
            return table
    results = getattr(source, "results", None)  # a sampler that holds its results
    return None if results is None else from_object(results)


def recognise(table: Table) -> Table:
    if table.recognised:
        return table
    for reader in _TABLE_READERS:
        if (found := reader(table)) is not None:
            return found
    return table.read_as(table.format, evidence="mean")

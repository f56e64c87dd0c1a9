"""Molecular simulation: pymbar's weights, and the trajectories of PLUMED and GROMACS.

pymbar has a column of weights for each state. A trajectory's columns are energies, which only the
user can turn into weights.
"""

from __future__ import annotations

from typing import Any

from ..table import Table
from ..weight_choice import linear_column, log_column
from . import periods
from .common import has


def pymbar(table: Table) -> Table | None:
    weights = table.find("logwnk", "wnk")
    if weights is None:
        return None
    column = log_column(weights) if weights.casefold().startswith("log") else linear_column(weights)
    return table.read_as("pymbar", column, "mbar", tuple({"x_n"} & set(table.columns)), sets=True)


def pymbar_object(source: Any) -> Table | None:
    if not has(source, "Log_W_nk"):
        return None
    return Table({key: getattr(source, key) for key in ("Log_W_nk", "N_k") if hasattr(source, key)})


# The components in which PLUMED's biases report their own energy and progress.
_OF_A_BIAS = frozenset(
    "bias rbias rct work acc maxbias transbias pace zed neff nker nlker nlsteps".split()
)


def _is_variable(name: str) -> bool:
    label, _, component = name.rpartition(".")
    return name != "time" and not (label and component in _OF_A_BIAS)


def trajectory(table: Table) -> Table | None:
    if table.format not in ("PLUMED", "GROMACS"):
        return None
    variables = tuple(filter(_is_variable, table.columns))
    return table.read_as(
        table.format,
        None,
        "mcmc",
        variables,
        guess_short_names=False,
        holds_energies=True,
        periods=periods.of_plumed(table.comments),
    )

"""CmdStan's output: ADVI, Laplace, Pathfinder, and Markov chains with log likelihoods."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ...checks import codes
from ...checks.finding import CAUTION, Finding
from ...errors import InputError
from ...formatting import listing
from .. import names
from ..table import Table
from ..weight_choice import log_column
from .common import cannot_be_weights

_TRUE = ("true", "1")
_ELEMENT = re.compile(r"(log_?lik(?:elihood)?)(?:\.([\d.]+)|\[([\d, ]+)\])", re.IGNORECASE)


def _settings(table: Table) -> dict[str, str]:
    """CmdStan writes ``key = value``, and RStan ``key=value``."""
    found = (re.match(r"\s*(\w+) ?= ?(\S+)", comment) for comment in table.comments)
    return {match[1]: match[2] for match in found if match}


def _advi(table: Table, target: str, proposal: str) -> Table:
    first = [table.vector(name) for name in (target, proposal)]
    is_mean = all(column is not None and column[0] == 0 for column in first)
    return table.read_as(
        "Stan ADVI",
        log_column(target, proposal),
        draws_only=slice(1, None) if is_mean else None,
        assumptions=("The first row is the approximation's mean, not a draw; it is left out.",)
        * is_mean,
    )


def _was_resampled(table: Table, proposal: str) -> bool:
    """The settings say ``psis_resample = true`` for a single path too, which is not resampled."""
    settings = _settings(table)
    columns = [table.vector(name) for name in (proposal, *list(table.columns)[:6])]
    rows = np.column_stack([column for column in columns if column is not None] or [np.zeros(1)])
    repeats = len(np.unique(rows, axis=0)) < 0.99 * len(rows)
    if "num_paths" not in settings:
        return repeats
    flags = (settings.get(name, "true") for name in ("psis_resample", "calculate_lp"))
    if settings["num_paths"] == "1" or not all(flag in _TRUE for flag in flags):
        return False
    # Each path's own file repeats the settings of the whole run.
    one_path = table.path is not None and "_path_" in table.path.name
    timed = any("(PSIS)" in comment for comment in table.comments)
    return repeats or timed or not (one_path or settings.get("save_single_paths") in _TRUE)


def _pathfinder(table: Table, target: str, proposal: str) -> Table:
    if _settings(table).get("calculate_lp") in ("false", "0"):
        raise InputError(
            "Pathfinder ran with calculate_lp=0, so lp__ is missing and there are no weights. "
            "Rerun it with calculate_lp=1 and psis_resample=0."
        )
    weights = log_column(target, proposal)
    if not _was_resampled(table, proposal):
        return table.read_as("Stan Pathfinder", weights)
    note = "Pathfinder has already resampled with lp__ - lp_approx__; the draws count equally."
    return table.read_as(
        "Stan Pathfinder", weights, "resampled", weights_spent=True, assumptions=(note,)
    )


def _laplace(table: Table, target: str, proposal: str) -> Table:
    doubt = Finding(
        codes.OTHER_TARGET,
        CAUTION,
        "This Laplace fit ran with jacobian=false, so its log density lacks the Jacobian of each "
        "constrained parameter. If the model has one, the weights aim at another density than the "
        "posterior.",
        "Rerun the optimisation and the Laplace fit with jacobian=true.",
    )
    lacking = _settings(table).get("jacobian", "true") not in _TRUE
    return table.read_as("Stan Laplace", log_column(target, proposal), doubts=(doubt,) * lacking)


def is_chain(table: Table) -> bool:
    return "accept_stat__" in table.columns or _settings(table).get("method") == "sample"


def warmup_rows(table: Table, length: int) -> int:
    """How many rows of a chain of this length are warm-up."""
    settings = _settings(table)
    fixed = "fixed_param" in (
        settings.get(key, "").casefold() for key in ("algorithm", "sampler_t")
    )
    if settings.get("save_warmup") not in _TRUE or fixed:
        return 0
    try:
        steps = int(settings.get("num_warmup", settings.get("warmup", 0)))
        thin = max(int(settings.get("thin", 1)), 1)
        after = int(settings["iter"]) - steps if "warmup" in settings else None
    except (ValueError, KeyError):
        raise InputError(
            "The header of this Stan file does not say how long warm-up was."
        ) from None
    # RStan can write save_warmup=1 whether or not it saved any, so the rows have the last word.
    return 0 if after is not None and length == -(-after // thin) else -(-steps // thin)


def _as_sets(chains: list[np.ndarray], found: dict[str, str], table: Table) -> Table:
    """Return the table with the columns of log likelihoods stacked in one array of chain, draw and
    observation."""
    if len(lengths := set(map(len, chains))) > 1 or min(lengths) < 1:
        raise InputError(
            f"The chains have {listing(sorted(lengths))} draws, and leave-one-out needs one "
            "length. Wait for the run to end, or cut them to the shortest."
        )
    rows, stacked = np.array(chains), next(iter(found.values()))
    columns = {name: np.asarray(table.columns[name])[rows] for name in table.variables or ()}
    columns[stacked] = np.column_stack([table.numbers(name) for name in found])[rows]
    return table.amended(
        columns=columns,
        chains=True,
        labels={stacked: list(found)},
        weights=log_column(stacked),
        sets=True,
        leave_one_out=True,
    )


def _markov_chains(table: Table) -> Table | None:
    """One row for each draw, with a column for each observation's log likelihood or without."""
    found = {name: match[1] for name in table.columns if (match := _ELEMENT.fullmatch(name))}
    if not ((found or is_chain(table)) and all(map(table.holds, table.columns))):
        return None
    size, column = len(next(iter(table.columns.values()))), table.find(*names.CHAINS)
    labels = table.file_of_row if column is None else np.asarray(table.columns[column])
    labels = np.zeros(size) if labels is None else labels
    chains = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    if (warmup := warmup_rows(table, longest := max(map(len, chains)))) >= longest:
        raise InputError(f"All {longest:,} rows of this Stan run are warm-up. Let it run on.")
    variables = tuple(n for n in table.columns if n not in found and not names.is_label(n))
    table.parameters = frozenset(variables)
    table = table.read_as(
        "Stan" if is_chain(table) else table.format,
        kind="mcmc" if is_chain(table) or len(chains) > 1 else None,
        variables=variables,
        guess_short_names=False,
        weights_optional=is_chain(table),
        not_weights=cannot_be_weights(table, variables if is_chain(table) else ()),
        divergences=table.vector(table.find("divergent")),
        draws_only=np.sort(np.concatenate([rows[warmup:] for rows in chains])) if warmup else None,
        assumptions=(f"The first {warmup:,} rows of each chain are warm-up, and are left out.",)
        * bool(warmup),
    )
    if not found:
        return table
    return table.amended(as_sets=partial(_as_sets, [rows[warmup:] for rows in chains], found))


def stan(table: Table) -> Table | None:
    """Headers may have lost their underscores, so Stan's own columns are known by their keys."""
    lp, approximate, log_p, log_g, log_q = map(
        table.find, ("lp", "lpapprox", "logp", "logg", "logq")
    )
    if lp and approximate:
        table = _pathfinder(table, lp, approximate)
    elif log_p and log_g and (lp or log_g.endswith("__")):
        table = _advi(table, log_p, log_g)
    elif log_p and log_q and (log_q.endswith("__") or "stan_version_major" in _settings(table)):
        table = _laplace(table, log_p, log_q)
    else:
        return _markov_chains(table)
    path = table.find("path")
    variables = (name for name in table.columns if name != path)
    return table.amended(
        kind_is_stated=True,
        variables=tuple(n for n in variables if not names.is_label(n)),
    )

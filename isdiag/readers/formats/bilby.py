"""bilby's results, as objects and as the mappings in its JSON and HDF5 files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks import codes
from ...checks.finding import CAUTION, UNRELIABLE, Finding
from ...core.limits import DISTINCT_SHARE
from ...core.nested_sampling import shrinkage
from ...core.weights.describe import normalized
from ...errors import InputError
from ..arrays import named_arrays, shape_of
from ..table import Table
from ..weight_choice import WeightChoice, linear_column, log_column
from . import periods
from .chain_samplers import as_chains
from .common import recorded, with_parameters

_SAME_POSTERIOR = 5  # standard errors
_REJECTED = 0.05  # emcee rejects far more of its steps than this
_CHAIN_SAMPLERS = ("emcee", "mcmc", "kombine", "zeus", "pymc", "numpyro")
_EITHER = Finding(
    codes.OTHER_TARGET,
    CAUTION,
    "bilby marks this result as reweighted, which it does to the original as well as to the copy. "
    "Its nested samples were audited, and they stand for the original likelihood and prior.",
    "To audit the reweighting itself, call reweight with verbose_output=True and pass all that it "
    "returns.",
)
_OUT_OF_ORDER = Finding(
    codes.OTHER_TARGET,
    UNRELIABLE,
    "bilby stored this emcee run's draws walker by walker, but their log densities step by step. "
    "Each weight therefore divides a draw's new density by another draw's old one.",
    "Call reweight with old_likelihood= and old_prior=, so that it computes those again.",
)


def _field(source: Any, name: str) -> Any:
    if isinstance(source, Mapping):
        return source.get(name)
    try:
        return getattr(source, name, None)
    except ValueError:  # bilby's way of saying that a result lacks it
        return None


def _frame(source: Any, name: str) -> dict[str, Any]:
    frame = _field(source, name)
    return named_arrays(frame.get("content", frame) if isinstance(frame, Mapping) else frame) or {}


def _nested_weights(columns: dict[str, Any]) -> WeightChoice:
    if "weights" in columns:
        return linear_column("weights")
    if not {"log_likelihood", "log_prior_volume"} <= set(columns):
        raise InputError(
            "This bilby result has no weighted nested_samples; its posterior is equally weighted."
        )
    name = "log_likelihood + log_prior_volume"  # as it stores a MultiNest run
    columns[name] = np.add(columns["log_likelihood"], columns["log_prior_volume"])
    return log_column(name)


def _has_moved(posterior: dict[str, Any], nested: dict[str, Any], keys: list[str]) -> bool:
    """Whether the posterior is clearly no resampling of the nested samples."""
    if "weights" not in nested:
        return True
    with np.errstate(all="ignore"):
        weights = normalized(np.log(np.asarray(nested["weights"], float)))
        for key in (key for key in keys if key in posterior and key in nested):
            old, new = np.asarray(nested[key], float), np.asarray(posterior[key], float)
            variance = weights @ (old - weights @ old) ** 2
            if (new.mean() - weights @ old) ** 2 > _SAME_POSTERIOR**2 * variance / new.size:
                return True
    return False


def _reweighted(posterior: dict[str, Any], keys: list[str]) -> Table:
    note = (
        "bilby reweighted this result by rejection sampling. Its nested samples still belong to "
        "the old run, so the new posterior is audited in their place."
    )
    columns = {key: posterior[key] for key in keys if key in posterior}
    return Table(columns).read_as(
        "bilby", None, "resampled", tuple(columns), weights_spent=True, assumptions=(note,)
    )


def _is_chain(result: Any) -> bool:
    name = str(_field(result, "sampler")).casefold()
    return any(word in name for word in _CHAIN_SAMPLERS) or _field(result, "nburn") is not None


def _walkers(result: Any, size: int) -> np.ndarray | None:
    """Each row's walker, for emcee, whose posterior holds one walker after another."""
    steps = _field(result, "walkers")
    shape = shape_of(steps.get("content") if isinstance(steps, Mapping) else steps) or ()
    if _field(result, "sampler") != "emcee" or len(shape) != 3:
        return None
    length = shape[1] - int(_field(result, "nburn") or 0)
    return np.arange(shape[0]).repeat(length) if shape[0] * length == size else None


def _is_out_of_order(densities: np.ndarray, walkers: int) -> bool:
    """A rejected step repeats its density, which should show in the very next row."""
    next_row, next_step = (np.mean(densities[lag:] == densities[:-lag]) for lag in (1, walkers))
    return bool(next_step > next_row + _REJECTED)


def _reweighted_run(
    result: Any, weights: np.ndarray, old: np.ndarray, nested: dict[str, Any], keys: list[str]
) -> Table:
    """After ``use_nested_samples=True``. bilby has overwritten the run's own log likelihoods."""
    heights = old if np.ptp(old) else np.asarray(nested["log_likelihood"], float)
    order, live = np.argsort(heights, kind="stable"), None
    with np.errstate(divide="ignore"):
        before = np.log(np.asarray(nested["weights"], float))
    if (implied := shrinkage.live_from_weights(before[order], heights[order])) is not None:
        live = implied.live[np.argsort(order)]
    columns = {key: nested[key] for key in keys if key in nested}
    log_evidence = recorded(_field(result, "log_evidence"))
    return Table({"weights": weights, **columns}).read_as(
        "bilby reweight",
        linear_column("weights"),
        "nested",
        tuple(columns),
        whole=True,
        evidence="unknown" if log_evidence is None else None,
        log_evidence=log_evidence,
        records={"log_likelihood": heights, "n_live": live},
        assumptions=("These weights take the nested samples to the new likelihood and prior.",),
    )


def _reweighting(returned: Any, keys: list[str]) -> Table:
    """All that ``reweight(verbose_output=True)`` returns. The draws keep the old run's kind."""
    result, nested = returned[0], _frame(returned[0], "nested_samples")
    weights, new, new_prior, old, old_prior = (np.asarray(part, float) for part in returned[1:])
    if shape_of(nested.get("weights")) == weights.shape:
        with np.errstate(all="ignore"):
            ratios = np.exp(new + new_prior - old - old_prior)
        if not np.allclose(weights, ratios, atol=0, equal_nan=True):
            return _reweighted_run(result, weights, old, nested, keys)
    columns, samples = {"weights": weights}, _field(result, "samples")
    if shape_of(samples) == (
        weights.size,
        len(keys),
    ):  # the old posterior, unless it came from a file
        columns = with_parameters(columns, keys, samples)
    table = Table(columns).read_as(
        "bilby reweight",
        linear_column("weights"),
        variables=tuple(columns)[1:],
        kind_is_stated=True,
        assumptions=(
            "These weights take the old posterior's draws to the new likelihood and prior.",
        ),
    )
    if _is_chain(result):
        walkers, pairs = _walkers(result, weights.size), ((old, new), (old_prior, new_prior))
        wrong = walkers is not None and any(
            _is_out_of_order(a, int(walkers[-1]) + 1) for a, b in pairs if np.any(a != b)
        )
        return table.amended(kind="mcmc", file_of_row=walkers, doubts=(_OUT_OF_ORDER,) * wrong)
    # A posterior that was resampled holds copies, which share their likelihood.
    originals, copy_of = np.unique(old, return_inverse=True)
    repeats = 1 < originals.size < DISTINCT_SHARE * old.size
    return table.amended(clusters=copy_of if repeats else None)


def bilby_object(source: Any) -> Table | None:
    verbose = type(source) is tuple and len(source) == 6
    result = source[0] if verbose else source
    keys = None if hasattr(type(result), "columns") else _field(result, "search_parameter_keys")
    if keys is None:
        return None
    table = _read(source, keys, verbose)
    return table.amended(periods=periods.of_bilby(_field(result, "priors")))


def _read(source: Any, keys: Any, verbose: bool) -> Table:
    """``posterior`` is the resampled sibling of ``nested_samples``."""
    if verbose:
        return _reweighting(source, list(keys))
    columns, posterior = _frame(source, "nested_samples"), _frame(source, "posterior")
    marked = _field(_field(source, "meta_data") or {}, "reweighted_using_rejection_sampling")
    renamed = str(_field(source, "label")).endswith("_reweighted")
    if marked and posterior and (renamed or _has_moved(posterior, columns, list(keys))):
        return _reweighted(posterior, list(keys))
    if posterior and not columns and _is_chain(source):
        chain = {key: posterior[key] for key in keys if key in posterior}
        walkers = _walkers(source, len(next(iter(posterior.values()))))
        return as_chains(Table(chain, file_of_row=walkers), "bilby", tuple(chain))
    weights = _nested_weights(columns)
    table = Table(columns).read_as(
        "bilby",
        weights,
        "nested",
        tuple(key for key in keys if key in columns),
        whole=True,
        log_evidence=recorded(_field(source, "log_evidence")),
        evidence_se=recorded(_field(source, "log_evidence_err")),
    )
    if marked:
        return table.amended(evidence="unknown", log_evidence=None, doubts=(_EITHER,))
    return table

"""Chains in GetDist's layout, which many samplers write: weight, a log density, parameters."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import codes
from ...checks.finding import UNRELIABLE, Finding
from ..arrays import unique_names
from ..table import Table
from ..weight_choice import linear_column, log_column
from . import periods, sidecars
from .common import has, is_rising, kind_of_chain, recorded, with_parameters

_FORMAT = "GetDist chain"
_GUESSED = (
    "The format does not record its sampler: the kind follows from the weights and their order."
)


def cooled(table: Table, minus_log: Any, temperature: float) -> Table:
    """Reweight a chain on posterior^(1/temperature); ``minus_log`` is minus the log of that."""
    assert table.weights is not None
    name = "log weight at temperature 1"
    with np.errstate(divide="ignore", invalid="ignore"):
        table.columns[name] = (
            np.log(table.columns[table.weights.raw]) - (temperature - 1) * minus_log
        )
    note = (
        f"The chain ran at temperature {temperature:g}, and is reweighted to the posterior itself."
    )
    kind = "mcmc" if table.origin.kind in ("counts", "mcmc") else table.origin.kind
    notes = (*(other for other in table.origin.assumptions if other != _GUESSED), note)
    table = table.amended(weights=log_column(name), kind=kind, assumptions=notes)
    return table.amended(evidence="unknown", log_evidence=None, evidence_se=None)


def _with_settings(table: Table, settings: Mapping[str, Any], minus_log: Any) -> Table:
    """GetDist's own notes on a chain. Cooling lowers the temperature that it notes."""
    kind = {"nested": "nested", "uncorrelated": "independent"}.get(str(settings.get("sampler")))
    notes = table.origin.assumptions
    if kind is not None and table.origin.kind != "resampled":
        notes = tuple(note for note in notes if note != _GUESSED)
        table = table.amended(kind=kind, assumptions=notes)
    skipped = recorded(settings.get("ignore_rows"))
    if skipped and str(settings.get("burn_removed"))[0] != "T" and kind is None:
        note = f"GetDist is set to leave out burn-in here. To do so too, give burn_in={skipped:g}."
        table = table.amended(assumptions=(*notes, note))
    if (temperature := recorded(settings.get("temperature")) or 1) == 1:
        return table
    if minus_log is None or not np.any(minus_log):
        message = (
            f"The chain ran at temperature {temperature:g}, and lacks the log densities that "
            "would take it to the posterior. Its draws are spread too widely or too narrowly."
        )
        advice = "Save the chain with its log densities, or run it at temperature 1."
        return table.amended(doubts=(Finding(codes.OTHER_TARGET, UNRELIABLE, message, advice),))
    return cooled(table, np.asarray(minus_log), temperature)


def _nested_fit_births(path: Path, size: int) -> np.ndarray | None:
    found = (
        sidecars.matrix(path.with_name("nf_output_diag.dat")) if "nf_output" in path.name else None
    )
    return found[:, 0] if found is not None and len(found) == size else None


def getdist(table: Table) -> Table | None:
    """A chain without a header. Its second column is a log density, and never a parameter."""
    path, size = table.path, len(table.columns) - 2
    if path is None or table.locate is None or size < 1:
        return None
    if table.named and not table.header_is_comment:
        return None
    roots = sidecars.roots(path)
    stats, found = sidecars.stats_file(roots), sidecars.parameter_names(path, roots, size)
    if found is None and not (stats or path.name.startswith("nf_output_points")):
        return None
    second = table.vector(list(table.columns)[1])
    # nested_fit writes +log L; MultiNest and PolyChord write -2 log L; chains, minus a log density.
    plus = is_rising(second)
    heights = None if second is None else second if plus else -second / 2
    density = "log likelihood" if plus else "minus log density"
    labels = unique_names(["weight", density, *(found or (f"p{i + 1}" for i in range(size)))])
    table.columns, table.named = dict(zip(labels, table.columns.values(), strict=True)), True
    kind = "nested" if stats else kind_of_chain(table.vector("weight"), heights)
    notes = [_GUESSED]
    if any("update proposal" in comment for comment in table.comments):
        notes.append(
            "MontePython's steps from before its last update of the proposal are included."
        )
    scales = sidecars.montepython_scales(path.parent)
    if scaled := [f"{name!r} in units of {scales[name]:g}" for name in labels if name in scales]:
        notes.append(f"As in the file, the values are scaled: {', '.join(scaled)}.")
    log_evidence, evidence_se = sidecars.stats_evidence(roots)
    births = _nested_fit_births(path, len(table.columns["weight"]))
    table = table.read_as(
        "nested_fit" if plus else _FORMAT,
        linear_column("weight"),
        "resampled" if "_equal_weights" in path.name else kind,
        tuple(labels[2:]),
        log_evidence=log_evidence,
        evidence_se=evidence_se,
        records={"log_likelihood": heights, "log_birth": births},
        assumptions=tuple(notes),
        periods=periods.of_getdist_file(sidecars.beside(roots, ".ranges")),
    )
    return _with_settings(table, sidecars.getdist_settings(roots), second)


def getdist_object(source: Any) -> Table | None:
    if not has(source, "samples", "weights", "getParamNames"):
        return None
    weights = np.ones(len(source.samples)) if source.weights is None else np.asarray(source.weights)
    columns = with_parameters({"weights": weights}, source.getParamNames().list(), source.samples)
    minus_log = getattr(source, "loglikes", None)
    log_likelihood = None if minus_log is None else -np.asarray(minus_log)
    table = Table(columns).read_as(
        "GetDist",
        linear_column("weights"),
        kind_of_chain(weights, log_likelihood),
        tuple(columns)[1:],
        records={"log_likelihood": log_likelihood},
        assumptions=(_GUESSED,),
        periods=periods.of_getdist_object(getattr(source, "ranges", None)),
    )
    if (starts := getattr(source, "chain_offsets", None)) is not None and starts[-1] == len(
        weights
    ):
        table.file_of_row = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    settings = getattr(getattr(source, "properties", None), "params", {})
    # The object has already lost the rows that it was told to ignore.
    settings = {**settings, "sampler": getattr(source, "sampler", None), "ignore_rows": 0}
    return _with_settings(table, settings, minus_log)

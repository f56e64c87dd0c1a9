"""Nested samplers: dynesty, UltraNest, anesthetic, nautilus, JAXNS and nessai."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from .. import names
from ..arrays import as_numbers, named_arrays, unique_names
from ..table import Table
from ..weight_choice import linear_column, log_column
from . import sidecars
from .common import has, is_rising, kind_of_chain, leaves, recorded, with_parameters


def _dynesty_births(table: Table) -> np.ndarray | None:
    """A point is born where the one before it with the same id died, or where its batch began."""
    heights, ids = table.vector(table.find("logl")), table.vector(table.find("samplesid"))
    if heights is None or ids is None or ids.size != heights.size:
        return None
    births, batches = np.full(ids.size, -np.inf), table.vector(table.find("samplesbatch"))
    if batches is not None:
        if (bounds := table.find("batchloglbounds", "batchbounds")) is None:
            return None
        births = table.numbers(bounds).reshape(-1, 2)[batches.astype(int), 0].astype(float)
        ids = ids + batches * (ids.max() + 1)
    order = np.lexsort((heights, ids))
    follows = np.flatnonzero(ids[order][1:] == ids[order][:-1])
    births[order[follows + 1]] = heights[order[follows]]
    return births


def _dynesty_live(table: Table) -> np.ndarray | None:
    """Each death shrinks the volume by n / (n + 1)."""
    if (volumes := table.vector(table.find("logvol"))) is None or volumes.size < 2:
        return None
    with np.errstate(all="ignore"):
        return np.maximum(1 / np.expm1(-np.diff(volumes, prepend=0)), 1)


def dynesty(table: Table) -> Table | None:
    weights = table.find("logwt")
    if not (
        weights and (table.find("logz", "logvol") or is_rising(table.vector(table.find("logl"))))
    ):
        return None
    totals, errors = (table.vector(table.find(name)) for name in ("logz", "logzerr"))
    live, births, whole = _dynesty_live(table), _dynesty_births(table), None
    # After a cut, the first step seems to shrink the volume as much as all the lost ones did.
    if live is not None and not (whole := bool(live[0] > 0.75 * live[1])):
        live[0], births = live[1], None
    return table.read_as(
        "dynesty",
        log_column(weights),
        "nested",
        matrix=table.find("samples"),
        evidence="sum" if whole or totals is None else None,
        whole=whole,
        log_evidence=None if totals is None else recorded(totals[-1]),
        evidence_se=None if errors is None else recorded(errors[-1]),
        records={"log_birth": births, "n_live": live},
    )


def dynesty_object(source: Any) -> Table | None:
    if not has(source, "logwt", "samples"):
        return None
    keys: tuple[str, ...] = ("samples", "logwt", "logl", "logz", "logzerr", "logvol", "samples_id")
    keys += ("samples_batch", "batch_logl_bounds", "batch_bounds")
    return Table({key: getattr(source, key) for key in keys if hasattr(source, key)})


def ultranest(table: Table) -> Table | None:
    """The text file, or the ``weighted_samples`` entry, whose ``logw`` is prior volume alone."""
    columns = list(table.columns)
    if {"points", "weights", "logl"} <= set(columns):
        return table.read_as("UltraNest", linear_column("weights"), "nested", matrix="points")
    if [names.key(name) for name in columns[:2]] != ["weight", "logl"]:
        return None
    if not is_rising(table.vector(columns[1])):
        return None
    if table.path is not None and "untransformed" in table.path.name:
        columns[2:] = [f"{name} (unit cube)" for name in columns[2:]]
        table.columns = dict(zip(columns, table.columns.values(), strict=True))
        table.assumptions.append(
            "These are unit-cube values; weighted_post.txt has the parameters."
        )
    log_evidence, se = sidecars.ultranest_evidence(table.path) if table.path else (None, None)
    return table.read_as(
        "UltraNest",
        linear_column(columns[0]),
        "nested",
        tuple(columns[2:]),
        whole=None if table.path is None else True,  # a table in memory may have lost rows
        log_evidence=log_evidence,
        evidence_se=se,
    )


def ultranest_object(source: Any) -> Table | None:
    if not (isinstance(source, Mapping) and isinstance(source.get("weighted_samples"), Mapping)):
        return None
    inner = source["weighted_samples"]
    if not ({"points", "weights", "logw", "logl"} <= set(inner) and "paramnames" in source):
        return Table(dict(inner))
    fixed = {"logw + logl": np.add(inner["logw"], inner["logl"]), "weights": inner["weights"]}
    columns = with_parameters(fixed, source["paramnames"], inner["points"])
    # ``weights`` is what UltraNest stands by; the sum keeps the evidence where the two agree.
    log_weights = fixed["logw + logl"]
    shares = np.exp(log_weights - np.logaddexp.reduce(log_weights))
    agree = np.allclose(shares, inner["weights"], rtol=1e-6, atol=1e-12)
    return Table(columns).read_as(
        "UltraNest",
        log_column("logw + logl") if agree else linear_column("weights"),
        "nested",
        tuple(columns)[2:],
        evidence="sum" if agree else None,
        whole=True,
        log_evidence=recorded(source.get("logz")),
        evidence_se=recorded(source.get("logzerr")),
        records={"log_likelihood": inner["logl"]},
    )


def anesthetic(table: Table) -> Table | None:
    weights = table.find("weights")
    if not (weights and table.find("nlive", "loglbirth")):
        return None
    values = table.vector(weights)
    resampled = values is not None and bool(np.all(values % 1 == 0))
    return table.read_as(
        "anesthetic",
        linear_column(weights),
        "resampled" if resampled else "nested",
    )


def anesthetic_object(source: Any) -> Table | None:
    if not (hasattr(type(source), "get_weights") and hasattr(source, "columns")):
        return None
    labels = [str(name[0] if isinstance(name, tuple) else name) for name in source.columns]
    values = [
        np.asarray(source.get_weights()),
        *(np.asarray(v) for v in (named_arrays(source) or {}).values()),
    ]
    table = Table(dict(zip(unique_names(["weights", *labels]), values, strict=True)))
    kind = kind_of_chain(values[0], table.vector(table.find("logl")))
    return anesthetic(table) or table.read_as("anesthetic", linear_column("weights"), kind)


def _as_nautilus(table: Table, log_evidence: float | None) -> Table:
    log_w = table.vector("log_w")
    equal = log_w is not None and np.ptp(log_w) == 0  # posterior(equal_weight=True)
    kind = "resampled" if equal else "importance_nested"
    whole = log_w is not None and abs(np.logaddexp.reduce(log_w)) < 1e-6  # as nautilus scales them
    return table.read_as(
        "nautilus",
        log_column("log_w"),
        kind,
        evidence="volumes" if whole else None,
        log_evidence=log_evidence,
    )


def nautilus(table: Table) -> Table | None:
    if not {"points", "log_w", "log_l"} <= set(table.columns):
        return None
    return _as_nautilus(table, None).amended(matrix="points")


def _has_shells(log_w: Any, log_l: Any) -> bool:
    """nautilus gives all the points of a shell the same volume, or all points the same weight."""
    if np.shape(log_l) != np.shape(log_w):
        return False
    with np.errstate(invalid="ignore"):
        volumes = np.asarray(log_w, float) - np.asarray(log_l, float)
    volumes = np.sort(volumes[np.isfinite(volumes)])
    return bool(np.ptp(log_w) == 0 or 4 * np.count_nonzero(np.diff(volumes) > 1e-9) < volumes.size)


def nautilus_object(source: Any) -> Table | None:
    """The sampler, or the three arrays that its ``posterior()`` returns."""
    keys = log_evidence = None
    if from_sampler := has(source, "posterior", "n_eff") and callable(source.posterior):
        keys = getattr(getattr(source, "prior", None), "keys", None)
        log_evidence = recorded(getattr(source, "log_z", None))
        source = source.posterior()
    if not (isinstance(source, tuple) and len(source) in (3, 4)):
        return None
    points, log_w, log_l = source[:3]
    if np.ndim(log_w) != 1 or not (isinstance(points, Mapping) or np.ndim(points) == 2):
        return None
    if not abs(np.logaddexp.reduce(np.asarray(log_w, float))) < 1e-6:
        return None
    if not (from_sampler or _has_shells(log_w, log_l)):
        return None
    fixed = {"log_w": log_w, "log_l": log_l}
    if isinstance(points, Mapping):
        columns = fixed | dict(points)
    elif isinstance(keys, list) and len(keys) == np.shape(points)[1]:
        columns = with_parameters(fixed, keys, points)
    else:
        columns = fixed | {"points": points}
    return _as_nautilus(Table(columns), log_evidence).amended(
        variables=tuple(columns)[2:],
        matrix="points" if columns.get("points") is points else None,
    )


def jaxns_object(source: Any) -> Table | None:
    """The results of JAXNS 2 or 3, or the state that a run of JAXNS 3 returns."""
    if has(source, "to_result", "expected_log_Z_mean"):
        source = source.to_result()
    if not has(source, "log_Z_mean", "total_num_samples"):
        return None

    def rows(*called: str) -> Any:
        """The arrays are padded beyond the last sample."""
        found: Any = next((getattr(source, name) for name in called if hasattr(source, name)), None)
        if hasattr(found, "iter_items"):
            found = dict(found.iter_items())
        arrays = {} if found is None else leaves(found, called[0])
        return {name: array[: int(source.total_num_samples)] for name, array in arrays.items()}

    draws = rows("X_samples", "samples")
    weights = rows("log_dp", "log_dp_mean").get("log_dp")
    if weights is None:
        return None
    records = rows("log_likelihood", "log_L", "log_L_samples")
    records |= rows("log_birth", "log_L_constraints") | rows("n_live", "num_live_points_per_sample")
    return Table({"log_dp": weights, **draws}).read_as(
        "JAXNS",
        log_column("log_dp"),
        "nested",
        tuple(draws),
        whole=True,
        log_evidence=recorded(source.log_Z_mean),
        evidence_se=recorded(source.log_Z_uncert),
        records=records,
    )


def sorted_by_likelihood(table: Table) -> Table | None:
    """Any table in the order of a nested sampler, such as bilby's ``nested_samples``."""
    name = table.find(*names.LOG_LIKELIHOODS)
    if not is_rising(table.vector(name)):
        return None
    note = f"The rows rise in {name!r}, as a nested sampler's do; give kind= if they are not."
    return table.read_as(table.format, kind="nested", assumptions=(note,))


_OWN = ("logL", "logP", "logW", "logQ", "logU", "it")


def nessai(table: Table) -> Table | None:
    if {"logW", "logL", "logP"} <= set(table.columns) and not table.find("logposteriorweights"):
        raise InputError(
            "These look like nessai's samples, whose logW lacks the likelihood. Pass the whole "
            "result, which has log_posterior_weights; or pass arrays as log_weights= and draws=."
        )
    return None


def _fields(result: Mapping[str, Any]) -> dict[str, Any] | None:
    points = result.get("nested_samples", result.get("samples"))
    if points is None or (fields := named_arrays(points)) is not None:
        return None if points is None else fields
    # JSON keeps the rows without their names, which the posterior samples may still have.
    columns = list(np.atleast_2d(as_numbers(points, "nessai's samples")).T)
    names = list(named_arrays(result.get("posterior_samples")) or ())
    if len(names) != len(columns):
        at = next((j for j, column in enumerate(columns) if j > 1 and is_rising(column)), None)
        if at is None:
            raise InputError("The columns of this nessai result have no names. Save it as HDF5.")
        names = [*(f"p{j + 1}" for j in range(at - 1)), "logP", "logL"]
    return dict(zip(names, columns, strict=False))


def nessai_object(source: Any) -> Table | None:
    source = getattr(source, "ns", source) if has(source, "ns", "output") else source
    if has(source, "get_result_dictionary"):
        source = source.get_result_dictionary()
    if not (isinstance(source, Mapping) and "log_posterior_weights" in source):
        return None
    if (fields := _fields(source)) is None:
        return None
    columns = {"log_posterior_weights": source["log_posterior_weights"], **fields}
    return Table(columns).read_as(
        "nessai",
        log_column("log_posterior_weights"),
        "nested" if "nested_samples" in source and "logQ" not in fields else "importance_nested",
        tuple(name for name in fields if name not in _OWN),
        evidence="volumes",
        whole=True,
        log_evidence=recorded(source.get("log_evidence")),
        evidence_se=recorded(source.get("log_evidence_error")),
        records={"log_birth": source.get("logL_birth")},
    )

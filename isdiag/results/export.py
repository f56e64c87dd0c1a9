"""Resample to equal weights, as indices or as an ArviZ object."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Callable, Collection
from types import ModuleType

import numpy as np

from .. import arguments
from ..core.numerics import Ints
from ..core.weights import describe, resampling
from ..errors import InputError
from ..readers.arrays import named_arrays
from ..result import Json
from ..sample.sample import Sample


def arviz() -> ModuleType:
    """Import ArviZ without the notice that version 0.23 gives about its successor."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz

    return arviz


def resampled_rows(sample: Sample, rng: object, size: int | None, method: str) -> Ints:
    """Shuffled, so that copies do not sit side by side and any part is a fair sample."""
    sample.refuse_signed("Resampling")
    scheme = resampling.SCHEMES[arguments.one_of(method, resampling.SCHEMES, "method")]
    size = sample.n if size is None else arguments.whole(size, "size")
    random = arguments.generator(rng)
    return random.permutation(scheme(describe.normalized(sample.weights.load()), size, random))


def _storable(given: Collection[str]) -> dict[str, str]:
    """A name for each variable that is no dimension's, and that netCDF allows."""
    names: dict[str, str] = {}
    for name in given:
        new = re.sub(r"[/\x00-\x1f]", "_", name).strip() or "_"
        new = re.sub(r"_dim_(\d+)$", r"_dim_\1_", new)
        while new in ("chain", "draw", ".", "..", *names.values()) or (
            new != name and new in given
        ):
            new += "_"
        names[name] = new
    return names


def to_arviz(
    sample: Sample, to_dict: Callable[[], Json], rng: object, size: int | None, method: str
) -> object:
    if sample.draws.given is None:
        raise InputError("There are no draws to export: pass draws= to diagnose.")
    rows = resampled_rows(sample, rng, size, method)
    columns = named_arrays(sample.draws.given) or {"x": sample.draws.given}
    names = _storable(columns)
    posterior = {names[name]: np.asarray(column)[rows][None] for name, column in columns.items()}
    az = arviz()
    if az.__version__.startswith("0."):
        data = az.from_dict(posterior=posterior)
    else:
        data = az.from_dict({"posterior": posterior})
    report = to_dict()
    data["posterior"].attrs.update(
        isdiag_verdict=report["verdict"],
        isdiag_ess=report["ess"],
        isdiag_pareto_k=np.nan if report["pareto_k"] is None else report["pareto_k"],
        isdiag_report=json.dumps(report, allow_nan=False),
    )
    if renamed := {new: old for old, new in names.items() if new != old}:
        data["posterior"].attrs["isdiag_renamed"] = json.dumps(renamed)
    return data

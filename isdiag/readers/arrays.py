"""Turn what users pass as an array or a table into NumPy arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import InputError


def package_of(thing: object) -> set[str]:
    """The top-level packages that define the object's class and its bases."""
    return {cls.__module__.partition(".")[0] for cls in type(thing).__mro__}


def is_lazy(thing: object) -> bool:
    """Whether this is a Dask collection, whose values are not in memory."""
    return hasattr(thing, "to_delayed") and hasattr(thing, "dask")


def holds_numbers(lazy: Any) -> bool:
    """Tell by its dtype whether a Dask collection holds numbers."""
    return getattr(getattr(lazy, "dtype", np.dtype(float)), "kind", "O") in "biuf"


def to_numpy(thing: Any) -> Any:
    """A tensor of torch, JAX or CuPy as a NumPy array, wherever it lies; else the thing."""
    if isinstance(thing, list | tuple) and thing and hasattr(thing[0], "__dlpack__"):
        return thing if isinstance(thing[0], np.ndarray) else list(map(to_numpy, thing))
    if hasattr(type(thing), "detach"):
        thing = thing.detach().cpu()
        short = thing.is_floating_point() and thing.element_size() < 4
        return (thing.float() if short else thing).numpy()
    if "cupy" in str(type(thing)):
        thing = thing.get()
    dtype = getattr(thing, "dtype", None)
    # bfloat16 and its relatives are no dtypes of NumPy's own.
    if isinstance(dtype, np.dtype) and dtype.type.__module__ == "ml_dtypes" and not is_lazy(thing):
        return np.asarray(thing).astype(np.float32)
    return thing


def as_numbers(thing: Any, name: str) -> np.ndarray:
    """A real-valued array, without a copy where possible. Masks are kept."""
    try:
        thing = to_numpy(thing)
        if "pandas" in package_of(thing) and np.asarray(thing).dtype == object:
            thing = thing.astype("Float64").to_numpy(dtype=float, na_value=np.nan)
        array = thing if np.ma.isMaskedArray(thing) else np.asarray(thing)
        array = array.astype(np.float64) if array.dtype == object else to_numpy(array)
    except (TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        found = {"c": "complex numbers", "U": "text", "S": "text"}.get(array.dtype.kind)
        raise InputError(f"{name} must hold real numbers, not {found or array.dtype}.")
    return array


def unmasked(array: np.ndarray) -> np.ndarray:
    """The array with NaN for each masked entry."""
    return array.astype(np.float64).filled(np.nan) if np.ma.isMaskedArray(array) else array  # type: ignore[attr-defined]


def named_arrays(thing: Any) -> dict[str, Any] | None:
    """The columns of a mapping, dataframe or structured array; None for anything else."""
    if hasattr(type(thing), "collect_schema") and hasattr(type(thing), "collect"):
        thing = thing.collect()  # a lazy polars frame
    if isinstance(thing, Mapping):
        pairs = list(thing.items())
    elif getattr(getattr(thing, "dtype", None), "names", None):
        pairs = [(name, thing[name]) for name in thing.dtype.names]
    elif hasattr(thing, "column_names"):
        pairs = list(zip(thing.column_names, thing.columns, strict=True))
    elif hasattr(thing, "columns") and hasattr(thing, "iloc") and not is_lazy(thing):
        pairs = [(name, thing.iloc[:, i]) for i, name in enumerate(thing.columns)]
    elif hasattr(thing, "columns"):
        pairs = [(name, thing[name]) for name in thing.columns]
    else:
        return None
    return dict(
        zip(unique_names([str(name) for name, _ in pairs]), (v for _, v in pairs), strict=True)
    )


def unique_names(names: list[str]) -> list[str]:
    """Repeated names get a suffix, so no column hides another."""
    seen: dict[str, int] = {}
    result = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def shape_of(thing: Any) -> tuple[int, ...] | None:
    """Return the shape, or None for ragged lists, and for Dask collections whose length is not
    known."""
    if is_lazy(thing):
        return thing.shape if hasattr(thing, "chunks") and not math.isnan(thing.size) else None
    try:
        return tuple(thing.shape) if hasattr(thing, "shape") else np.shape(to_numpy(thing))
    except ValueError:
        return None


def chunks_of(lazy: Any) -> Iterator[Any]:
    """The chunks of a Dask collection, computed one at a time."""
    parts = lazy.to_delayed()
    return (chunk.compute() for chunk in (parts if isinstance(parts, list) else parts.flat))


def first_chunk(thing: Any) -> Any:
    """An array in memory as it is; of a Dask collection, the first chunk that is not empty."""
    return (
        next((chunk for chunk in chunks_of(thing) if len(chunk)), ()) if is_lazy(thing) else thing
    )

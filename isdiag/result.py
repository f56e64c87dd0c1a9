"""Results as strict JSON data, or as another type with the same fields."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .checks.finding import INTERNAL

T = TypeVar("T")

FORMAT_VERSION = 1

Json: TypeAlias = dict[str, Any]  # users index into this freely


def plain(thing: object) -> Any:
    """Dicts, lists, strings, finite numbers and None. NaN and infinity become None."""
    if hasattr(thing, "to_dict"):
        return thing.to_dict()
    if dataclasses.is_dataclass(thing):
        return public_fields(thing)
    if isinstance(thing, np.ndarray | np.generic):
        return plain(thing.tolist())
    if isinstance(thing, dict):
        return {str(key): plain(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [plain(item) for item in thing]
    return None if isinstance(thing, float) and not math.isfinite(thing) else thing


def public_fields(result: object) -> Json:
    assert dataclasses.is_dataclass(result)
    names = (field.name for field in dataclasses.fields(result) if field.metadata != INTERNAL)
    return {name: plain(getattr(result, name)) for name in names}


def fields_of(result: Any) -> dict[str, Any]:
    """As they are held, so that one which is computed on first use is not computed now."""
    return {field.name: vars(result)[field.name] for field in dataclasses.fields(result)}


def recast(figures: object, public: type[T]) -> T:
    """The same figures as the public type that derives from theirs."""
    return public(**fields_of(figures))

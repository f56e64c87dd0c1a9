"""Small tests that several readers share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...errors import InputError
from .. import names
from ..arrays import named_arrays, to_numpy, unique_names
from ..table import Table


def has(thing: Any, *attributes: str) -> bool:
    """Whether an object has all these attributes. A dataframe's columns do not count."""
    return not hasattr(type(thing), "columns") and all(hasattr(thing, a) for a in attributes)


def is_rising(values: np.ndarray | None, sign: int = 1) -> bool:
    """Nested samplers write their draws by rising likelihood, but for the final live points."""
    if values is None or values.size < 30:
        return False
    return bool(np.mean(sign * values[1:] > sign * values[:-1]) > 0.75)


def are_counts(weights: np.ndarray | None) -> bool:
    """Whole numbers, or small multiples of the least weight, as normalised counts are."""
    if weights is None or not (positive := weights[weights > 0]).size:
        return False
    with np.errstate(all="ignore"):
        multiples = positive / positive.min()
        rescaled = multiples.max() < 1e4 and np.allclose(multiples, multiples.round(), 1e-5, 0)
        return bool(np.all(positive % 1 == 0) or rescaled)


def kind_of_chain(weights: np.ndarray | None, log_likelihood: np.ndarray | None) -> str:
    """Tell the kind of sample, for formats that hold chains, and that nested samplers write too."""
    if are_counts(weights):
        return "counts"
    return "nested" if is_rising(log_likelihood) else "mcmc"


def recorded(value: Any) -> float | None:
    """A number that a sampler noted, if it is one."""
    try:
        number = float(np.asarray(value).item())
    except (TypeError, ValueError):
        return None
    return number if np.isfinite(number) else None


def with_parameters(fixed: dict[str, Any], called: Iterable[Any], matrix: Any) -> dict[str, Any]:
    """The fixed columns, then one for each named column of the matrix."""
    columns = list(np.asarray(matrix).T)
    labels = unique_names([*fixed, *map(str, called)])
    if len(labels) != len(fixed) + len(columns):
        raise InputError(
            f"There are {len(labels) - len(fixed)} parameter names for {len(columns)} columns."
        )
    return dict(zip(labels, [*fixed.values(), *columns], strict=True))


def leaves(tree: Any, name: str) -> dict[str, Any]:
    """The arrays of a nest of mappings, tuples and structured arrays, by dotted name."""
    if hasattr(tree, "_asdict"):
        tree = tree._asdict()
    elif isinstance(tree, list | tuple):
        tree = {f"{name}{i}": item for i, item in enumerate(tree)}
    branches = named_arrays(tree)
    if branches is None:
        return {name: np.asarray(to_numpy(tree))}
    return {
        key if leaf == key else f"{key}.{leaf}": array
        for key, branch in branches.items()
        for leaf, array in leaves(branch, key).items()
    }


def cannot_be_weights(table: Table, parameters: Iterable[str]) -> frozenset[str]:
    """The parameters that are called weight, but are vectors or take negative values."""
    called = (name for name in parameters if names.key(name) in names.AMBIGUOUS)
    return frozenset(
        name for name in called if name in table.labels or (table.numbers(name) < 0).any()
    )

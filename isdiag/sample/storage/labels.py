"""Labels of any type to whole numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import InputError
from ...readers.arrays import to_numpy
from ...readers.files.cells import tidied


def as_labels(thing: Any, name: str) -> np.ndarray:
    try:
        return np.atleast_1d(np.asanyarray(to_numpy(thing)))
    except ValueError:
        raise _not_labels(name) from None


def _not_labels(name: str) -> InputError:
    return InputError(f"{name} must hold one label, such as a number, for each draw.")


def _is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA
        return True
    except ValueError:  # an array, which is refused later
        return False


def _check(labels: np.ndarray, name: str) -> None:
    if labels.dtype == object:
        missing = np.fromiter(map(_is_missing, labels), bool, labels.size)
    else:
        missing = np.ma.filled(labels != labels, True)
    if missing.any():
        raise InputError(
            f"{name}: {missing.sum()} of {labels.size} labels are missing, the first at position "
            f"{missing.argmax()}. Give every draw a label; one that stands alone gets its own."
        )


def _distinct(labels: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    if labels.dtype != object:
        return np.unique(np.asarray(labels), return_inverse=True)
    seen: dict[object, int] = {}
    try:
        places = np.array([seen.setdefault(label, len(seen)) for label in labels], dtype=np.intp)
    except TypeError:
        raise _not_labels(name) from None
    return np.fromiter(seen, object, len(seen)), places


def numbered(labels: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct labels, and each row's place among them. Texts that read alike are one label."""
    _check(labels, name)
    distinct, places = _distinct(labels, name)
    if labels.dtype.kind not in "OUT":
        return distinct, places
    distinct, merged = _distinct(np.fromiter(map(tidied, distinct.tolist()), object), name)
    return distinct, merged[places]


def label_numbers(labels: np.ndarray, name: str) -> np.ndarray:
    """0, 1, 2 and so on, one for each distinct label."""
    return numbered(labels, name)[1]


def hashes(labels: np.ndarray, name: str) -> np.ndarray:
    """Numbers that agree between chunks which never meet."""
    from pandas.util import hash_array

    labels = np.asarray(labels)
    if labels.dtype.kind not in "biuf":
        distinct, places = numbered(labels, name)
        return hash_array(distinct.astype(object)).view(np.int64)[places]
    _check(labels, name)
    whole = labels.dtype.kind != "f"
    return labels.astype(np.int64) if whole else hash_array(labels + 0.0).view(np.int64)

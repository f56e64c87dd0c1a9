"""The variables that a format declares to be periodic, each with its low and high end."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from .common import recorded

Periods = dict[str, tuple[float, float]]

_SET = re.compile(r"!\s*SET\s+(min|max)_(\S+)\s+(\S+)")
_MULTIPLE_OF_PI = re.compile(r"([-+]?)([\d.]*)\*?pi(?:/([\d.]+))?", re.IGNORECASE)


def _valid(found: Iterable[tuple[Any, Any, Any]]) -> Periods:
    ends = ((str(name), recorded(low), recorded(high)) for name, low, high in found)
    return {n: (a, b) for n, a, b in ends if a is not None and b is not None and a < b}


def _plumed_number(text: str | None) -> float | None:
    if (match := _MULTIPLE_OF_PI.fullmatch(text or "")) is None:
        return recorded(text)
    factor = float(match[1] + "1") * (recorded(match[2] or 1) or 0)
    return factor * math.pi / (recorded(match[3]) or 1)


def of_plumed(comments: Iterable[str]) -> Periods:
    """PLUMED writes ``#! SET min_x`` and ``max_x`` for periodic variables only."""
    ends = {(m[1], m[2]): m[3] for line in comments if (m := _SET.match(line.strip()))}
    return _valid(
        (name, _plumed_number(low), _plumed_number(ends.get(("max", name))))
        for (end, name), low in ends.items()
        if end == "min"
    )


def of_getdist_file(text: str) -> Periods:
    """Each line of a ``.ranges`` file has a name, two ends, and perhaps a flag."""
    rows = (line.split() for line in text.splitlines())
    flagged = (row for row in rows if len(row) == 4 and row[3].upper() in ("T", "TRUE", "PERIODIC"))
    return _valid((name, low, high) for name, low, high, _ in flagged)


def of_getdist_object(ranges: Any) -> Periods:
    names = sorted(getattr(ranges, "periodic", ()))
    return _valid((name, ranges.lower.get(name), ranges.upper.get(name)) for name in names)


def of_bilby(priors: Any) -> Periods:
    """Read the periods from the priors as objects, as the mapping in a JSON file, or as the text in
    an HDF5 file."""
    if isinstance(priors, str):
        try:
            priors = json.loads(priors)
        except ValueError:
            return {}
    if not isinstance(priors, Mapping):
        return {}
    found = []
    for name, prior in priors.get("content", priors).items():
        keys = "boundary", "minimum", "maximum"
        if isinstance(prior, Mapping):
            boundary, low, high = map(prior.get("kwargs", {}).get, keys)
        else:
            boundary, low, high = (getattr(prior, key, None) for key in keys)
        if boundary == "periodic":
            found.append((name, low, high))
    return _valid(found)


def _cobaya_ends(entry: Mapping[str, Any]) -> tuple[Any, Any]:
    prior = entry.get("prior", entry)  # a derived parameter has its own min and max
    if not isinstance(prior, Mapping):
        return tuple(prior) if isinstance(prior, list | tuple) and len(prior) == 2 else (None, None)
    if "min" in prior or "max" in prior or prior.get("dist", "uniform") != "uniform":
        return prior.get("min"), prior.get("max")
    low, width = recorded(prior.get("loc", 0)), recorded(prior.get("scale"))
    return low, None if low is None or width is None else low + width


def of_cobaya(params: Any) -> Periods:
    """Read the periods from the ``params`` block of a run's settings."""
    entries = params.items() if isinstance(params, Mapping) else ()
    return _valid(
        (name, *_cobaya_ends(entry))
        for name, entry in entries
        if isinstance(entry, Mapping) and entry.get("periodic") in (True, "true")
    )

"""The small files that a sampler writes beside its draws: names, evidence and settings."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...options import Options
from ..files import load_file
from ..files.decoding import read_text
from .common import recorded

Recorded = tuple[float | None, float | None]  # the log evidence and its error

_EVIDENCE = re.compile(r"(?:log\(Z\) *=|Global (?:Log-)?Evidence *:) *([-+.\d]\S*) *\+/- *(\S+)")
_YAML_LINE = re.compile(r"^( +)(?:(- )|([^:\n]+):(?: |$))(.*)", re.MULTILINE)
_MONTEPYTHON = re.compile(r"^data\.parameters\[['\"](.+?)['\"]\]\s*=\s*\[(.*?)\]", re.MULTILINE)


def _text(path: Path) -> str:
    try:
        return read_text(path, None)[0] if path.is_file() else ""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}") from None


def beside(stems: list[str], ending: str) -> str:
    """The text of the first file with one of these roots and this ending; or none."""
    return next(filter(None, (_text(Path(stem + ending)) for stem in stems)), "")


def cobaya_params(stems: list[str]) -> dict[str, Any]:
    """The ``params`` block of ``.updated.yaml``, which Cobaya writes one entry to a line."""
    block = re.search(r"^params:\n((?:[ -].*\n?)*)", beside(stems, ".updated.yaml"), re.MULTILINE)
    top: dict[str, Any] = {}
    outermost: tuple[int, Any, str] = 0, {"": top}, ""
    opened: list[tuple[int, Any, str]] = []  # indent, parent and key of each open entry
    for indent, item, key, value in _YAML_LINE.findall(block[1] if block else ""):
        while opened and opened[-1][0] >= len(indent) + bool(item):
            opened.pop()
        _, parent, above = opened[-1] if opened else outermost
        if item and isinstance(parent[above], list | dict):
            parent[above] = [*parent[above], value]
        elif key and isinstance(parent[above], dict):
            parent[above][key := key.strip("'\"")] = value or {}
            opened.append((len(indent), parent[above], key))
    return top


def getdist_settings(stems: list[str]) -> dict[str, str]:
    """The entries of ``.properties.ini``."""
    entries = re.findall(r"^ *(\w+) *= *(\S+)", beside(stems, ".properties.ini"), re.MULTILINE)
    return dict(entries)


def matrix(path: Path) -> np.ndarray | None:
    """A table of numbers, or None if the file is missing or empty."""
    if not _text(path).strip():
        return None
    table = load_file(path, Options(), lambda _: None)
    return np.column_stack([table.numbers(name) for name in table.columns])


def roots(path: Path) -> list[str]:
    stem = re.sub(r"(\.txt)?(\.(gz|bz2|xz))?$", "", str(path), flags=re.IGNORECASE)
    return [stem, re.sub(r"([._]\d+|_equal_weights)$", "", stem)]


def _montepython_names(folder: Path) -> list[str]:
    """A chain holds the parameters that vary, and then the derived ones."""
    groups: dict[str, list[str]] = {"varying": [], "derived": [], "derived_lkl": []}
    for name, entry in dict(_MONTEPYTHON.findall(_text(folder / "log.param"))).items():
        *_, step, _, role = (part.strip(" \t'\"") for part in f",,{entry}".split(","))
        if role in groups or recorded(step) != 0:
            groups.get(role, groups["varying"]).append(name)
    return [name for group in groups.values() for name in group]


def montepython_scales(folder: Path) -> dict[str, float]:
    """The parameters that a chain holds divided by a scale, each with that scale."""
    entries = _MONTEPYTHON.findall(_text(folder / "log.param"))
    scales = {name: recorded(f",{entry}".split(",")[-2].strip()) for name, entry in entries}
    return {name: scale for name, scale in scales.items() if scale and scale != 1}


def parameter_names(path: Path, stems: list[str], count: int) -> list[str] | None:
    for file in (Path(stem + ".paramnames") for stem in stems):
        if lines := _text(file).split("\n") if file.is_file() else []:
            found = [line.split()[0].rstrip("*") for line in lines if line.strip()]
            if len(found) != count:
                raise InputError(
                    f"{file.name} names {len(found)} parameters, but {path.name} has {count} "
                    "columns of them."
                )
            return found
    found = _montepython_names(path.parent)
    return found if len(found) == count else None


def stats_file(stems: list[str]) -> Path | None:
    """Find the file where PolyChord or MultiNest sums up its run."""
    files = (Path(stem + end) for stem in stems for end in (".stats", "stats.dat"))
    return next((file for file in files if file.is_file()), None)


def _fortran(text: str) -> float | None:
    """Fortran leaves out the E where an exponent has three digits."""
    return recorded(re.sub(r"(?<=\d)(?=[-+])", "E", text))


def stats_evidence(stems: list[str]) -> Recorded:
    """The first figure is the global one, and the one that belongs to these weights."""
    file = stats_file(stems)
    match = file and _EVIDENCE.search(_text(file))
    return (_fortran(match[1]), _fortran(match[2])) if match else (None, None)


def ultranest_evidence(path: Path) -> Recorded:
    try:
        found = json.loads(_text(path.parent.parent / "info" / "results.json"))
        return recorded(found["logz"]), recorded(found["logzerr"])
    except (ValueError, KeyError, TypeError):
        return None, None

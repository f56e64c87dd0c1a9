"""Checks that the lecturer keeps. The assignments of `isdiag-course nbgrader` call these."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...errors import InputError
from .marking import EXERCISES, Generator, Withheld

FOLDER = "private"


def _later(answer: Any, rng: Generator) -> None:
    raise Withheld


def withhold(names: Iterable[str]) -> None:
    """Make these exercises known in a student's copy, without a way to mark them."""
    for name in names:
        EXERCISES.setdefault(name, _later)


def load(assignment: str, modules: Iterable[str]) -> None:
    """While nbgrader marks: import the real checks in place of their stand-ins."""
    places = (parent / FOLDER / assignment for parent in Path.cwd().parents)
    if (folder := next(filter(Path.is_dir, places), None)) is None:
        raise InputError(
            f"The checks of {assignment} were not found. Mark it inside the course's folder, "
            f"which has them in {FOLDER}/{assignment}."
        )
    own = {path.stem for path in folder.iterdir()}
    for name in [name for name in sys.modules if name.partition(".")[0] in own]:
        del sys.modules[name]
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    for name in modules:
        importlib.import_module(name)

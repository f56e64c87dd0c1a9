"""An archive with all that a student needs: notebooks, the package, and how to install it."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

import nbformat

from ..._version import __version__
from ...errors import InputError
from ...writing import replacing
from . import modules
from .locations import PACKAGE, SHIPPED
from .scripts import notebook

_READ_ME = """# A course on importance sampling

You need Python 3.11 or later. In this folder, these commands install the package isdiag and open
the notebooks. On Windows, write `.venv\\Scripts\\` in place of `.venv/bin/`.

```sh
python3 -m venv .venv && .venv/bin/pip install ".[lab]" && .venv/bin/jupyter lab notebooks
```
"""
_PROJECT = """[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "isdiag"
version = "{version}"
requires-python = "{python}"
dependencies = {needed}
optional-dependencies.lab = {lab}
scripts.isdiag = "isdiag.cli:main"
"""


def _project() -> str:
    """Made from the install's own record, because a wheel has no pyproject.toml."""
    installed = metadata.distribution("isdiag")
    lines = [line.partition(";") for line in installed.requires or []]
    needed = ["".join(line) for line in lines if "extra" not in line[2]]
    lab = [name for name, _, marker in lines if marker.strip(" '\"")[-4:] in ("'lab", '"lab')]
    return _PROJECT.format(
        version=__version__,
        python=installed.metadata["Requires-Python"],
        needed=json.dumps(needed),
        lab=json.dumps(lab),
    )


def _package() -> dict[str, bytes]:
    return {
        file.relative_to(PACKAGE.parent).as_posix(): file.read_bytes()
        for file in sorted(PACKAGE.rglob("*"))
        if file.is_file() and "__pycache__" not in file.parts and SHIPPED not in file.parents
    }


def write_bundle(path: Path, notebooks: Sequence[Path], scripts: Sequence[Path]) -> None:
    """The course's ``notebooks`` have saved outputs; those of a lecturer's ``scripts`` do not."""
    files = {"README.md": _READ_ME.encode(), "pyproject.toml": _project().encode()} | _package()
    files |= {f"notebooks/{book.name}": book.read_bytes() for book in notebooks}
    for script in scripts:
        files[f"notebooks/{script.stem}.ipynb"] = nbformat.writes(notebook(script)).encode()
        for module in modules.imported_by(script).everything:
            data = (script.parent / module).read_bytes()
            if files.setdefault(f"notebooks/{module.as_posix()}", data) != data:
                raise InputError(f"The scripts import two different modules called {module}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, data in files.items():
            bundle.writestr(name, data)

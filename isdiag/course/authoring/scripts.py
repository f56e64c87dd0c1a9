"""A solved script, and the notebooks that it yields for students and for the lecturer.

docs/instructors.md describes the scripts' format.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import jupytext
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from ...errors import InputError

SOLUTION = re.compile(r"^( *)# solution *\n(.*?)\n *# end solution *$", re.MULTILINE | re.DOTALL)
_MARKER = re.compile(r"^\s*#+\s*(end )?solution\s*$", re.MULTILINE | re.IGNORECASE)
_CHECK = re.compile(r"""\n+course\.check\((["'])([^"'\\]+)\1, *(\w+)\)\s*\Z""")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


class Exercise(NamedTuple):
    code: str  # without the closing call of check
    name: str
    answer: str  # the variable that holds it


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_exercise(cell: NotebookNode) -> bool:
    """A stray marker counts too, so that a misspelt solution is refused and not handed out."""
    marked = "points" in cell.metadata or _MARKER.search(cell.source) is not None
    return cell.cell_type == "code" and marked


def exercise(cell: NotebookNode) -> Exercise:
    check, rest = _CHECK.search(cell.source), SOLUTION.sub("", cell.source)
    if check is None or rest == cell.source or _MARKER.search(rest):
        raise InputError(
            "An exercise needs the lines '# solution' and '# end solution', and must end with "
            f'course.check("name", variable). This one does not:\n{cell.source}'
        )
    return Exercise(cell.source[: check.start()], check[2], check[3])


def read(script: Path) -> list[NotebookNode]:
    """Every cell of a script, the claims included."""
    text = script.read_text(encoding="utf-8")
    if not re.search(r"^# %%", text, re.MULTILINE):
        raise InputError(
            f"{script} has no cells, each of which starts with the line '# %%'. If it is a module "
            "of checks, name only the script that imports it."
        )
    return jupytext.reads(text, fmt="py:percent").cells


def shown(script: Path) -> list[NotebookNode]:
    """The cells that appear in a notebook."""
    return [cell for cell in read(script) if not has_tag(cell, "claims")]


def new_cell(kind: str, text: str, **metadata: Any) -> NotebookNode:
    make = nbformat.v4.new_code_cell if kind == "code" else nbformat.v4.new_markdown_cell
    return make(text, metadata=metadata)


def book_of(cells: list[NotebookNode]) -> NotebookNode:
    for i, cell in enumerate(cells):
        cell.id = f"cell-{i}"
    metadata = {"kernelspec": _KERNEL, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def _for_students(cell: NotebookNode) -> str:
    if not is_exercise(cell):
        return "*Write your answer here.*" if "points" in cell.metadata else cell.source
    answer = exercise(cell).answer
    return SOLUTION.sub(
        lambda match: f"{match[1]}{'return' if match[1] else answer + ' ='} ...  # your answer",
        cell.source,
    )


def notebook(script: Path, *, solved: bool = False) -> NotebookNode:
    """Make the notebook for students; or the same with every answer filled in."""
    cells = []
    for cell in shown(script):
        text = SOLUTION.sub(r"\2", cell.source) if solved else _for_students(cell)
        cells.append(new_cell(cell.cell_type, text))
    return book_of(cells)


def executed(script: Path, *, solved: bool = False) -> NotebookNode:
    """Return that notebook with its outputs, from a run in the script's folder."""
    book = notebook(script, solved=solved)
    metadata = dict(book.metadata)
    client = NotebookClient(
        book,
        resources={"metadata": {"path": script.parent}},
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    try:
        client.execute(env=os.environ | {"TQDM_DISABLE": "1"})  # a busy machine would save a bar
    except CellExecutionError as error:
        raise InputError(f"{script} does not run.\n{error}") from None
    book.metadata = nbformat.from_dict(metadata)
    return book

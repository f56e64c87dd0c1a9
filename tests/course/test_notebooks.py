"""The student copies match their solved sources, and are fit to hand out."""

import re

import nbformat
import pytest

from isdiag.course.exercises import EXERCISES

from .build import NOTEBOOKS, SOURCES, notebook

each_source = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)


def saved(source):
    return nbformat.read(NOTEBOOKS / f"{source.stem}.ipynb", 4)


def exercises(book):
    return [
        cell for cell in book.cells if cell.cell_type == "code" and "course.check(" in cell.source
    ]


def test_every_notebook_has_a_source_and_every_check_an_exercise():
    assert sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb")) == [
        path.stem for path in SOURCES
    ]
    used = [
        name
        for path in SOURCES
        for name in re.findall(r'course\.check\("(\w+)"', path.read_text(encoding="utf-8"))
    ]
    assert sorted(used) == sorted(EXERCISES)


@each_source
def test_the_student_copy_is_up_to_date(source):
    fresh = [(cell.cell_type, cell.source) for cell in notebook(source).cells]
    assert [(cell.cell_type, cell.source) for cell in saved(source).cells] == fresh, (
        "run: python -m tests.course.build"
    )


@each_source
def test_outputs_are_saved_and_clean(source):
    book, path = saved(source), NOTEBOOKS / f"{source.stem}.ipynb"
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert all(cell.outputs for cell in code[1:])
    assert not [
        output for cell in code for output in cell.outputs if output.get("name") == "stderr"
    ]
    assert "widgets" not in book.metadata
    assert not re.search(
        r"ipykernel_|site-packages|NBVAL_|nbval-", path.read_text(encoding="utf-8")
    )
    assert path.stat().st_size < 600_000
    assert all("not attempted" in cell.outputs[-1].data["text/plain"] for cell in exercises(book))


@pytest.mark.parametrize("source", SOURCES[1:8], ids=lambda path: path.stem)
def test_the_solutions_pass(source):
    book, scope = notebook(source, solved=True), {}
    exec(next(cell.source for cell in book.cells if cell.cell_type == "code"), scope)
    assert len(exercises(book)) >= 3
    for cell in exercises(book):
        *work, check = cell.source.splitlines()
        exec("\n".join(work), scope)
        for seed in range(3):
            outcome = eval(f"{check[:-1]}, rng={seed})", scope)
            assert outcome.status == "pass", outcome

"""The registry is the one list of findings. tests/conftest.py sees to it that each is raised."""

import ast
from pathlib import Path

import isdiag
from isdiag.checks import codes, weight_wording
from isdiag.options import ABOUT

from . import tables


def test_the_manual_has_the_tables_of_the_registry():
    page = tables.PAGE.read_text(encoding="utf-8")
    assert page == tables.renewed(page), "run python -m tests.checks.tables"


def test_no_other_file_spells_out_a_code():
    spelt = {
        (file.name, node.value)
        for file in Path(isdiag.__file__).parent.rglob("*.py")
        if file.name != "codes.py" and "course" not in file.parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value in codes.REGISTRY.keys() - ABOUT.keys()
    }
    assert spelt == set()
    assert weight_wording.WORDING.keys() <= codes.REGISTRY.keys()


def test_a_finding_of_the_users_own_has_no_traits():
    own = isdiag.Finding("mine", "caution", "Seen.", "Do.")
    assert isdiag.checks.finding.leading([own]) is own

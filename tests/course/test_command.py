"""isdiag-course: what each command writes, what reaches students, and what is refused."""

import re
import runpy
import sys
import tomllib
import zipfile

import pytest

from isdiag import InputError, course
from isdiag.course.authoring import locations
from isdiag.course.authoring.command import main
from isdiag.course.exercises import BUILT_IN, private
from isdiag.course.exercises.marking import EXERCISES

from ..helpers import ROOT
from . import build

ANSWER = "w.max() / w.sum()"


def write_example(folder):
    """The files that docs/instructors.md shows. Returns the script's path."""
    page = (ROOT / "docs" / "instructors.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"`(\w+\.py)`:\n\n```py\n(.*?)```", page, re.DOTALL):
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "week_1.py"


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield write_example(tmp_path)
    EXERCISES.pop("largest_share", None)
    sys.modules.pop("week_1_checks", None)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def texts(folder):
    return {path.name: path.read_text("utf-8") for path in folder.rglob("*") if path.is_file()}


def unpacked(path):
    with zipfile.ZipFile(path) as bundle:
        return {name: bundle.read(name).decode() for name in bundle.namelist()}


def test_notebooks_keeps_a_students_work(tmp_path, capsys):
    (tmp_path / "01_quickstart.ipynb").write_text("mine")
    assert main(["notebooks", str(tmp_path)]) == 0
    saved = {path.name: path.read_text("utf-8") for path in ROOT.glob("notebooks/*.ipynb")}
    assert texts(tmp_path) == saved | {"01_quickstart.ipynb": "mine"}
    assert "was kept" in capsys.readouterr().out


def test_the_bundle_has_the_package_and_no_solutions(tmp_path):
    assert build.main(["--bundle", str(tmp_path / "course.zip")]) == 0
    files = unpacked(tmp_path / "course.zip")
    tops = {name.split("/")[0] for name in files}
    assert tops == {"README.md", "pyproject.toml", "isdiag", "notebooks"}
    text = "".join(text for name, text in files.items() if name.startswith("notebooks/"))
    assert text.count("# your answer") == len(BUILT_IN)
    assert text.count("Write your answer here") == len(locations.solved_scripts())
    assert "solution" not in text
    ours = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    theirs = tomllib.loads(files["pyproject.toml"])["project"]
    assert set(theirs["dependencies"]) == set(ours["dependencies"])
    assert set(theirs["optional-dependencies"]["lab"]) == set(ours["optional-dependencies"]["lab"])


def test_the_bundle_has_a_lecturers_module_and_says_so(script, capsys):
    assert main(["bundle", "out.zip", "4", "week_1.py"]) == 0
    assert {name for name in unpacked("out.zip") if name.startswith("notebooks/")} == {
        "notebooks/04_a_tail_probability.ipynb",
        "notebooks/week_1.ipynb",
        "notebooks/week_1_checks.py",
    }
    assert "can read the answers in the module week_1_checks" in capsys.readouterr().out


def test_nbgrader_hands_out_helpers_but_not_checks_or_what_they_import(script, tmp_path):
    (tmp_path / "model.py").write_text("import data")
    (tmp_path / "data.py").write_text("import model")
    (tmp_path / "key.py").write_text("SECRET = 1")
    edit(script, "import numpy as np", "import numpy as np\nimport model")
    edit(tmp_path / "week_1_checks.py", "from isdiag", "import key, model\nfrom isdiag")
    assert main(["nbgrader", "out", "week_1.py"]) == 0
    beside = texts(tmp_path / "out" / "source")
    assert set(beside) == {"week_1.ipynb", "week_1_checks.py", "model.py", "data.py"}
    assert not re.search(rf"{re.escape(ANSWER)}|SECRET|sum to 1", "".join(beside.values()))
    kept = texts(tmp_path / "out" / "private")
    assert set(kept) == {"week_1_checks.py", "key.py", "model.py", "data.py"}


def test_the_stand_in_marks_nothing_until_the_real_checks_are_loaded(script, monkeypatch):
    main(["nbgrader", "out", "week_1.py"])
    with pytest.raises(InputError, match="inside the course's folder"):
        private.load("week_1", ["week_1_checks"])
    monkeypatch.chdir("out/source/week_1")
    runpy.run_path("week_1_checks.py")
    outcome = course.check("largest_share", lambda w: max(w) / sum(w))
    assert (bool(outcome), outcome.status) == (False, "marked after you hand it in")
    private.load("week_1", ["week_1_checks"])
    assert course.check("largest_share", lambda w: max(w) / sum(w))


def test_checks_can_be_shown(script, tmp_path, capsys):
    edit(script, "import week_1_checks", "from week_1_checks import course")
    assert main(["nbgrader", "out", "week_1.py"]) == 2
    assert "Move what students need" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    assert main(["nbgrader", "out", "week_1.py", "--show-checks"]) == 0
    assert ANSWER in texts(tmp_path / "out" / "source")["week_1_checks.py"]
    assert "can read the answers" in capsys.readouterr().out
    assert main(["nbgrader", "out", "week_1.py", "--show-checks"]) == 2
    assert "exists" in capsys.readouterr().err


def test_claims_finds_a_wrong_solution_and_a_lucky_seed(script, capsys):
    assert main(["claims", "week_1.py", "--seeds", "1"]) == 0
    lucky = "x = np.random.default_rng(1).normal()\n# %% tags=['claims']\nassert x > 0\n"
    script.write_text(f'{script.read_text()}\n# %% tags=["slow"]\n{lucky}'.replace("'", '"'))
    assert main(["claims", "week_1.py", "--quick"]) == 0
    assert main(["claims", "week_1.py"]) == 1
    assert ": assert x > 0\n" in capsys.readouterr().out
    edit(script, " / np.sum(w)", "")
    assert main(["claims", "week_1.py", "--seeds", "0"]) == 1
    assert "do not sum to 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("# end solution", "", "needs the lines"),
        ("points=2\ndef largest_share(w):\n    # s", "\ndef largest_share(w):\n    # S", "needs"),
        ("def largest", "def 1largest", "not valid Python"),
        ("# %%", "#", "has no cells"),
    ],
)
def test_a_faulty_script_is_not_handed_out(script, capsys, old, new, words):
    edit(script, old, new)
    for command in ("bundle", "nbgrader"):
        assert main([command, "out.zip", "week_1.py"]) == 2
        assert words in capsys.readouterr().err
    assert not script.with_name("out.zip").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("notebooks out 11", "01 to 10"),
        ("notebooks week_1.py/out", "week_1.py"),
        ("solved out missing.py", "neither"),
        ("nbgrader week_1.py", "where to write first"),
        ("bundle 04", "ends with .zip"),
        ("nbgrader out 4 04", "Two of these"),
        ("claims --seeds -1", "0 or more"),
    ],
)
def test_bad_requests(script, capsys, arguments, words):
    assert main(arguments.split()) == 2
    assert words in capsys.readouterr().err


def test_an_install_says_where_the_solved_scripts_are(script, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(locations, "PACKAGE", tmp_path / "site" / "isdiag")
    for command in ("solved", "nbgrader"):
        assert main([command, "out"]) == 2
        assert "notebooks/solved of isdiag's repository" in capsys.readouterr().err
    monkeypatch.chdir(ROOT / "docs")
    assert locations.solved_scripts(["4"])[0].parent == ROOT / "notebooks" / "solved"


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupytext", None)
    assert main(["renew"]) == 2
    assert '".[teach]"' in capsys.readouterr().err

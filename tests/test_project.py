"""The docs' examples run, the docs are complete, and imports point the right way."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

import isdiag
from isdiag.api import reading
from isdiag.cli import main

from .helpers import ROOT, SAMPLERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGE = ROOT / "isdiag"


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::isdiag.DiagnosticWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLERS, tmp_path / "work"))
    monkeypatch.setattr(reading, "_registered", {})
    content, scope = text(page), {}
    for block in re.findall(r"```python\n(.*?)```", content, re.DOTALL):
        exec(block, scope)
    for command in re.findall(
        r"^isdiag (.*)$", "".join(re.findall(r"```sh\n(.*?)```", content, re.DOTALL)), re.MULTILINE
    ):
        assert main(shlex.split(command, comments=True)) == 0, command
    for link in re.findall(r"\]\(([^)#]+)", content):
        assert (page.parent / link).exists(), link


def test_the_reference_names_everything_public():
    reference = text("docs/api.md")
    names = [*isdiag.__all__, *isdiag.plots.__all__, *isdiag.course.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", reference)] == []
    listed = [page for page in PAGES[1:] if page.stem != "index"]  # that is the site's own list
    assert [page.name for page in listed if page.name not in text("README.md")] == []


def test_the_architecture_page_names_every_folder():
    folders = [
        path.parent.relative_to(PACKAGE).as_posix() for path in PACKAGE.glob("*/**/__init__.py")
    ]
    assert [name for name in folders if f"`{name}/`" not in text("docs/architecture.md")] == []


def test_import_and_audit_load_nothing_heavy():
    """Only a failing card has a picture, and so needs Matplotlib."""
    heavy = {"matplotlib", "ipywidgets", "anywidget", "pandas", "arviz", "dask", "xarray", "tqdm"}
    heavy |= {"pymc", "pytensor", "jax", "numpyro", "torch"}
    script = (
        "import sys, numpy, isdiag; rng = numpy.random.default_rng(0); "
        "sound = isdiag.diagnose(weights=rng.uniform(size=999)); "
        "failing = isdiag.diagnose(log_weights=range(999), warn=False); "
        "print(sound._repr_html_(), failing, *sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], capture_output=True, check=True
    )
    assert not heavy & set(loaded.stdout.decode().split())

"""Results do not depend on the machine's speed, or on how it rounds."""

import io
import sys

import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import isdiag
from isdiag import progress
from isdiag.core.fits.student import Student, StudentMixture

from ..calibration.repair.setups import HELD_OUT, TUNING
from ..helpers import KERNEL, diagnose

SETUPS = {setup.name: setup for setup in TUNING + HELD_OUT}


@pytest.mark.parametrize(
    ("name", "h"),
    [
        ("far off, d = 10", None),  # equal curvatures
        ("skewed, d = 30", None),  # few draws for each variable
        ("curved, d = 2", None),  # many splits
        ("gamma, bounded, d = 10", None),
        ("narrow, d = 5", lambda x: x[:, 0] > 0.8),
    ],
)
def test_rounding_does_not_steer_a_repair(rng, name, h):
    """Another processor, or another number of BLAS threads, changes last digits just so."""

    def jitter(values):
        return values * (1 + 1e-15 * rng.normal(size=values.shape))

    setup, options = SETUPS[name], {"rng": 1, "budget": 12_000, "h": h, "warn": False}
    start = setup.start(rng)
    near = diagnose(log_weights=jitter(start.sample.log_weights), draws=jitter(start.sample.draws))
    one = isdiag.repair(start, setup.log_target, **options)
    other = isdiag.repair(near, lambda x: jitter(setup.log_target(x)), **options)
    np.testing.assert_allclose(other.sample.draws, one.sample.draws, rtol=1e-5, atol=1e-5)
    assert other.ess == pytest.approx(one.ess, rel=1e-5)


def test_the_last_digit_of_a_share_changes_no_draw():
    parts = tuple(Student(np.array([centre]), np.eye(1), 5.0) for centre in (-50.0, 50.0))
    below, above = (
        StudentMixture(np.array([share, 1 - share]), parts).draw(2000, np.random.default_rng(0))
        for share in np.nextafter(0.5, [0, 1])
    )
    np.testing.assert_array_equal(below, above)
    assert abs((below > 0).mean() - 0.5) < 4 * 0.5 / 2000**0.5


@pytest.mark.parametrize(("value", "shown"), [("1", False), ("", True)])
def test_the_environment_can_switch_the_progress_bar_off(monkeypatch, value, shown):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setenv("TQDM_DISABLE", value)
    diagnose(log_weights=np.zeros(100_000))
    assert bool(stream.getvalue()) == shown


def test_slow_work_adds_no_output_to_a_tested_notebook():
    """Without a delay, all work counts as slow. The second cell shows that it would be seen."""
    work = "isdiag.progress.DELAY_SECONDS = 0; isdiag.diagnose(log_weights=np.zeros(100_000));"
    first = f"import os, numpy as np, isdiag.progress; {work}"
    cells = [new_code_cell(first), new_code_cell(f"del os.environ['TQDM_DISABLE']; {work}")]
    book = NotebookClient(new_notebook(cells=cells, metadata={"kernelspec": KERNEL})).execute()
    assert [bool(cell.outputs) for cell in book.cells] == [False, True]

"""Monitors, memory maps and progress."""

import io
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isdiag
from isdiag import InputError, Monitor, progress
from isdiag.kinds.kind import REGISTRY

from ..helpers import ar1, assert_same_figures, diagnose, severities


def fed(chunks, **options):
    monitor = Monitor(**options)
    for chunk in chunks:
        monitor.update(log_weights=chunk)
    return monitor


@given(st.integers(0, 999), st.lists(st.integers(0, 90_000), max_size=8), st.booleans())
def test_any_chunking_gives_the_one_shot_figures(seed, cuts, ascending):
    log_weights = np.random.default_rng(seed).normal(0, 2, 90_000)
    log_weights[:40_000:2] = log_weights[:100] = -np.inf
    log_weights = np.sort(log_weights) if ascending else log_weights
    chunks, wanted = np.split(log_weights, sorted(cuts)), diagnose(log_weights=log_weights)
    assert_same_figures(fed(chunks).report(), wanted)
    assert_same_figures(fed(chunks[:2]).merge(fed(chunks[2:])).report(), wanted)


def test_single_numbers_and_reports_along_the_way(z):
    monitor = Monitor()
    for i, value in enumerate(z[:200], 1):
        monitor.update(weights=np.exp(value))
        assert monitor.report().ess == pytest.approx(isdiag.ess(log_weights=z[:i]))


def test_memory_is_bounded_and_the_report_says_when_k_is_not_exact(rng):
    monitor, sizes = Monitor(max_draws=100_000), []
    for _ in range(40):
        monitor.update(log_weights=rng.normal(size=50_000))
        assert ("tail_shortened" in severities(monitor.report())) == (monitor.n > 100_000)
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes) < 150_000


def test_a_bad_chunk_is_refused_whole(z):
    monitor = fed([z])
    with pytest.raises(InputError, match="NaN, the first at position 1001"):
        monitor.update(log_weights=[0, np.nan])
    assert_same_figures(monitor.report(), diagnose(log_weights=z))


def test_reports_that_cannot_be_made(z):
    with pytest.raises(InputError, match="empty"):
        Monitor().report()
    with pytest.raises(InputError, match="all 1 weights are zero"):
        fed([[-np.inf]]).report()
    with pytest.raises(InputError, match="keeps no draws"):
        fed([z]).report().estimate(z)
    with pytest.raises(InputError, match="same kind"):
        Monitor().merge(Monitor(r_eff=0.5))


def test_memory_maps_are_read_in_place(rng, tmp_path):
    weights = rng.lognormal(size=2_500_000).astype(np.float32)
    np.save(tmp_path / "w.npy", weights)
    mapped = np.load(tmp_path / "w.npy", mmap_mode="r")
    report = diagnose(weights=mapped)
    assert np.shares_memory(report.sample.data.weights.raw, mapped)
    assert_same_figures(report, diagnose(log_weights=np.log(weights.astype(float))))
    assert_same_figures(diagnose(tmp_path / "w.npy", weights=0), report)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.delenv("TQDM_DISABLE")
    diagnose(log_weights=np.zeros(100_000))
    assert ("isdiag" in stream.getvalue()) if terminal else (stream.getvalue() == "")


def test_progress_in_a_notebook_leaves_nothing_behind(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda bundle, raw: shown.append(bundle))
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: handle)
    monkeypatch.setattr(progress, "_in_notebook", lambda: True)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.delenv("TQDM_DISABLE")
    diagnose(log_weights=np.zeros(100_000))
    assert "<progress" in shown[0]["text/html"]
    assert shown[-1] == {"text/plain": ""}


@pytest.mark.parametrize("kind", [name for name, kind in REGISTRY.items() if kind.declarable])
def test_a_monitor_of_any_kind_reports_and_draws(rng, kind):
    monitor = Monitor(kind=kind)
    monitor.update(weights=rng.integers(1, 9, 500))
    assert monitor.report().n == 500
    assert monitor.report().verdict in monitor.report().to_html().lower()


def test_a_monitor_of_counts(rng):
    monitor, counts = Monitor(kind="frequency"), rng.integers(0, 9, 500)
    for chunk in np.split(counts, 5):
        monitor.update(weights=chunk)
    with pytest.raises(InputError, match="whole numbers"):
        monitor.update(weights=[1, 0.5])
    assert monitor.report().ess_adjusted == counts.sum()
    assert monitor.report().findings == diagnose(weights=counts, kind="frequency").findings
    with pytest.raises(InputError, match="Join the tables"):
        isdiag.pool([monitor, monitor])


@pytest.mark.parametrize("total", [0, -1, 2.5, "many"])
def test_a_later_total_is_checked_as_the_first_is(total):
    with pytest.raises(InputError, match="total"):
        Monitor().total = total


@pytest.mark.parametrize("sizes", [(5000, 5000), (5000, 300), (30, 3000)])
def test_the_order_of_a_merge_changes_no_verdict(rng, sizes):
    a = fed([0.3 * rng.normal(size=sizes[0])], ess_ratio=0.99)
    b = fed([0.3 * ar1(rng, 0.9, sizes[1:])])
    ab, ba = a.merge(b), b.merge(a)
    assert ab.report().to_dict() == ba.report().to_dict()
    ab.update(log_weights=0.0)
    assert {"undeclared_dependence", "low_ess"} <= severities(ab.report()).keys()

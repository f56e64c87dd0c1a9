"""Set each control, and look at the plotted data."""

import re

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from scipy import integrate, stats

import isdiag
from isdiag import InputError
from isdiag.formatting import number
from isdiag.views.widgets import monitor_board as monitor_view

from ..helpers import ar1, diagnose, diagnose_many, normal_report, severities
from .drawn import artist, sentences


def drive(board, **values):
    for name, value in values.items():
        board.controls[name].value = value
    return board.figure


def test_audit_controls(rng):
    report = normal_report(rng, 0.6, 4000, "abc")
    sample, board = report.sample, report.dashboard()
    heaviest = sample.log_weights.argmax()
    drive(board, view="weights")
    assert (
        artist(drive(board, variable="b"), "heaviest").get_xdata()[0]
        == sample.variables["b"][heaviest]
    )
    for weighting, tamed in (
        ("truncated", isdiag.truncate(log_weights=sample.log_weights)),
        ("smoothed", isdiag.psis(sample.log_weights).log_weights),
    ):
        assert artist(drive(board, weighting=weighting), "concentration").get_ydata()[
            0
        ] == pytest.approx(np.exp(tamed.max()))
        assert board.report.ess == report.ess

    figure = drive(board, view="variables", second="c", weighting="raw")
    assert list(artist(figure.axes[1], "heaviest").get_xydata()[0]) == [
        sample.variables[name][heaviest] for name in "bc"
    ]

    figure = drive(board, view="convergence", draws=500)
    head = diagnose(log_weights=sample.log_weights[:500], draws=sample.variables["b"][:500])
    assert artist(figure, "ess").get_xydata()[-1] == pytest.approx([500, head.ess])
    assert artist(figure, "estimate").get_ydata()[-1] == pytest.approx(head.estimates["x"].value)
    assert artist(drive(board, ess_ratio=0.5), "limit").get_xydata()[-1] == pytest.approx(
        [500, 250]
    )
    assert artist(drive(board, view="tail").axes[1], "k").get_ydata()[-1] == head.pareto_k
    assert not plt.get_fignums()


def test_the_ess_ratio_changes_the_verdict(rng):
    board = normal_report(rng).dashboard()
    drive(board, ess_ratio=0.95)
    assert severities(board.report)["low_ess"] == "caution"
    assert "low_ess" in board._repr_mimebundle_()["text/html"]


def test_draws_used_takes_from_every_chain(z):
    board = diagnose(log_weights=z.reshape(4, 250), chain_axis=0).dashboard()
    drive(board, draws=400)
    assert board.report.ess == pytest.approx(
        isdiag.ess(log_weights=z.reshape(4, 250)[:, :100].ravel())
    )


def test_a_beginning_without_weight_is_explained(z):
    board = diagnose(weights=np.arange(1000) > 500).dashboard()
    drive(board, draws=100)
    assert "weights are zero" in board.head
    drive(board, draws=900)
    assert board.report.ess == 399


def test_nested_output_cannot_be_cut(rng):
    board = normal_report(rng, kind="nested").dashboard()
    assert board.controls["draws"].disabled


def test_a_failing_run_never_ranks_first_on_its_error_bar(rng):
    runs = {}
    for name, shift in (("crude", 0), ("shifted", 5), ("overshot", 6.5)):
        x = rng.normal(shift, 1, 4000)
        runs[name] = {"x": x, "log_weights": shift**2 / 2 - shift * x}
    comparison = isdiag.compare(runs, lambda d: d["x"] > 5, method="plain")
    assert comparison.estimates["crude"].se == 0
    assert comparison.ranking == ("shifted", "overshot", "crude")

    board = comparison.dashboard()
    assert (
        artist(board.figure.axes[2], "run shifted").get_xdata()[0]
        == comparison.estimates["shifted"].value
    )
    assert len(drive(board, rank_by=1).axes) == 2
    assert board.comparison.ranking[0] == "crude"
    figure = drive(board, rank_by="x", runs=("crude",))
    assert artist(figure.axes[2], "run crude").get_xdata()[0] == pytest.approx(
        runs["crude"]["x"].mean()
    )
    assert {line.get_gid() for line in figure.axes[1].lines} == {"run crude", "limit", None}
    assert len(sentences(drive(board, runs=()))) == 3
    with pytest.raises(InputError, match="Run 'bare'"):
        isdiag.compare({"bare": np.ones(5)})


def test_choosing_a_set_opens_its_audit(rng):
    rows = rng.normal(size=(4, 1000)) * [[0.2], [4], [0.5], [1]]
    rows[3, 0] = np.nan
    batch = diagnose_many(log_weights=rows, axis=1)
    board = batch.dashboard()
    assert "bad_input" in severities(board.audit.report)
    assert list(artist(drive(board, set=2).axes[0], "chosen").get_xydata()[0]) == [
        2,
        batch.pareto_k[2],
    ]
    assert (board.audit.report.ess, board.controls["worst"].value) == (batch[2].ess, 2)
    drive(board, worst=1)
    assert board.audit.report.verdict == "unreliable"


def test_explore_controls():
    board = isdiag.explore()
    assert board.estimate.verdict == "unreliable"
    x, y = artist(
        drive(board, location=3, scale=2, family="Laplace", n=10_000), "proposal"
    ).get_data()
    np.testing.assert_allclose(y, stats.laplace(3, 2).pdf(x))
    np.testing.assert_allclose(
        artist(board.figure, "optimal").get_ydata(), stats.truncnorm(3, np.inf).pdf(x), rtol=1e-3
    )
    assert (board.estimate.verdict, board.estimate.n) == ("reliable", 10_000)
    assert (
        abs(board.estimate.value - artist(board.figure, "exact").get_xdata()[0])
        < 4 * board.estimate.se
    )
    before = board.estimate.value
    assert artist(drive(board, seed=2), "estimate").get_xdata()[0] == board.estimate.value != before
    drive(board, dimension=50)
    assert board.estimate.verdict == "unreliable"
    drive(board, dimension=1, method="psis")
    assert board.estimate.method == "psis"


@pytest.mark.parametrize("name", ["E[X^2]", "two modes", "heavy tails"])
def test_explore_problems_have_the_right_answers(name):
    board = isdiag.explore()
    exact = artist(
        drive(board, problem=name, family="Student-t (3)", n=30_000), "exact"
    ).get_xdata()[0]
    assert abs(board.estimate.value - exact) < 4 * board.estimate.se


@pytest.mark.parametrize(
    ("target", "exact"),
    [
        (stats.gamma(3), 3),
        (lambda x: 2 * np.log(x) - x, 3),
        (stats.norm(500, 0.1), 500),
        (lambda x: -((x + 40) ** 2), -40),
    ],
)
def test_explore_your_own_target(target, exact):
    board = isdiag.explore(target=target)
    assert artist(board.figure, "exact").get_xdata()[0] == pytest.approx(exact, rel=1e-4)
    assert integrate.trapezoid(*artist(board.figure, "target").get_data()[::-1]) == pytest.approx(
        1, abs=0.02
    )


def test_explore_says_when_no_draw_has_weight():
    board = isdiag.explore(target=stats.uniform())
    assert sentences(drive(board, family="uniform", location=2.5))
    assert board.estimate is None


def test_monitor_is_throttled_and_ends_up_to_date(z, monkeypatch):
    monkeypatch.setattr(monitor_view, "PAUSE_SECONDS", 3600)
    monitor = isdiag.Monitor(total=1000)
    board = monitor.dashboard()
    assert len(sentences(board.figure)) == 2
    shown = []
    for chunk in z.reshape(5, 200):
        monitor.update(log_weights=chunk)
        shown.append(artist(board.figure, "ess").get_xdata()[-1])
    assert shown == [200, 200, 200, 200, 1000]
    assert artist(board.figure, "ess").get_ydata()[-1] == pytest.approx(isdiag.ess(log_weights=z))
    assert "1,000 of 1,000 draws" in board.head
    monitor.update(log_weights=z)
    board.refresh()
    assert artist(board.figure, "ess").get_xdata()[-1] == 2000


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda r: r.dashboard(), {"view": "tail"}),
        (lambda r: isdiag.compare({"a": r}).dashboard(), {"rank_by": "a"}),
        (lambda r: diagnose_many([r.sample, r.sample]).dashboard(), {"set": 1}),
        (lambda r: isdiag.explore(), {"problem": "E[X^2]"}),
        (lambda r: isdiag.Monitor(10).dashboard(), {}),
    ],
)
def test_close_releases_every_widget_and_a_picture_stays(rng, make, change):
    registry = getattr(ipywidgets.widgets.widget, "_instances", None)  # new in ipywidgets 8
    registry = ipywidgets.Widget.widgets if registry is None else registry
    before = set(registry)
    board = make(normal_report(rng))
    drive(board, **change)
    assert {"image/png", "text/html", "text/plain"} <= set(board._repr_mimebundle_())
    board.close()
    board.close()
    assert set(registry) <= before


def test_a_rare_event_is_judged_by_its_estimate(rng):
    x = rng.normal(5, 1, 4000)
    report = diagnose(log_weights=12.5 - 5 * x, draws=x)
    assert "do not use this" in report.dashboard().head
    given, chosen = report.dashboard(lambda x: x > 5, method="plain"), report.dashboard()
    drive(chosen, integrand="above", limit=5, method="plain")
    for board in (given, chosen):
        assert "do not use this" not in board.head
        assert board.estimate.verdict == "reliable"
        assert board.estimate.value == pytest.approx(stats.norm.sf(5), rel=0.15)
    drive(given, draws=1000)
    assert given.estimate.value == pytest.approx(np.mean((np.exp(12.5 - 5 * x) * (x > 5))[:1000]))
    with pytest.raises(InputError, match="method"):
        report.dashboard(method="best")


def test_compare_puts_failing_runs_first_and_colours_them_by_verdict(rng):
    runs = {f"run {i}": normal_report(rng, 0.3 if i == 3 else 1 + i / 9) for i in range(1, 13)}
    board = isdiag.compare(runs).dashboard()

    def colours(figure):
        return {line.get_gid(): line.get_color() for line in figure.axes[0].lines}

    before, ranking = colours(board.figure), board.comparison.ranking
    assert re.findall(r"run \d+", board.head)[:2] == ["run 3", ranking[0]]
    warm = {name for name, colour in before.items() if to_rgb(colour)[0] > to_rgb(colour)[2]}
    assert warm == {"run run 3"}
    assert colours(drive(board, rank_by="a")) == before
    assert board.comparison.ranking != ranking


def test_the_headline_ess_is_the_adjusted_one(rng):
    x = ar1(rng, 0.9, (4, 500))
    report = diagnose(log_weights=0.1 * x, draws={"x": x}, chain_axis=0)
    board = report.dashboard()
    assert board.tiles[0][:2] == ("Adjusted ESS", number(report.ess_adjusted))
    assert artist(board.figure, "adjusted").get_ydata() == [report.ess_adjusted]
    assert "drag" in board.state["hint"]
    assert "drag" not in board._repr_mimebundle_()["text/html"]


def test_a_click_on_the_overview_chooses_a_variable_or_turns_the_page(rng):
    board = diagnose(
        log_weights=rng.normal(0, 0.1, 300), draws=rng.normal(size=(300, 25))
    ).dashboard()
    drive(board, view="overview")

    def click(start):
        key = next(p[3] for p in board.picture["points"] if p[2].startswith(start))
        board.request = {"picture": 0, "key": key}
        return [tick.get_text() for tick in board.figure.axes[0].get_yticklabels()]

    first = click("x[5]:")
    assert board.controls["variable"].value == board.figure.axes[1].get_xlabel() == "x[5]"
    assert sorted(first + click("▼")) == sorted(board.report.estimates)
    assert click("▲") == first


def test_a_batch_publishes_once_and_opens_each_set_on_its_own_fault(rng):
    x = rng.normal(size=(2000, 3))
    board = diagnose_many(log_weights=0.45 * x**2 + x, axis=0, draws=x).dashboard()
    states = []
    board.observe(states.append, "state")
    board.audit.observe(states.append, "state")
    for i in (board.controls["set"].value - 1) % 3, board.controls["set"].value:
        board.request = {"picture": 0, "key": i}
        assert board.audit.controls["variable"].value == f"x[{i}]"
    board.request = {"width": 1200, "ratio": 1, "window": 768}
    assert len(states) == 3


def test_a_click_chooses_a_set_and_the_view_stays(rng):
    rows = rng.normal(size=(30, 1000)) * np.where(np.arange(30) == 17, 3, 0.3)[:, None]
    board = diagnose_many(log_weights=rows, axis=1).dashboard()
    assert artist(board.figure.axes[0], "worst").get_text() == "17"
    drive(board.audit, view="tail")
    key = next(key for _, _, words, key, _ in board.picture["points"] if words.startswith("4:"))
    board.request = {"picture": 0, "key": key}
    assert (board.controls["set"].value, board.audit.controls["view"].value) == (4, "tail")


def test_zooming_to_half_a_panel(rng):
    board = normal_report(rng).dashboard()
    low, high = board.figure.axes[0].get_xlim()
    left, top, right, bottom = board.picture["frames"][0]
    board.request = {"picture": 0, "panel": 0, "box": [left, top, (left + right) / 2, bottom]}
    assert board.figure.axes[0].get_xlim() == pytest.approx((low, (low + high) / 2))
    board.request = {"picture": 0, "box": None}
    assert board.figure.axes[0].get_xlim() == (low, high)


def test_explore_keeps_its_axes_and_explains_a_miss():
    board = isdiag.explore("P(X > 3)")
    before = [(ax.get_xlim(), ax.get_ylim()) for ax in board.figure.axes]
    assert [(ax.get_xlim(), ax.get_ylim()) for ax in drive(board, location=3).axes] == before
    assert len(board.figure.findobj(lambda item: item.get_gid() == "repeat")) > 10
    drive(board, problem="E[X^2]", family="uniform")
    assert "misses the exact answer" in board.head
    assert "The proposal is zero over" in board.head


def zoom_into_the_left_of(board, ax):
    panel = board.figure.axes.index(ax)
    left, top, right, bottom = board.picture["frames"][panel]
    box = [left, top, left + (right - left) / 9, (top + bottom) / 2]
    board.request = {"picture": 0, "panel": panel, "box": box}
    return board.figure.axes[panel]


def test_a_zoom_in_the_triangle_moves_every_axis_of_its_variables(rng):
    board = normal_report(rng, names="abc").dashboard()
    figure = drive(board, view="triangle")
    before = [(ax.get_xlim(), ax.get_ylim()) for ax in figure.axes]
    zoomed = zoom_into_the_left_of(board, figure.axes[1])
    changes = dict(zip(before[1], (zoomed.get_xlim(), zoomed.get_ylim()), strict=True))
    assert all(old != new for old, new in changes.items())
    for ax, limits in zip(board.figure.axes, before, strict=True):
        assert (ax.get_xlim(), ax.get_ylim()) == tuple(changes.get(old, old) for old in limits)


def test_a_zoomed_log_axis_keeps_its_numbers(rng):
    board = normal_report(rng).dashboard()
    figure = drive(board, view="convergence")
    ax = zoom_into_the_left_of(board, next(a for a in figure.axes if a.get_xscale() == "log"))
    low, high = ax.get_xlim()
    assert sum(low <= tick <= high for tick in ax.get_xticks()) >= 2


def test_ranking_by_another_variable_keeps_the_method(rng):
    runs = {}
    for scale in (1.3, 2.0):
        x = rng.normal(0, scale, 2000)
        densities = {
            "log_target": stats.norm.logpdf(x),
            "log_proposal": stats.norm.logpdf(x, 0, scale),
        }
        runs[str(scale)] = diagnose(**densities, draws={"a": x, "b": x * x})
    board = isdiag.compare(runs, "a", method="plain").dashboard()
    drive(board, rank_by="b")
    assert {found.method for found in board.comparison.estimates.values()} == {"plain"}


def test_explore_sees_a_miss_far_from_zero():
    board = isdiag.explore(target=stats.norm(1000, 0.1), h=lambda x: x)
    drive(board, family="uniform", location=1000.15, scale=0.1)
    assert not board.estimate.interval[0] <= 1000 <= board.estimate.interval[1]
    assert "misses the exact answer" in board.head


@pytest.mark.parametrize(("df", "power"), [(1, 1), (2, 2), (3, 4)])
def test_explore_gives_no_exact_value_for_an_infinite_moment(df, power):
    with pytest.raises(InputError, match="seems to be infinite"):
        isdiag.explore(target=stats.t(df), h=lambda x: x**power)

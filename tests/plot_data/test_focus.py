"""Every view opens on what is wrong."""

import io
import pickle

import numpy as np
import pytest
from PIL import Image

import isdiag
from isdiag.plot_data.focus import focus
from isdiag.views.plots.canvas import GREEN, RED
from isdiag.views.plots.thumbnail import thumbnail

from ..calibration.kinds.windows import fitted, umbrella
from ..helpers import ar1, diagnose, diagnose_many, normal_report
from ..samplers import nested_run
from ..views.drawn import artist


def stuck_chain(rng):
    x = ar1(rng, 0.7, (12, 4, 500))
    x[7, 2] += 1.5
    return diagnose(log_weights=0.3 * x[0], draws={"v": np.moveaxis(x, 0, -1)}, chain_axis=0)


def too_narrow(rng):
    scales = np.where(np.arange(30) == 7, 0.4, 1)
    x = rng.normal(size=(4000, 30)) * scales
    return diagnose(log_weights=((x / scales) ** 2 - x**2).sum(1) / 2, draws={"v": x})


def one_wild_mean(rng):
    x = rng.normal(size=(4000, 12))
    x[:, 7] = np.exp(3 * x[:, 7])
    return diagnose(log_weights=0.1 * x[:, 0], draws={"v": x})


def odd_run(rng):
    x = rng.normal(size=(4, 1000, 12))
    x[2, :, 7] += 0.6
    runs = {f"v[{i}]": diagnose(log_weights=0.2 * v[:, 0], draws={"v": v}) for i, v in enumerate(x)}
    return isdiag.pool(runs, warn=False)  # the runs have the names of variables


@pytest.mark.parametrize(
    ("make", "view"),
    [
        (stuck_chain, "convergence"),
        (too_narrow, "weights"),
        (one_wild_mean, "terms"),
        (odd_run, "convergence"),
    ],
)
def test_every_view_opens_on_the_culprit(rng, make, view):
    report = make(rng)
    assert focus(report).culprit == "v[7]"
    board = report.dashboard()
    assert [board.controls[name].value for name in ("variable", "view")] == ["v[7]", view]
    small = thumbnail(report)
    assert "v[7]" in small.alt
    assert Image.open(io.BytesIO(small.png)).size == (630, 300)
    assert "v[7]" in report.plot().axes[0].get_label()


def test_a_mean_that_fails_through_the_weights_blames_their_driver():
    scales = np.array([1.1, 0.58, 1.1, 1.1, 1.1])  # the true k is 0.66, so the report may pass
    seen = 0
    for seed in range(12):
        x = np.random.default_rng(seed).normal(size=(1000, 5)) * scales
        found = focus(diagnose(log_weights=((x / scales) ** 2 - x**2).sum(1) / 2, draws=x))
        assert found.variable == "x[1]"
        seen += found.finding is not None and found.finding.code == "unstable_weights"
    assert seen


def test_the_odd_one_out_is_red(rng):
    figure = stuck_chain(rng).dashboard().figure
    colours = [line.get_color() for line in figure.axes[0].lines]
    assert [colour == RED for colour in colours] == [False, False, True, False]
    figure = odd_run(rng).dashboard().figure
    assert artist(figure.axes[0], "run v[2]").get_color() == RED
    assert artist(figure.axes[0], "run v[1]").get_color() == GREEN


def test_thumbnails_of_other_results(rng):
    assert focus(sound := normal_report(rng)).finding is None
    assert "histograms of a" in thumbnail(sound).alt
    assert "Pareto fit" in thumbnail(diagnose(log_weights=4 * rng.normal(size=2000))).alt
    assert "Insertion" in thumbnail(diagnose(nested_run(rng, 3, 200, reach=0.7))).alt
    assert thumbnail(diagnose(weights=np.ones(50))) is None

    mean = sound.estimate("b")
    assert "terms" in thumbnail(mean).alt
    assert thumbnail(2 * mean) is thumbnail(pickle.loads(pickle.dumps(mean))) is None
    assert "trace of v[7]" in thumbnail(stuck_chain(rng).estimate("v[0]")).alt


def test_a_plain_estimate_opens_on_its_terms(rng):
    x = rng.normal(5, 1, 4000)
    w = np.exp(12.5 - 5 * x)
    figure = diagnose(weights=w, draws=x).dashboard(lambda x: x > 5, method="plain").figure
    terms = np.sort(w * (x > 5))[::-1] / (w @ (x > 5))
    np.testing.assert_allclose(artist(figure, "heaviest").get_ydata(), terms[:10])
    share, held = artist(figure, "terms").get_data()
    np.testing.assert_allclose(held, terms.cumsum()[np.round(share * 4000).astype(int) - 1])
    assert artist(figure, "weights").get_ydata()[0] == pytest.approx(w.max() / w.sum())


def test_a_gap_between_windows_is_shown_along_the_variable(rng):
    x, energies, sizes = umbrella(rng, windows=7, spring=20)
    found = focus(diagnose_many(fitted(energies, sizes), draws={"x": x})[-1])
    assert (found.finding.code, found.plots[0]) == ("states_apart", "marginal")


def test_a_card_puts_the_adjusted_ess_first(rng):
    card = stuck_chain(rng)._repr_html_()
    assert card.index("Adjusted ESS") < card.index("by the weights alone")


def test_the_head_of_a_dashboard_names_the_culprit(rng):
    x = rng.normal(0, [1, 0.3], (4000, 2))
    log_weights = (x[:, 1] / 0.3) ** 2 / 2 - x[:, 1] ** 2 / 2
    board = diagnose(log_weights=log_weights, draws={"a": x[:, 0], "b": x[:, 1]}).dashboard()
    assert "too narrow in" in "".join(board.words()[0])

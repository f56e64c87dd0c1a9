"""A plot that thins or bins the draws shows what all of them would."""

import numpy as np
import pytest
from scipy import stats

from isdiag import plots
from isdiag.plot_data import run_data
from isdiag.plot_data.report_data import Curves

from ..helpers import diagnose
from ..views.drawn import artist


def ring(contours, i):
    """The points of one contour, which must be in one piece."""
    path = contours.get_paths()[i]
    assert (path.codes == path.MOVETO).sum() == 1
    return path.vertices


def test_contours_are_the_targets_and_invent_no_mode(rng):
    x = rng.normal(size=(20_000, 2))
    ax = plots.weighted_scatter(diagnose(log_weights=0.3 * x[:, 0], draws=x))
    radii = stats.rayleigh.ppf([0.95, 0.68])
    for points, centre, radius in (
        (ring(artist(ax, "weight"), 1), 0.3, radii[1]),
        (ring(artist(ax, "draws"), 0), 0, radii[0]),
        (ring(artist(ax, "draws"), 1), 0, radii[1]),
    ):
        np.testing.assert_allclose(np.hypot(points[:, 0] - centre, points[:, 1]), radius, rtol=0.1)
    heavy = artist(ax, "heaviest")
    assert "heaviest" in heavy.get_label()
    np.testing.assert_array_equal(heavy.get_xdata(), np.sort(x[:, 0])[:-11:-1])


def test_axes_follow_the_weight_and_not_the_prior(rng):
    x = rng.uniform(-100, 100, size=(400_000, 2))
    report = diagnose(log_weights=-((x - 20) ** 2).sum(axis=1) / 8, draws=x)
    for ax in (
        plots.weighted_scatter(report),
        plots.marginal(report),
        *plots.triangle(report).axes,
    ):
        low, high = ax.get_xlim()
        assert 5 < low < 16 < 24 < high < 35


@pytest.mark.parametrize("order", ["random", "sorted", "periodic"])
def test_thinned_plots_match_the_whole_sample(rng, order):
    z = rng.normal(size=2**18)
    z = {"random": z, "sorted": np.sort(z), "periodic": z + np.arange(z.size) % 2}[order]
    report, w = diagnose(log_weights=z, draws=z, kind="independent"), np.exp(z) / np.exp(z).mean()

    ax = plots.weight_histogram(report)
    for gid, counted in (("draws", None), ("weight", w)):
        shares, edges, _ = artist(ax, gid).get_data()
        whole = np.histogram(np.log10(w).clip(*edges[[0, -1]]), edges, weights=counted)[0] / z.size
        np.testing.assert_allclose(shares.cumsum(), whole.cumsum(), atol=0.015)

    x, y = artist(plots.concentration(report), "concentration").get_data()
    whole = np.sort(w)[::-1].cumsum() / z.size
    np.testing.assert_allclose(y, whole[np.round(x * z.size).astype(int) - 1], atol=0.015)

    others = artist(plots.heaviest_draws(report), "others").get_xdata()
    assert stats.ks_2samp(others, z).statistic < 0.08


def test_a_thinned_trace_keeps_every_excursion(rng):
    x = rng.normal(size=50_000)
    x[12_345] = 9
    data = Curves(diagnose(log_weights=0 * x, draws=x, kind="mcmc"))
    ((steps, values),) = run_data.traces(data, "x")
    assert values.size < 1000
    assert (values.min(), values.max()) == (x.min(), 9)
    assert steps[values.argmax()] == pytest.approx(12_345, abs=125)

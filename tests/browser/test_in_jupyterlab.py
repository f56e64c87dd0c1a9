"""Each dashboard in a real JupyterLab: move a control, and see the output change."""

import pytest
from playwright.sync_api import expect

from . import lab as jupyterlab

SETUP = """
import numpy as np, isdiag
rng = np.random.default_rng(1)
def run(scale):
    x = rng.normal(0, scale, (4000, 2))
    log_weights = -0.5 * (1 - scale**-2) * (x * x).sum(axis=1)
    draws = {"<b>x</b>": x[:, 0], "$a_{$": x[:, 1]}
    return isdiag.diagnose(log_weights=log_weights, draws=draws, warn=False)
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if jupyterlab.find_chromium() is None:
        pytest.skip("no Chromium on PATH: install it, or set ISDIAG_CHROMIUM")
    with jupyterlab.start(tmp_path_factory.mktemp("lab")) as lab:
        yield lab


@pytest.fixture
def lab(server):
    yield server
    for context in server.browser.contexts:
        for page in context.pages:
            assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        context.close()


def live(page):
    return page.locator(
        ".jp-OutputArea-output.widget-vbox, .jp-OutputArea-output > .widget-vbox"
    ).first


def picture(page):
    return live(page).locator("img.widget-image").first


def type_into_slider(page, description, value):
    readout = page.locator(".widget-slider", has_text=description).locator(".widget-readout")
    readout.fill(value)
    readout.press("Enter")


def test_audit(lab):
    page, _ = lab.run(SETUP, "run(1.5).dashboard()")
    expect(live(page)).to_contain_text("reliable")
    expect(page.locator("img[src^='data:']")).to_be_hidden()
    before = picture(page).get_attribute("src")
    page.get_by_role("button", name="Variables").click()
    expect(picture(page)).not_to_have_attribute("src", before)
    expect(live(page).get_by_role("img", name="histograms of <b>x</b>")).to_be_visible()
    expect(live(page).locator("td", has_text="$a_{$")).to_be_visible()
    type_into_slider(page, "ESS ratio", "0.9")
    expect(live(page)).to_contain_text("low_ess")


def test_compare(lab):
    page, _ = lab.run(SETUP, 'isdiag.compare({"narrow": run(0.4), "wide": run(1.5)}).dashboard()')
    expect(live(page).locator("tr").nth(1)).to_contain_text("wide")
    page.get_by_label("Rank by").select_option(label="mean of <b>x</b>")
    expect(live(page).get_by_role("img", name="estimate and interval")).to_be_visible()


def test_batch(lab):
    cell = "isdiag.diagnose_many([run(s).sample for s in (1.5, 0.4)], warn=False).dashboard()"
    page, _ = lab.run(SETUP, cell)
    expect(live(page)).to_contain_text("Weights: do not use this")
    page.get_by_label("Audit set").select_option(index=1)
    expect(live(page)).to_contain_text("Weights: no check raised an alarm")


def test_explore(lab):
    page, _ = lab.run(SETUP, 'isdiag.explore("P(X > 5)")')
    expect(live(page)).to_contain_text("no_hits")
    page.locator(".widget-slider", has_text="Location").locator(".noUi-handle").hover()
    page.mouse.down()
    track = page.locator(".widget-slider", has_text="Location").locator(".noUi-base").bounding_box()
    page.mouse.move(track["x"] + track["width"] * 13 / 16, track["y"], steps=5)
    page.mouse.up()
    expect(live(page)).to_contain_text("Estimate: no check raised an alarm")


def test_monitor_redraws_during_the_loop(lab):
    loop = """
import os, time
monitor.update(log_weights=rng.normal(size=1000))
while not os.path.exists("seen"):
    time.sleep(0.05)
for _ in range(2):
    monitor.update(log_weights=9 * rng.normal(size=1000))
"""
    page, _ = lab.run(SETUP, "monitor = isdiag.Monitor(total=5000)\nmonitor", loop)
    expect(live(page)).to_contain_text("1,000 of 5,000 draws")
    (lab.folder / "seen").touch()
    expect(live(page)).to_contain_text("unreliable Weights: do not use this as it is (3,000 draws")
    expect(page.locator("[class^=isdiag-static]")).to_contain_text("3,000 draws")


def test_a_reopened_notebook_shows_the_picture_and_verdict(lab):
    page, name = lab.run(SETUP, "run(0.4).dashboard()")
    expect(picture(page)).to_be_visible()
    expect(page.locator(".jp-InputPrompt").nth(1)).to_have_text("[2]:")
    lab.command(page, "docmanager:save")
    copy = lab.folder / f"copy-{name}"
    copy.write_bytes((lab.folder / name).read_bytes())
    page = lab.open(copy.name)
    expect(page.get_by_role("img", name="Histogram of the weights")).to_be_visible()
    expect(page.get_by_text("Weights: do not use this")).to_be_visible()

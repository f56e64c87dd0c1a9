"""Each dashboard in a real JupyterLab, on a laptop's screen."""

import nbformat
import pytest
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from ..helpers import SAMPLERS
from . import lab as jupyterlab
from .board import SETUP, Board


@pytest.fixture(scope="module")
def server(tmp_path_factory, browser):
    with jupyterlab.start(tmp_path_factory.mktemp("lab"), browser) as lab:
        yield lab


@pytest.fixture
def lab(server):
    yield server
    for context in server.browser.contexts:
        for page in context.pages:
            assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        context.close()


def test_the_audit_fits_one_screen_and_its_controls_stay_put(lab):
    cell = f"isdiag.diagnose({str(SAMPLERS / 'stan_advi.csv')!r}, warn=False).dashboard()"
    board = Board(lab.run(SETUP, cell)[0])
    expect(board.head).to_contain_text("Next:")
    expect(board.head).to_contain_text("Pareto k")
    for part in (board.head, board.controls, board.picture):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(board.page.locator("[class^=isdiag-static]")).to_be_hidden()

    def offsets():
        top = board.all.bounding_box()["y"]
        boxes = (board.control(name).bounding_box() for name in ("ess_ratio", "variable"))
        return [(box["x"], round(box["y"] - top)) for box in boxes]

    before = offsets()
    board.control("integrand").select_option(label="the mean square")
    expect(board.head).to_contain_text("The mean square of")
    board.press("Drivers")
    board.shows("Log weights against")
    assert offsets() == before

    board.page.set_viewport_size(dict(zip(("width", "height"), jupyterlab.PROJECTOR, strict=True)))
    board.page.wait_for_function("document.querySelector('.isdiag-plot').naturalWidth > 1400")
    assert board.picture.bounding_box()["width"] > 1400


@pytest.mark.slow
def test_the_audit_answers_the_mouse_and_follows_the_theme(lab):
    board = Board(lab.run(SETUP, "run(1.5).dashboard()")[0])
    board.find("of the weight, <b>x</b> = ")
    mouse, whole = board.page.mouse, board.picture.get_attribute("src")
    mouse.move(*board.at(0.15, 0.5))
    mouse.down()
    mouse.move(*board.at(0.25, 0.5), steps=3)
    mouse.up()
    expect(board.picture).not_to_have_attribute("src", whole)
    board.all.get_by_role("button", name="Reset zoom").click()
    expect(board.picture).to_have_attribute("src", whole)

    board.press("Variables")
    board.shows("histograms of <b>x</b>")
    board.all.locator("summary", has_text="Details").click()
    expect(board.all.locator("td", has_text="$a_{$")).to_be_visible()
    board.control("ess_ratio").fill("0.9")
    expect(board.head).to_contain_text("low_ess")

    expect(board.picture).to_have_css("filter", "none")
    lab.command(board.page, "apputils:change-theme", theme="JupyterLab Dark")
    expect(board.picture).not_to_have_css("filter", "none")


@pytest.mark.slow
def test_compare_and_batch(lab):
    compare = 'isdiag.compare({"narrow": run(0.4), "wide": run(1.5)}).dashboard()'
    batch = """
sets = {f"school {i}": run(0.4 if i == 5 else 1.2 + i / 9).sample for i in range(8)}
isdiag.diagnose_many(list(sets.values()), labels=list(sets), warn=False).dashboard()
"""
    page, _ = lab.run(SETUP, compare, batch, size=(1280, 1500))
    board = Board(page)
    expect(board.head.locator("tr").nth(1)).to_contain_text("narrow")  # the failing run leads
    board.control("rank_by").select_option(label="mean of <b>x</b>")
    board.shows("estimate and interval")

    board = Board(page, 1)
    expect(board.head).to_contain_text("'school 5': do not use this")
    board.press("Tail")
    board.shows("weights in the tail")
    page.mouse.click(*board.find("school 2: reliable"))
    expect(board.head).to_contain_text("'school 2': no check raised an alarm")
    board.shows("weights in the tail")
    assert board.all.bounding_box()["height"] < 720


@pytest.mark.slow
def test_tall_views_fit_a_laptop_and_a_click_shows_that_python_is_busy(lab):
    setup = f"{SETUP}x = rng.normal(size=(2000, 30))"
    batch = "isdiag.diagnose_many(log_weights=3 * x, axis=0, draws=x[:, 0], warn=False).dashboard()"
    expect(Board(lab.run(setup, batch, size=(1366, 768))[0]).all).to_be_in_viewport(ratio=0.99)

    audit = "isdiag.diagnose(log_weights=0.45 * x[:, 17] ** 2, draws=x, warn=False).dashboard()"
    page, _ = lab.run(setup, audit, size=(1366, 768))
    board = Board(page)
    board.press("Overview")
    board.shows("Forest plot")
    page.mouse.click(*board.find("more variables"))
    expect(board.control("variable").locator("option:checked")).not_to_have_text("x[17]")

    (lab.folder / "hold").touch()
    kernel = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
    wait = "import os, time\nwhile os.path.exists('hold'): time.sleep(0.05)"
    page.evaluate(f"code => void {kernel}.requestExecute({{code}})", wait)
    page.wait_for_function(f"{kernel}.status === 'busy'")
    board.press("Triangle")
    expect(board.all.get_by_text("Waiting for Python")).to_be_visible()
    (lab.folder / "hold").unlink()
    board.shows("Triangle plot")
    expect(board.all.get_by_text("Waiting for Python")).to_be_hidden()
    board.scroll_to_top()
    expect(board.all).to_be_in_viewport(ratio=0.99)

    page.set_viewport_size({"width": 950, "height": 768})
    step = board.head.locator("[title][data-lines]", has_text="…").first
    shown, whole = step.inner_text().removesuffix(" …").split(), step.get_attribute("title")
    assert shown[-1] in [word.rstrip(",;:.") for word in whole.split()]


@pytest.mark.slow
def test_explore_follows_a_slider_while_it_is_dragged(lab):
    board = Board(lab.run(SETUP, 'isdiag.explore("P(X > 5)")')[0])
    expect(board.head).to_contain_text("no_hits")
    mouse, track = board.page.mouse, board.control("location").bounding_box()
    middle = track["y"] + track["height"] / 2
    mouse.move(track["x"] + track["width"] / 2, middle)
    mouse.down()
    mouse.move(track["x"] + 8 + (track["width"] - 16) * 13 / 16, middle, steps=5)
    expect(board.head).to_contain_text("Estimate: no check raised an alarm")
    mouse.up()


@pytest.mark.slow
def test_keys_double_clicks_narrow_windows_and_a_restart(lab):
    page, _ = lab.run(SETUP, "run(0.4).dashboard()", 'isdiag.explore("P(X > 3)")', size=(1366, 768))
    slider = Board(page, 1).control("location")
    before = float(slider.input_value())
    slider.press("ArrowRight")
    assert float(slider.input_value()) > before

    board = Board(page)
    board.control("integrand").select_option(label="P(variable > limit)")
    board.control("limit").click()
    board.control("limit").press("Control+a")
    board.control("limit").press_sequentially("0.375")
    board.control("limit").press("Enter")
    expect(board.head).to_contain_text("> 0.375")
    board.control("integrand").select_option(label="weights only")

    board.press("Overview")
    board.shows("Forest plot")
    chosen = board.control("variable").locator("option:checked")
    name, whole = chosen.inner_text(), board.picture.get_attribute("src")
    page.mouse.move(*board.at(0.15, 0.2))
    page.mouse.down()
    page.mouse.move(*board.at(0.25, 0.75), steps=3)
    page.mouse.up()
    expect(board.picture).not_to_have_attribute("src", whole)
    page.mouse.dblclick(*board.find("$a_{$" if "<b>" in name else "<b>x"))
    expect(board.picture).to_have_attribute("src", whole)
    expect(chosen).to_have_text(name)

    for width in (1366, 900, 700):
        page.set_viewport_size({"width": width, "height": 768})
        board.scroll_to_top()
        for words in ("Where:", "Next:", "Pareto k"):
            expect(board.head.get_by_text(words, exact=True).last).to_be_in_viewport(ratio=0.99)

    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel().then(() => null)")
    board.press("Tail")
    expect(board.all.get_by_text("run this cell again")).to_be_visible()


@pytest.mark.slow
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
    head = page.locator(".isdiag-head")
    expect(head).to_contain_text("1,000 of 5,000 draws")
    (lab.folder / "seen").touch()
    expect(head).to_contain_text("Weights: do not use this as it is (3,000 draws")
    expect(page.locator("[class^=isdiag-static]")).to_contain_text("3,000 draws")


@pytest.mark.slow
def test_a_reopened_or_exported_notebook_shows_the_last_state(lab):
    page, name = lab.run(SETUP, "run(0.4).dashboard()")
    Board(page).press("Variables")
    expect(page.locator("[class^=isdiag-static] img[alt*=contours]")).to_be_attached()
    lab.command(page, "docmanager:save")
    copy, exported = lab.folder / f"copy-{name}", lab.folder / "exported.html"
    copy.write_bytes((lab.folder / name).read_bytes())
    exported.write_text(HTMLExporter().from_notebook_node(nbformat.read(copy, 4))[0], "utf-8")
    for page in (lab.open(copy.name), jupyterlab.visit(lab.browser, exported.as_uri())):
        expect(page.get_by_role("img", name="contours")).to_be_visible()
        expect(page.get_by_text("Weights: do not use this")).to_be_visible()
        expect(page.get_by_role("button", name="Variables")).to_have_count(0)
        expect(page.get_by_text("drag to zoom")).to_have_count(0)

"""Make the README's screenshot: ``python -m tests.browser.screenshot``."""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from ..helpers import ROOT
from . import lab as jupyterlab

CELL = """
import numpy as np, isdiag
x = np.random.default_rng(1).normal(0.8, 0.62, 20_000)
log_weights = (x - 0.8) ** 2 / (2 * 0.62**2) - x**2 / 2
isdiag.diagnose(log_weights=log_weights, draws=x, warn=False).dashboard()
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, jupyterlab.start(Path(folder)) as lab:
        page, _ = lab.run(CELL)
        page.get_by_role("button", name="Convergence").click()
        expect(page.get_by_role("img", name="Running mean")).to_be_visible()
        page.locator(".jp-OutputArea-output .widget-vbox").first.screenshot(
            path=ROOT / "docs" / "dashboard.png"
        )

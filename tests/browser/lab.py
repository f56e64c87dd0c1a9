"""A JupyterLab on loopback, driven in Chromium."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
from playwright.sync_api import expect, sync_playwright

from ..course.build import KERNEL

TIMEOUT = 60_000
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    names = (os.environ.get("ISDIAG_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


class Lab:
    def __init__(self, folder, address, token, browser):
        self.folder, self.address, self.token, self.browser = folder, address, token, browser

    def open(self, name, height=1400):
        page = self.browser.new_page(viewport={"width": 1000, "height": height})
        page.set_default_timeout(TIMEOUT)
        page.goto(f"{self.address}/doc/tree/{name}?token={self.token}&reset")
        expect(page.locator(".jp-Notebook .jp-Cell").first).to_be_visible()
        return page

    def run(self, *cells, height=1400):
        """Open a new notebook with these cells, and run it."""
        name = f"{secrets.token_hex(4)}.ipynb"
        book = nbformat.v4.new_notebook(
            cells=list(map(nbformat.v4.new_code_cell, cells)), metadata={"kernelspec": KERNEL}
        )
        nbformat.write(book, self.folder / name)
        page = self.open(name, height)
        page.wait_for_function(
            "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
        )
        self.command(page, "notebook:run-all-cells", wait=False)
        return page, name

    @staticmethod
    def command(page, name, wait=True, **arguments):
        call = f"jupyterapp.commands.execute({name!r}, {json.dumps(arguments)})"
        page.evaluate(f"{call}.then(() => null)" if wait else f"void {call}")


def _wait_for(server, port):
    for _ in range(600):
        assert server.poll() is None, "JupyterLab stopped"
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError("JupyterLab did not start")


@contextmanager
def start(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = (
        os.environ | {name: str(folder / f".{name}") for name in homes} | {"JUPYTER_TOKEN": token}
    )
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", f"--port={port}"),
        *("--ServerApp.port_retries=0", "--expose-app-in-browser", "--LabApp.news_url=None"),
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *(["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    settings = folder / ".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with (folder / "server.log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        _wait_for(server, port)
        expect.set_options(timeout=TIMEOUT)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
            yield Lab(folder, f"http://127.0.0.1:{port}", token, browser)
    finally:
        server.terminate()
        server.wait(30)

"""A progress bar for long work: shown on a terminal or in a notebook, silent in a pipe.

The environment variable ``TQDM_DISABLE`` switches it off. As in tqdm, any non-empty value does.
"""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

DELAY_SECONDS = 1.5
_PAUSE_SECONDS = 0.2


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar:
    """A bar in plain HTML. A widget would leave an error behind in the saved notebook."""

    def __init__(self, total: int, label: str) -> None:
        from IPython.display import display

        self.total, self.label, self.done, self.drawn_at = total, label, 0, -math.inf
        self.handle = display({"text/plain": ""}, raw=True, display_id=True)

    def update(self, amount: int) -> None:
        self.done += amount
        if time.monotonic() > self.drawn_at + _PAUSE_SECONDS:
            bar = f'<progress value="{self.done}" max="{self.total}"></progress>'
            html = f"{self.label} {bar} {self.done:,} of {self.total:,}"
            self.handle.update({"text/html": html, "text/plain": ""}, raw=True)
            self.drawn_at = time.monotonic()

    def close(self) -> None:
        self.handle.update({"text/plain": ""}, raw=True)


class Progress:
    """Counts finished work, and opens a bar once the work has proved to be long."""

    def __init__(self, total: int, label: str) -> None:
        self.total, self.label, self.done = total, label, 0
        self.bar: Any = None
        self.show_at = math.inf if os.getenv("TQDM_DISABLE") else time.monotonic() + DELAY_SECONDS

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        if self.bar is not None:
            self.bar.update(amount)
        elif self.done < self.total and time.monotonic() >= self.show_at:
            self._open()

    def _open(self) -> None:
        if _in_notebook():
            self.bar = _NotebookBar(self.total, self.label)
            self.bar.update(self.done)
        elif sys.stderr is not None and sys.stderr.isatty():
            from tqdm import tqdm

            self.bar = tqdm(
                total=self.total,
                initial=self.done,
                desc=self.label,
                unit_scale=True,
                leave=False,
                disable=False,  # tqdm read the variable when it was imported, and that may be stale
            )
        else:
            self.show_at = math.inf


@contextmanager
def progress(total: int, label: str) -> Iterator[Progress]:
    counter = Progress(total, label)
    try:
        yield counter
    finally:
        if counter.bar is not None:
            counter.bar.close()

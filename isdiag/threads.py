"""Share independent tasks among a few threads, where threads exist."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4


def _can_start() -> bool:
    """Tell whether threads can start, which they cannot in a browser's Python, for one."""
    try:
        threading.Thread(target=int).start()
    except RuntimeError:
        return False
    return True


def in_order(work: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """``map(work, tasks)``. It is faster only if the work is mostly NumPy's, on large arrays."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS, len(tasks))
    if threads < 2 or not _can_start():
        yield from map(work, tasks)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, tasks)

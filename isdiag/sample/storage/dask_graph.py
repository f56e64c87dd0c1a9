"""Merge results where they lie, on the user's Dask scheduler."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any

from ...core.types import M
from ...progress import progress

if TYPE_CHECKING:
    from dask.delayed import Delayed

FAN_IN = 8


def _merge(*parts: M) -> M:
    return reduce(lambda a, b: a.merge(b), parts)


def _tick(leaf: object) -> None:
    """A task that ends when its leaf does, and keeps nothing of it."""


def tree(leaves: list[Delayed], merge: Callable[..., object] = _merge) -> Delayed:
    """A delayed merge of the leaves, in order."""
    from dask import delayed

    while len(leaves) > 1:
        leaves = [delayed(merge)(*leaves[i : i + FAN_IN]) for i in range(0, len(leaves), FAN_IN)]
    return leaves[0]


def compute(root: Delayed, leaves: list[Delayed]) -> Any:
    """Run on the user's scheduler, counting the finished leaves."""
    from dask import delayed
    from dask.base import get_scheduler
    from dask.callbacks import Callback

    client = getattr(get_scheduler(), "__self__", None)
    with progress(len(leaves), "isdiag chunks") as counter:
        if hasattr(client, "gather"):
            from distributed import as_completed

            ticks = [delayed(_tick)(leaf) for leaf in leaves]  # so that leaves are not held back
            result, *futures = client.compute([root, *ticks], optimize_graph=False)  # type: ignore[union-attr]
            for _ in as_completed(futures):
                counter.advance()
            return result.result()
        keys = {leaf.key for leaf in leaves}
        with Callback(posttask=lambda key, *_: counter.advance(key in keys)):
            return root.compute(optimize_graph=False)


def computed(*nests: Any) -> tuple[Any, ...]:
    """Return the arguments with every Dask collection in these mappings replaced by its values, in
    one pass."""
    import dask

    return dask.compute(*nests)

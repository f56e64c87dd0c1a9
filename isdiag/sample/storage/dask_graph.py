"""Summarise chunks where they lie, and merge the results on the user's Dask scheduler."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.numerics import M
from ...core.weights.summary import WeightSummary, summarize_rows
from ...errors import InputError
from ...progress import progress
from ...readers.weight_choice import Scale
from .faults import Checked, all_zero, weight_faults
from .interface import Stored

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


def _summarize_block(scale: Scale, capacity: int, block: np.ndarray) -> list[Checked]:
    block = np.ma.filled(block.astype(np.float64), np.nan)
    found = [weight_faults(row, scale) for row in block]
    sound = [i for i, row in enumerate(found) if row.n and not row.faults]
    if sound:
        for i, summary in zip(
            sound, summarize_rows(scale.to_log(block[sound]), capacity), strict=True
        ):
            found[i] = Checked(block.shape[1], summary._replace(head=summary.head.copy()))
    return found


def _merge_rows(*blocks: list[Checked]) -> list[Checked]:
    return [reduce(Checked.merge, parts) for parts in zip(*blocks, strict=True)]


def _stack(*blocks: list[Checked]) -> list[Checked]:
    return [row for block in blocks for row in block]


def _summary_or_fault(row: Checked[WeightSummary], name: str) -> WeightSummary | str:
    try:
        summary = row.unwrap(name)
    except InputError as error:
        return str(error)
    return summary if summary.sums.total else str(all_zero(name, row.n))


def summarize_sets(matrix: Stored, scale: Scale, capacity: int) -> list[WeightSummary | str]:
    from dask import delayed

    task = delayed(partial(_summarize_block, scale, capacity))
    grid = [[task(block) for block in row] for row in matrix.to_delayed(optimize_graph=False)]
    root = tree([tree(row, _merge_rows) for row in grid], _stack)
    rows = compute(root, [leaf for row in grid for leaf in row])
    return [_summary_or_fault(row, "weights" if scale.linear else "log_weights") for row in rows]

"""Line draws and values up with the weights."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import arguments
from ...errors import InputError
from ...readers.remedies import PER_TOKEN


@dataclass(frozen=True, eq=False)
class Layout:
    """How the caller's weights were flattened; whatever belongs to them is flattened alike."""

    shape: tuple[int, ...]
    chain_axis: int | None = None
    keep: np.ndarray | None = None  # False for rows that are masked, dropped or no draws

    @property
    def chain_length(self) -> int:
        return self.shape[1 - (self.chain_axis or 0)]

    @property
    def is_plain(self) -> bool:
        return self.chain_axis is None and self.keep is None

    def places(self, rows: np.ndarray) -> list[str]:
        """Draws' positions as the caller knows them."""
        rows = rows if self.keep is None else np.flatnonzero(self.keep)[rows]
        if self.chain_axis is None:
            return [f"row {row}" for row in rows]
        return [f"draw {r % self.chain_length} of chain {r // self.chain_length}" for r in rows]

    def keeping(self, rows: slice | np.ndarray) -> Self:
        """The layout of some of the draws that this one keeps."""
        keep = np.zeros(math.prod(self.shape), bool)
        keep[rows if self.keep is None else np.flatnonzero(self.keep)[rows]] = True
        return self if keep.all() else replace(self, keep=keep)

    def flattened(self, array: np.ndarray) -> np.ndarray:
        """Flatten the first axes of an array that starts with the shape of the weights."""
        moved = np.moveaxis(array, self.chain_axis or 0, 0)
        return moved.reshape(math.prod(self.shape), *array.shape[len(self.shape) :])

    def kept(self, array: np.ndarray) -> np.ndarray:
        return array[self.keep]

    def align(self, array: np.ndarray, name: str) -> np.ndarray:
        """The array with one row for each draw, chain after chain."""
        size, lead = math.prod(self.shape), len(self.shape)
        if lead > 1 and array.shape[:lead] == self.shape:
            array = self.flattened(array)
        elif array.shape == (1, size) and size > 1:
            array = array[0]
        elif self.chain_axis == 1 and array.shape[:1] == (size,):
            raise InputError(
                f"With chain_axis=1, {name} must have the weights' shape {self.shape}."
            )
        if array.shape[:1] == (size,):
            return array if self.keep is None else self.kept(array)
        if self.keep is not None and array.shape[:1] == (self.keep.sum(),):
            return array
        rows = array.shape[0] if array.ndim else 1
        raise InputError(
            f"Lengths differ: {name} has shape {array.shape}, but there are {size} weights "
            f"(position {min(rows, size)} is the first without a partner). "
            "Give one entry, or one row, for each draw."
        )


def layout_of(shape: tuple[int, ...], chain_axis: int | None, name: str) -> Layout:
    """Return the layout of weights that must be one set: a vector, or a matrix of chains."""
    if chain_axis is not None:
        if len(shape) != 2:
            raise InputError(
                f"chain_axis= needs a matrix of chains and draws, but {name} has shape "
                f"{shape}. For one chain give kind='mcmc'; for several weight sets use "
                "diagnose_many."
            )
        chain_axis = arguments.axis_of(chain_axis, 2, "chain_axis")
    elif math.prod(shape) and max(shape) != math.prod(shape):
        raise InputError(
            f"{name} has shape {shape}. If these are MCMC chains, name the chains' axis with "
            "chain_axis=. If they are separate weight sets, use isdiag.diagnose_many(..., axis=). "
            + PER_TOKEN
        )
    return Layout(shape, chain_axis)

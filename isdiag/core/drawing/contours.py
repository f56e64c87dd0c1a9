"""The regions that hold most of the weight of two variables.

The density is a kernel estimate whose kernel follows each patch of the sample. The frame counts as
a bound of the target, and the estimate does not fade towards it. The levels come from the draws.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import Floats
from ..weights.describe import effective_count
from .curves import by_weight
from .patches import Patch, memberships, patches

SHARES = (0.95, 0.68)
LEAST_ESS = 20  # with fewer effective draws, contours would only circle single ones
STEADY_ESS = 1000  # two standard errors of a share of 68% are then 3 points
_FLAT = 0.6  # the outer level over the inner; for a normal distribution it is 0.16
_MOST_SMOOTHED, _MOST_CUT = 30_000, 1500  # draws
_BANDWIDTH = 1.45  # in a patch's standard deviations, for one draw
_CELLS = 3  # in a bandwidth
_REACH = 6.0  # of a patch, in its standard deviations
_FEWEST_NODES, _MOST_NODES = 96, 320


class Surface(NamedTuple):
    x: Floats  # from end to end of the frame, and closer together where the weight is
    y: Floats
    heights: Floats  # with y along the rows
    levels: list[float]  # the region above each holds one of SHARES; rising, and maybe fewer
    on_lattice: bool  # then a contour takes in whole points, and cannot hold a given share

    @property
    def is_flat(self) -> bool:
        """A flat density has no highest region, so noise decides where its contours run."""
        return len(self.levels) > 1 and self.levels[0] > _FLAT * self.levels[1]


def _floor(values: Floats) -> float:
    """The least variance of a patch: that of rounding, if the values lie on a lattice."""
    gaps = np.diff(np.unique(values))
    return max(float(np.median(gaps)) ** 2 / 12 if gaps.size else 0.0, 1e-12)


def _nodes(found: list[Patch], axis: int) -> Floats:
    """Some are spread evenly, and the others are shared out among the patches."""
    spreads = np.array([np.hypot(*patch.root[axis]) for patch in found])
    thinness = max(np.hypot(*patch.root[1]) / patch.root[1, 1] for patch in found)
    count = int(min(max(_FEWEST_NODES, 16 * thinness, 20 * len(found)), _MOST_NODES))
    centres = np.array([patch.centre[axis] for patch in found])
    own = centres[:, None] + spreads[:, None] * np.linspace(-4, 4, 64)
    wanted = np.append(own[(own > 0) & (own < 1)], np.linspace(0, 1, 16 * len(found) + 8))
    return np.unique(np.quantile(wanted, np.linspace(0, 1, count)))


def _smooth(
    patch: Patch, points: Floats, weights: Floats, efficiency: float, nodes: Floats
) -> tuple[Floats, Floats]:
    """The patch's density at the nodes, and what each point adds to the density at itself."""
    from scipy import ndimage

    ess = max(effective_count(np.abs(weights)) * efficiency, 1.0)
    width = _BANDWIDTH * ess ** (-1 / 6)
    step = width / _CELLS
    half = math.ceil(_REACH / step)
    size = 2 * half + 1
    cells = np.rint(patch.whitened(points) / step) + half
    near = ((cells >= 0) & (cells < size)).all(axis=0)
    flat = (cells[0, near] * size + cells[1, near]).astype(np.intp)
    held, mass = (
        np.bincount(flat, w[near], size**2).reshape(size, size) for w in (weights, np.abs(weights))
    )
    places = patch.root @ (step * (np.indices((size, size)).reshape(2, -1) - half))
    places += patch.centre[:, None]
    depths = np.minimum(places, 1 - places) / (step * np.hypot(*patch.root.T))[:, None]
    framed = np.clip(depths + 0.5, 0, 1).prod(axis=0).reshape(size, size)

    def blurred(grid: np.ndarray) -> Floats:
        return ndimage.gaussian_filter(grid, _CELLS, mode="constant")

    cover = np.maximum(blurred(framed), 0.02)
    pilot = blurred(mass) / cover
    # A second pass, on what the first one left over, gives back the peaks that it flattened.
    heights = pilot * blurred(held / np.maximum(pilot, 1e-300)) / cover
    cell_area = patch.area * step**2
    own = np.zeros(weights.size)
    own[near] = weights[near] / cover.flat[flat] / (2 * math.pi * _CELLS**2)
    at_nodes = ndimage.map_coordinates(heights, patch.whitened(nodes) / step + half, order=1)
    return at_nodes / cell_area, own / cell_area


def _levels(heights: Floats, weights: Floats) -> list[float]:
    """``heights`` are the density at each draw."""
    order = np.argsort(-heights)
    held = np.maximum.accumulate(np.cumsum(weights[order]))
    return sorted({float(heights[order[np.searchsorted(held, s)]]) for s in SHARES if s < held[-1]})


def density(
    weights: Floats,
    x: Floats,
    y: Floats,
    x_ends: tuple[float, float],
    y_ends: tuple[float, float],
    efficiency: float = 1.0,
) -> Surface | None:
    """``weights`` sum to 1. ``efficiency`` is the share of their ESS that dependence leaves."""
    from scipy import ndimage

    with np.errstate(all="ignore"):
        i, j = ((v - low) / (high - low) for v, (low, high) in ((x, x_ends), (y, y_ends)))
    rows = np.flatnonzero((i >= 0) & (i <= 1) & (j >= 0) & (j <= 1) & (np.abs(weights) > 1e-30))
    if not (total := weights[rows].sum()) > 0:
        return None
    ess = effective_count(weights[rows])
    kept, held = by_weight(weights[rows], _MOST_SMOOTHED)
    points, held = np.array([i[rows[kept]], j[rows[kept]]]), held * (total / held.sum())
    distinct, copies = np.unique(points[0] + 1j * points[1], return_inverse=True)
    # On a lattice, points that coincide are separate draws. Elsewhere they are copies of one.
    on_lattice = distinct.size > 1.4 * max(np.unique(values).size for values in points)
    if not on_lattice:
        points, held = (
            np.array([distinct.real, distinct.imag]),
            np.bincount(copies, held).astype(float),
        )
    if ess < LEAST_ESS or (left := effective_count(held)) < LEAST_ESS:
        return None
    # Thinning, and joining the copies of a draw, have removed some of the dependence already.
    efficiency = min(max(efficiency * ess, LEAST_ESS) / left, 1.0)

    few, their_weights = by_weight(np.abs(held), _MOST_CUT)
    floor = np.array([_floor(values) for values in points])
    found = patches(points[:, few], their_weights, floor, efficiency * left)
    xs, ys = _nodes(found, 0), _nodes(found, 1)
    nodes = np.array(np.meshgrid(xs, ys)).reshape(2, -1)
    parts = [
        _smooth(patch, points, held * part, efficiency, nodes)
        for patch, part in zip(found, memberships(found, points), strict=True)
    ]
    heights, own = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
    heights = np.maximum(heights, 0).reshape(ys.size, xs.size)

    # A draw raises the density at itself, so the regions would hold less of fresh draws than of
    # these. Each is therefore judged without its own part, which the second pass raises by half.
    places = [np.interp(v, at, np.arange(at.size)) for v, at in ((points[1], ys), (points[0], xs))]
    seen = ndimage.map_coordinates(heights, places, order=1, mode="nearest")
    fresh = seen * np.clip(1 - own / efficiency / np.maximum(seen, 1e-300), 0, 2) ** 1.5
    levels = [level for level in _levels(fresh, held) if 0 < level < heights.max()]
    xs, ys = (low + (high - low) * at for at, (low, high) in ((xs, x_ends), (ys, y_ends)))
    return Surface(xs, ys, heights, levels, on_lattice)

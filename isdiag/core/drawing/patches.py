"""Cover weighted points of the plane with patches, each about as simple as one normal distribution.

A mode is one patch, and a curved or skewed one is several. Each can then be smoothed on its own
scale and along its own direction, which no single kernel can do.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import Floats
from ..weights.describe import effective_count

_DEPTH, _LEAST_ESS, _EM_STEPS = 5, 6, 4
_PRICE = 5  # Schwarz's criterion asks 3 for six more parameters, but the cut is chosen too


class Patch(NamedTuple):
    share: float
    centre: Floats
    root: Floats  # the Cholesky factor of its covariance

    @classmethod
    def of(cls, points: Floats, weights: Floats, floor: Floats) -> Patch:
        """``points`` has two rows. ``floor`` is added to their variances."""
        share = float(weights.sum())
        centre = points @ weights / share
        offsets = points - centre[:, None]
        covariance = offsets * weights @ offsets.T / share + np.diag(floor)
        return cls(share, centre, np.linalg.cholesky(covariance).astype(float))

    @property
    def area(self) -> float:
        return float(self.root[0, 0] * self.root[1, 1])

    @property
    def score(self) -> float:
        """The log likelihood of its own points, but for a constant."""
        return self.share * math.log(self.share / self.area)

    def whitened(self, points: Floats) -> Floats:
        return np.linalg.inv(self.root) @ (points - self.centre[:, None])


def memberships(patches: list[Patch], points: Floats) -> Floats:
    """How much each point belongs to each patch, with a row for each patch."""
    logs = np.array(
        [math.log(p.share / p.area) - (p.whitened(points) ** 2).sum(axis=0) / 2 for p in patches]
    )
    odds = np.exp(np.maximum(logs - logs.max(axis=0), -50))
    return odds / odds.sum(axis=0)


def _scores(sums: Floats, floor: Floats) -> Floats:
    """`Patch.score` from the sums of w times 1, x, y, xx, yy, xy and w."""
    with np.errstate(all="ignore"):
        share, (x, y, xx, yy, xy) = sums[0], sums[1:6] / sums[0]
        spread = (xx - x * x + floor[0]) * (yy - y * y + floor[1]) - (xy - x * y) ** 2
        scores = share * np.log(share / np.sqrt(spread))
        return np.where((share**2 > _LEAST_ESS * sums[6]) & np.isfinite(scores), scores, -np.inf)


def _cuts(points: Floats, weights: Floats, patch: Patch, floor: Floats) -> list[np.ndarray]:
    """The best straight cut, and the best that is near the middle, each as a mask."""
    x, y = offsets = points - patch.centre[:, None]
    directions = np.vstack([np.eye(2), np.linalg.eigh(patch.root @ patch.root.T)[1].T])
    along = directions @ offsets
    orders = np.argsort(along, axis=1)
    parts = weights * np.array([np.ones(x.size), x, y, x * x, y * y, x * y, weights])
    sums = parts[:, orders].cumsum(axis=2)
    rest = parts[:, orders[:, ::-1]].cumsum(axis=2)[..., ::-1]
    scores = _scores(sums[..., :-1], floor) + _scores(rest[..., 1:], floor)
    middle = np.where(np.abs(sums[0, :, :-1] / patch.share - 0.5) < 0.2, scores, -np.inf)
    masks = []
    for table in (scores, middle):
        if table.size and table.max() > -np.inf:
            direction, place = np.unravel_index(table.argmax(), table.shape)
            masks.append(np.bincount(orders[direction, : place + 1], minlength=x.size) > 0)
    return masks


def _split(
    points: Floats, weights: Floats, floor: Floats, price: float, depth: int, hopeful: bool
) -> list[Patch]:
    """A cut must gain its ``price``. If ``hopeful``, it may leave that to the cuts after it."""
    whole = Patch.of(points, weights, floor)
    for i, mask in enumerate(_cuts(points, weights, whole, floor) if depth else ()):
        sides = [(points[:, side], weights[side]) for side in (mask, ~mask)]
        pays = sum(Patch.of(*side, floor).score for side in sides) - whole.score > price
        if pays or (i and hopeful):
            found = [p for side in sides for p in _split(*side, floor, price, depth - 1, pays)]
            if sum(p.score for p in found) - whole.score > price * (len(found) - 1):
                return found
    return [whole]


def patches(points: Floats, weights: Floats, floor: Floats, ess: float) -> list[Patch]:
    """Cut while that pays, and then let the patches overlap by EM steps."""
    weights = weights / weights.sum()
    ess = min(ess, effective_count(weights))
    found = _split(points, weights, floor, _PRICE * math.log(ess) / ess, _DEPTH, True)
    for _ in range(_EM_STEPS * (len(found) > 1)):
        found = [Patch.of(points, weights * part, floor) for part in memberships(found, points)]
    return found

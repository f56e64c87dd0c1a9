"""The families of an SMC run: the particles that descend from the same first particle."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, Ints
from ..weights.describe import effective_count, normalized


class Families(NamedTuple):
    first: Ints  # the last particles' first ancestors
    log_evidence_se: float
    ess: list[float]  # at each step
    ancestors: list[int]  # the first ancestors that are left at each step


def families(steps: Iterable[tuple[Ints | None, Floats]]) -> Families:
    """Follow the particles through the run.

    Each step gives its particles' parents (None if it did not resample) and their log weights. The
    evidence errs by the shares of weight that families gain and lose when they are weighted. What
    they gain by the luck of resampling does not enter it, and is left out.
    """
    first: Ints = np.empty(0, np.intp)
    gains: np.ndarray = np.empty(0)
    before: np.ndarray = np.empty(0)
    ess, ancestors = [], []
    for parents, log_weights in steps:
        if not first.size:
            first, gains = np.arange(log_weights.size), np.zeros(log_weights.size)
        elif parents is not None:
            first = first[parents]
        if parents is not None or not before.size:
            before = np.bincount(first, minlength=gains.size) / first.size
        weights = normalized(log_weights)
        after = np.bincount(first, weights, gains.size)
        ess.append(effective_count(weights))
        ancestors.append(int(np.count_nonzero(before)))
        gains += (after - before) / np.sqrt(np.maximum(1 - before, 1e-6))
        before = after
    return Families(first, math.sqrt(gains @ gains), ess, ancestors)

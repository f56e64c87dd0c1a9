"""Units that are centred within strata: groups whose sizes were fixed in advance.

The differences between such groups are the same in every repetition, so they are no part of the
error. With m units u in a stratum, it adds m / (m - 1) * sum (u - mean u)^2 to the variance.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, log, rescale
from ..weights.sums import Block
from .groups import Groups
from .means import Centring
from .units import Moments, Units, moments_of, units_of

_INNER_BITS = 32


def nested_labels(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """One whole number for each pair, from which `outer_labels` gets the first back."""
    low = inner.astype(np.int64) & ((1 << _INNER_BITS) - 1)
    return outer.astype(np.int64) << _INNER_BITS | low


def outer_labels(nested: np.ndarray) -> np.ndarray:
    return nested >> _INNER_BITS


class Strata(NamedTuple):
    """Each stratum's label, in order, its number of units, and their mean over exp(scale)."""

    labels: np.ndarray
    sizes: Floats
    scale: float
    means: Floats

    def centred(self, labels: np.ndarray, scale: float, units: Floats) -> tuple[float, Floats]:
        """A unit that is alone in its stratum stays as it is, which overstates its error."""
        at = np.searchsorted(self.labels, labels)
        scale, a, b = rescale(scale, self.scale)
        several = self.sizes > 1
        factors = np.sqrt(self.sizes / (self.sizes - several))
        with np.errstate(under="ignore"):
            return scale, (a * units - b * (several * self.means)[at]) * factors[at]

    @property
    def freedom(self) -> float:
        return float(np.maximum(self.sizes - 1, 1).sum())


def centred_moments(
    strata: Strata,
    centring: Centring,
    capacity: int,
    block: Block,
    values: Floats,
    labels: np.ndarray,
) -> Moments:
    """Return the moments of one block's terms, where each term is a unit."""
    return moments_of(*strata.centred(labels, *centring.terms(block, values)), capacity)


def term_units(strata: Strata, moments: Moments, uncentred: Units) -> Units:
    log_se = moments.scale + 0.5 * log(moments.second)
    return _unless_rounding(Units(moments, log_se, freedom=strata.freedom, single=True), uncentred)


def cluster_units(clusters: Groups, uncentred: Units) -> tuple[Strata, Units]:
    """Return the strata and the centred units of clusters with `nested_labels`."""
    outer = outer_labels(clusters.labels)
    labels, at, sizes = np.unique(outer, return_inverse=True, return_counts=True)
    means = np.bincount(at, clusters.terms) / sizes
    strata = Strata(labels, sizes.astype(float), clusters.scale, means)
    scale, sums = strata.centred(outer, clusters.scale, clusters.terms)
    units = units_of(scale, sums)
    if not units.has_spread:
        return strata, units
    across = units_of(clusters.scale, clusters.terms)
    if not uncentred.has_spread:  # a count, whose clusters differ in their sizes alone
        uncentred = across
    # Welch's degrees of freedom, since a few strata may hold most of the variance.
    with np.errstate(under="ignore"):
        parts = np.bincount(at, (sums / np.abs(sums).max()) ** 2)
        welch = parts.sum() ** 2 / (parts**2 / (np.maximum(sizes, 2) + 1)).sum() - 2
        # Centring hides skewness: two clusters lie equally far from their mean. What it hides is
        # taken from the clusters about the mean of the whole sample.
        shown = np.maximum(sizes - 2, 0) / np.sqrt(np.maximum(sizes * (sizes - 1.0), 1))
        hidden = float(parts @ ((sizes > 1) - shown) / parts.sum()) * across.skewness
    moments = units.moments._replace(third=units.moments.third + hidden * units.moments.second**1.5)
    units = replace(units, moments=moments, freedom=min(welch, strata.freedom))
    return strata, _unless_rounding(units, uncentred)


def _unless_rounding(units: Units, uncentred: Units) -> Units:
    """Terms that are constant in each stratum have no error."""
    return replace(units, log_se=-math.inf) if units.log_se < uncentred.log_se - 27 else units

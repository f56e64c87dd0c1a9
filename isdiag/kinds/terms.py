"""One integrand on one sample: the terms that a kind groups into independent units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..core.estimation.groups import Groups, Parts, cluster_sums, stretch_sums
from ..core.estimation.means import Centring, Mean, Reducer, weighted_mean
from ..core.estimation.repeats import of_observations
from ..core.numerics import Floats, M
from ..core.weights.smoothing import Reweighting
from ..core.weights.sums import Block
from ..sample.sample import Sample
from ..sample.storage.interface import Stored


def _reweighted(change: Reweighting, function: Callable[..., M], block: Block, *rest: Floats) -> M:
    return function(Block(change(block.log_weights)), *rest)


def _part(block: Block, where: np.ndarray) -> Block:
    """Return the block with weight zero outside the mask."""
    inside = where != 0
    negative = None if block.signs is None else inside & (block.signs < 0)
    return Block(np.where(inside, block.log_weights, -np.inf), negative)


def _inside(function: Callable[..., M], block: Block, values: Floats, where: np.ndarray) -> M:
    return function(_part(block, where), values)


def _shares_inside(
    centring: Centring, block: Block, values: Floats, where: np.ndarray, labels: np.ndarray
) -> Parts:
    return cluster_sums(centring, _part(block, where), values, labels)


@dataclass(frozen=True, eq=False)
class Terms:
    sample: Sample
    values: Stored
    name: str = "values"  # for errors
    plain: bool = False
    change: Reweighting | None = None  # smoothing or truncation
    where: Stored = None  # a mask, if the number is of a part; the values are zero outside it
    total: bool = False  # the number is the sum over all the clusters, however many rows they have

    def reduce(self, function: Callable[..., M], *more: Stored) -> M:
        if self.change is not None:
            function = partial(_reweighted, self.change, function)
        return self.sample.weights.reduce(function, self.values, self.name, *more)

    def _mean_of(self, reduce: Reducer, plain: bool, unstored: int = 0) -> Mean:
        mean = weighted_mean(reduce, plain, self.sample.r_eff or 1.0, unstored)
        return (
            of_observations(mean, reduce) if self.sample.kind == "frequency" and not plain else mean
        )

    @cached_property
    def mean(self) -> Mean:
        return self._mean_of(self.reduce, self.plain, self.sample.weights.unstored)

    @cached_property
    def mean_inside(self) -> Mean:
        """The self-normalised mean of the part alone."""
        return self._mean_of(self._reduce_inside, False)

    def _reduce_inside(self, function: Callable[[Block, Floats], M]) -> M:
        return self.reduce(partial(_inside, function), self.where)

    def shares_inside(self, labels: Stored) -> Floats:
        """Each cluster's share of the part's weight, in the order of `by_cluster`."""
        shares = partial(_shares_inside, self.mean_inside.centring)
        return self.reduce(shares, self.where, labels).joined().shares

    def by_cluster(self, labels: Stored) -> Groups:
        return self.reduce(partial(cluster_sums, self.mean.centring), labels).joined()

    def cluster_units(self, labels: Stored) -> Groups:
        """Each cluster's part in the error, and its share of the weight that the mean is over."""
        groups = self.by_cluster(labels)
        if self.is_total_of(labels):
            return groups.of_total(self.mean)
        return groups if self.where is None else groups._replace(shares=self.shares_inside(labels))

    def is_total_of(self, labels: Stored) -> bool:
        """The lengths of chains are fixed in advance, but the sizes of clusters are not."""
        return self.total and labels is self.sample.clusters

    def by_stretch(self, width: int = 1, chains: Stored = None) -> Groups:
        """Chain after chain, each ``width`` neighbours summed. By default, every term in order."""
        labels = () if chains is None else (chains,)
        return self.reduce(partial(stretch_sums, self.mean.centring, width), *labels).joined()


def mean_weight(sample: Sample, change: Reweighting | None = None) -> Terms:
    return Terms(sample, sample.weights.ones(), plain=True, change=change)

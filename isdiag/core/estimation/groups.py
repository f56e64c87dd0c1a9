"""Sum an estimate's terms by cluster, or along each chain, in a way that merges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..numerics import Floats, Ints, exp, rescale
from ..weights.sums import Block
from .means import Centring, Mean

_MOST_PARTS = 32
_ROUNDING = 1e-10


class Groups(NamedTuple):
    """This holds, for each group: its label, its terms' sum over exp(scale), and its share of the
    mean."""

    scale: float
    labels: np.ndarray
    terms: Floats
    shares: Floats

    def by_label(self) -> Groups:
        labels, codes = np.unique(self.labels, return_inverse=True)
        terms, shares = (np.bincount(codes, part) for part in (self.terms, self.shares))
        return Groups(self.scale, labels, terms.astype(float), shares.astype(float))

    def of_total(self, mean: Mean) -> Groups:
        """Centred on the mean group, so that a group's size is part of what makes it differ."""
        if not mean.totals.hits:
            return self
        even = np.full(self.terms.size, 1 / self.terms.size)
        surplus = self.shares - even
        surplus[np.abs(surplus) < _ROUNDING * even] = 0
        spread = mean.independent.has_spread
        scale, own, factor = rescale(self.scale if spread else -math.inf, mean.log_value)
        with np.errstate(under="ignore"):
            of_size = math.copysign(factor, mean.value) * surplus
            terms = own * self.terms + of_size
        noise = np.abs(of_size) + (exp(mean.independent.log_se - scale) if spread else 0.0)
        terms[np.abs(terms) < _ROUNDING * noise] = 0
        return Groups(scale, self.labels, terms, even)

    def by_stretch(self, width: int) -> Groups:
        """Chain after chain, with each ``width`` neighbours summed."""
        order = chain_order(self.labels)
        labels, terms, shares = self.labels[order], self.terms[order], self.shares[order]
        if width == 1:
            return Groups(self.scale, labels, terms, shares)
        lengths = chain_lengths(labels)
        starts = np.flatnonzero(positions(lengths) % width == 0)
        sums = (np.add.reduceat(part, starts) for part in (terms, shares))
        return Groups(self.scale, labels[starts], *sums)


def chain_order(labels: np.ndarray) -> Ints | slice:
    """The rows chain after chain, each chain in its own order."""
    in_order = bool((labels[1:] >= labels[:-1]).all())
    return slice(None) if in_order else np.argsort(labels, kind="stable")


def chain_lengths(sorted_labels: np.ndarray) -> Ints:
    edges = np.flatnonzero(sorted_labels[1:] != sorted_labels[:-1]) + 1
    return np.diff(edges, prepend=0, append=sorted_labels.size)


def positions(lengths: Ints) -> Ints:
    """Each row's place in its own chain."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


class Parts(NamedTuple):
    """The groups of each chunk. A label may recur until they are joined."""

    parts: tuple[Groups, ...]
    clustered: bool

    def merge(self, other: Parts) -> Parts:
        both = Parts(self.parts + other.parts, self.clustered)
        sizes = [part.terms.size for part in both.parts]
        if self.clustered and len(sizes) > _MOST_PARTS and sum(sizes) > 2 * sizes[0]:
            return Parts((both.joined(),), True)
        return both

    def joined(self) -> Groups:
        scale = max(part.scale for part in self.parts)
        factors = [math.exp(p.scale - scale) if p.scale > -math.inf else 0.0 for p in self.parts]
        with np.errstate(under="ignore"):
            groups = Groups(
                scale,
                np.concatenate([part.labels for part in self.parts]),
                np.concatenate([f * p.terms for f, p in zip(factors, self.parts, strict=True)]),
                np.concatenate([part.shares for part in self.parts]),
            )
        return groups.by_label() if self.clustered else groups.by_stretch(1)


def _rows(centring: Centring, block: Block, values: Floats, labels: np.ndarray | None) -> Groups:
    scale, terms = centring.terms(block, values)
    if centring.plain:
        shares = np.full(values.size, 1 / centring.totals.weights.n)
    else:
        shares = block.shares(centring.totals.weights)
    return Groups(
        scale, np.zeros(values.size, np.int8) if labels is None else labels, terms, shares
    )


def cluster_sums(centring: Centring, block: Block, values: Floats, labels: np.ndarray) -> Parts:
    return Parts((_rows(centring, block, values, labels).by_label(),), clustered=True)


def stretch_sums(
    centring: Centring, width: int, block: Block, values: Floats, labels: np.ndarray | None = None
) -> Parts:
    return Parts((_rows(centring, block, values, labels).by_stretch(width),), clustered=False)

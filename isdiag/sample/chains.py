"""Two things that are done to the rows of Markov chains: split walkers, and cut off burn-in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from ..core import limits
from ..core.estimation.groups import chain_lengths, chain_order
from ..core.weights.neighbours import HEAD, Interleaving, interleaving_in
from ..errors import InputError
from ..formatting import count, percent
from .storage.interface import Storage, Stored

_MOST_LOOKED_AT = 3  # variables. Walkers show in every one that moves slowly.


def interleaving_among(heads: Iterable[np.ndarray]) -> Interleaving | None:
    found = (interleaving_in(np.asarray(head, dtype=float), limits.WALKER_ERRORS) for head in heads)
    return max(filter(None, found), key=lambda interleaving: interleaving.fading, default=None)


def walkers_in(
    weights: Storage, variables: Iterable[Stored], chains: Stored
) -> Interleaving | None:
    """Chains whose rows take turns, unless ``chains`` tells them apart already."""
    vectors = [weights.raw, *islice(variables, _MOST_LOOKED_AT)]
    if chains is None:
        return interleaving_among(weights.heads(vectors, HEAD))
    labels, *heads = weights.heads([chains, *vectors], HEAD)
    return interleaving_among(head[labels == labels[0]] for head in heads)


def split(weights: Storage, chains: Stored, walkers: int) -> np.ndarray:
    """Each draw's walker. Rows that were left out still took their turn."""
    keep = weights.layout.keep
    rows = np.arange(weights.n) if keep is None else np.flatnonzero(keep)
    if chains is None:
        return (rows % walkers).astype(np.int16)
    codes = np.unique(np.asarray(chains), return_inverse=True)[1]
    rows[chain_order(codes)] = np.arange(rows.size)
    return codes * walkers + rows % walkers


def _steps(weights: Storage) -> np.ndarray:
    """The repeat counts, also where they were scaled to sum to 1."""
    counts = np.asarray(weights.raw, dtype=float)
    if not weights.scale.linear:
        counts = np.exp(counts - counts.max())
    if (counts % 1 == 0).all():
        return counts
    counts = counts / counts[counts > 0].min()
    return counts.round() if np.allclose(counts, counts.round(), 1e-4, 0) else counts


def without_burn_in(
    weights: Storage, chains: Stored, burn_in: float, repeats: bool
) -> tuple[Storage, float, str]:
    """The weights after the burn-in, its share and a sentence on it. ``repeats`` count steps."""
    labels = np.zeros(weights.n, bool) if chains is None else np.asarray(chains)
    order = chain_order(labels)
    lengths = chain_lengths(labels[order])
    steps = _steps(weights)[order] if repeats else np.ones(weights.n, np.int8)
    totals = np.add.reduceat(steps, np.cumsum(lengths) - lengths, dtype=float)
    cuts = np.floor(burn_in * totals + 1e-9) if burn_in < 1 else np.full(totals.size, burn_in)
    if burn_in >= max(totals.min(), 1):
        raise InputError(
            f"burn_in={burn_in:g} leaves nothing of a chain that has "
            f"{count(math.ceil(totals.min()), 'step')}. A burn_in below 1 is a share of each chain."
        )
    # A row that straddles the cut keeps its steps after it.
    ends = np.repeat(np.cumsum(totals) - totals + cuts, lengths)
    past = np.empty(weights.n)
    past[order] = np.cumsum(steps, dtype=float) - ends
    keep = past > 0
    kept = weights.keeping(keep)
    if repeats:
        whole = np.empty(weights.n)
        whole[order] = steps
        left = np.divide(past, whole, out=np.ones(weights.n), where=keep & (past < whole))[keep]
        kept = replace(kept, raw=kept.raw * left if kept.scale.linear else kept.raw + np.log(left))
    first = percent(burn_in) if burn_in < 1 else count(int(burn_in), "step")
    rows = count(weights.n - kept.n, "row")
    note = f"Left out as burn-in: the first {first} of each chain, which is {rows} in all."
    return kept, float(cuts.sum() / totals.sum()), note

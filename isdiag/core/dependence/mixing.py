"""Whether Markov chains agree with each other, and have forgotten where they started.

R-hat is the rank-normalised, folded split R-hat of Stan and ArviZ, with weights in every mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..estimation.groups import positions
from ..numerics import Floats, Ints
from .autocorrelation import Halves, efficiencies

HEADS = (0.05, 0.1, 0.25)  # the shares of each chain that are compared with its second half
_TIMES_LOST = 4
_MANY_HALVES = 200
_CELLS_AT_ONCE = 1 << 18


class Mixing(NamedTuple):
    """One entry for each variable."""

    r_hat: Floats
    r_hat_net: Floats  # without the part that unequal weights alone would cause
    p_value: Floats  # that the halves agree within their own errors
    drift: Floats  # how many standard errors the chains' beginnings lie from their second halves
    drift_share: Floats  # the length of those beginnings
    stray: Floats  # by how many standard errors a start far outside all later draws moves a mean
    stray_share: Floats
    mean_ess: Floats  # the variance over the squared error of the mean


def _normal_scores(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each row's normal scores by weighted rank, with ties averaged; and its weighted median."""
    from scipy.special import ndtri

    n = values.shape[1]
    order = np.argsort(values, axis=1)
    ascending = np.take_along_axis(values, order, axis=1)
    shares = weights[order] * (n / weights.sum())
    upto = np.cumsum(shares, axis=1)
    median = np.take_along_axis(ascending, (upto < n / 2).sum(axis=1)[:, None], axis=1)
    below = upto - shares
    if (tied := ascending[:, 1:] == ascending[:, :-1]).any():
        below[:, 1:][tied], upto[:, :-1][tied] = 0, np.inf
        below = np.maximum.accumulate(below, axis=1)
        upto = np.minimum.accumulate(upto[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty_like(values)
    np.put_along_axis(scores, order, ndtri(((below + upto) / 2 + 1 / 8) / (n + 1 / 4)), axis=1)
    return scores, median


class _Chains:
    def __init__(self, weights: Floats, halves: Halves) -> None:
        parts = halves.of(weights)
        if not (parts.sum(axis=1) ** 2 > limits.HALF_CHAIN_ESS * (parts**2).sum(axis=1)).all():
            weights = np.ones(weights.size)
            parts = halves.of(weights)
        lengths = halves.chain_lengths
        self.weights, self.halves = weights, halves
        self.shares = parts / parts.sum(axis=1, keepdims=True)
        self.ess = 1 / (self.shares**2).sum(axis=1)
        self.place = positions(lengths) / np.repeat(lengths, lengths)
        self.late = self.place >= 0.5

    def agreement(self, scores: Floats) -> tuple[Floats, Floats, Floats]:
        """R-hat, that net of the weights' noise, and the p-value of the halves' differences."""
        from scipy.special import chdtrc

        parts, ess = self.halves.of(scores), self.ess
        means = np.einsum("khi,hi->kh", parts, self.shares)
        terms = (parts - means[..., None]) * self.shares
        variances = np.einsum("khi,khi->kh", terms, parts - means[..., None])
        # A short chain's mean is noisy, so each half counts by its length.
        share = self.halves.lengths / self.halves.lengths.sum()
        offsets = means - (means @ share)[:, None]
        between = offsets**2 @ share * ess.size / (ess.size - 1)
        squared = (variances @ share + between) / (variances * ess / (ess - 1) @ share)
        noise = (1 / ess - 1 / self.halves.lengths) @ share
        flat = (terms * self.halves.lengths[:, None]).reshape(len(scores), -1)
        padded = Halves(np.full(ess.size // 2, 2 * parts.shape[-1]))
        time = 1 / efficiencies(flat, padded, between=False)
        # About each half's own mean, a long autocorrelation time looks shorter than it is.
        seen = np.maximum(1 - _TIMES_LOST * time / self.halves.lengths.mean(), 0.5)
        # That correction is rough. Hundreds of chains would expose its error, so allow for it.
        time /= seen ** (1 + min(ess.size / _MANY_HALVES, 1))
        errors = ((terms**2).sum(axis=2) @ (share * ess) * time)[:, None] / ess
        p_value = chdtrc(ess.size - 1, (offsets**2 / errors).sum(axis=1))
        return np.sqrt(squared), np.sqrt(squared - noise), p_value

    def _late_terms(self, series: Floats) -> tuple[Floats, Floats]:
        """Terms about the second halves' mean, and the variance that each draw adds to a sum."""
        late, w = self.late, self.weights
        terms = (series - (series[:, late] @ w[late] / w[late].sum())[:, None]) * w
        time = 1 / efficiencies(terms[:, late], Halves(self.halves.chain_lengths // 2))
        return terms, (terms[:, late] ** 2).mean(axis=1) * np.maximum(time, 1)

    def drift(self, scores: Floats) -> tuple[Floats, Floats]:
        terms, variance = self._late_terms(scores)
        late, found = self.weights[self.late], []
        for share in HEADS:
            head = self.place < share
            w = self.weights[head]
            # One heavy draw in the head must not pass for drift.
            size = max(w.size, (w @ w) / (late @ late) * late.size)
            size += (w.sum() / late.sum()) ** 2 * late.size
            found.append(np.abs(terms[:, head].sum(axis=1)) / np.sqrt(variance * size))
        table = np.nan_to_num(found, posinf=0.0)
        return table.max(axis=0), np.array(HEADS)[table.argmax(axis=0)]

    def stray(self, values: Floats) -> tuple[Floats, Floats]:
        lengths = self.halves.chain_lengths
        late = values[:, self.late]
        offsets = values - late.mean(axis=1, keepdims=True)
        edge = np.abs(offsets[:, self.late]).max(axis=1, keepdims=True)
        starts = np.cumsum(lengths) - lengths
        shift, share = np.zeros((2, len(values)))
        for k in np.flatnonzero((np.abs(offsets[:, starts]) > 1.5 * edge).any(axis=1)):
            # The rows before each chain first comes near the middle of the later draws.
            arrived = np.cumsum(np.abs(offsets[k]) < edge[k] / 2)
            head = arrived == np.repeat(np.append(0, arrived)[starts], lengths)
            terms, variance = self._late_terms(np.array([offsets[k], offsets[k] ** 2]))
            shift[k] = np.max(np.abs(terms[:, head].sum(axis=1)) / np.sqrt(variance * head.size))
            share[k] = np.max((np.add.reduceat(head, starts, dtype=int) + 1) / lengths)
        return shift, share


def _mean_ess(values: Floats, weights: Floats, halves: Halves) -> Floats:
    offsets = values - (values @ weights)[:, None]
    terms = offsets * weights
    independent = (terms * offsets).sum(axis=1) / (terms * terms).sum(axis=1)
    return np.nan_to_num(independent * efficiencies(terms, halves), nan=np.inf, posinf=np.inf)


def measure(values: Floats, weights: Floats, halves: Halves) -> Mixing:
    """``values`` has a row for each variable. A figure that cannot be told is NaN."""
    chains = _Chains(weights, halves)
    with np.errstate(all="ignore"):
        values = values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
        bulk, median = _normal_scores(values, chains.weights)
        folded, _ = _normal_scores(np.abs(values - median), chains.weights)
        one, other = chains.agreement(bulk), chains.agreement(folded)
        # Rounding gives a constant series scores that differ by nothing at all.
        for figures, scores in ((one, bulk), (other, folded)):
            for figure in figures:
                figure[np.ptp(scores, axis=1) < 1e-6] = np.nan
        drifts = np.array([chains.drift(bulk), chains.drift(folded)])
        drifts[:, 0][np.isnan([one[0], other[0]])] = 0
        drift, share = np.where(drifts[0, 0] >= drifts[1, 0], drifts[0], drifts[1])
        return Mixing(
            np.fmax(one[0], other[0]),
            np.fmax(one[1], other[1]),
            np.fmin(one[2], other[2]),
            drift,
            share,
            *chains.stray(values),
            _mean_ess(values, weights / weights.sum(), halves),
        )


def of_columns(
    columns: Sequence[np.ndarray], order: Ints | slice, weights: Floats, halves: Halves
) -> Mixing:
    """`measure`, a few columns at a time. ``order`` puts their rows in the order of the weights."""
    step, parts = max(_CELLS_AT_ONCE // weights.size, 1), []
    for i in range(0, len(columns), step):
        values = np.array([column[order] for column in columns[i : i + step]], dtype=float)
        values[~np.isfinite(values)] = 0  # where the weight is zero
        parts.append(measure(values, weights, halves))
    return Mixing(*map(np.concatenate, zip(*parts, strict=True)))

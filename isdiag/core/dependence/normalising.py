"""Normalise a run's weights without the bias of dividing by their own sum.

A self-normalised mean is biased by about 1 / ESS, because a heavy draw also raises the sum that it
is divided by. One run hides that under its error, but the mean of many runs does not. The weights v
made here sum to about 1, and the sum of v (h - the true mean) has the expectation zero for every h.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..nested_sampling import shrinkage
from ..numerics import Floats
from ..weights.describe import log_normalized, normalized
from ..weights.sums import dot

_LEAST_REST = 0.5  # of the weight; a unit that leaves less is not raised any further
BLOCKS = 8


class Normalised(NamedTuple):
    log_weights: Floats
    left: float = 0.0  # roughly the share of the usual bias that remains
    missed: float = 0.0  # the weight that a unit too heavy to leave out should have gained
    log_evidence_bias: float = 0.0  # the log of the expected evidence over the true one


def as_they_are(log_weights: Floats) -> Normalised:
    return Normalised(log_normalized(log_weights), left=1.0)


def without_own_unit(log_weights: Floats, units: np.ndarray | None = None) -> Normalised:
    """Each weight over the sum of those in the other units, which are independent of it."""
    held = normalized(log_weights)
    if units is not None:
        units = np.unique(units, return_inverse=True)[1]
        held = np.bincount(units, held).astype(float)
    log_rest = np.log(np.maximum(1 - held, _LEAST_REST))
    most = float(held.max())
    missed = most / max(1 - most, 1e-9) - most / _LEAST_REST
    logs = log_normalized(log_weights) - (log_rest if units is None else log_rest[units])
    return Normalised(logs, missed=min(max(missed, 0.0), 1.0))


def without_own_block(log_weights: Floats) -> Normalised:
    """For a chain, whose long blocks are almost independent. Equal weights stay equal."""
    blocks = np.arange(log_weights.size) * min(BLOCKS, log_weights.size) // log_weights.size
    found = without_own_unit(log_weights, blocks)
    others = np.maximum(1 - np.bincount(blocks) / blocks.size, _LEAST_REST)
    return found._replace(log_weights=found.log_weights + np.log(others)[blocks])


def of_nested(log_weights: Floats, live: Floats, log_likelihood: Floats) -> Normalised | None:
    """Normalise a nested run's weights, in order of death; None if their weights follow no usual
    rule.

    The evidence is unbiased if each death shrinks the volume by 1 - 1/n. To first order, the rest
    of the bias is the covariance of the units of the evidence with those of the mean.
    """
    log_weights = log_normalized(log_weights)
    if (rule := shrinkage.usual_rule(log_weights, log_likelihood, live)) is None:
        return None
    step = np.log1p(-1 / np.maximum(live, 2))
    unbiased = log_likelihood + np.cumsum(step) - step - np.log(live)
    with np.errstate(invalid="ignore"):
        logs = log_weights + np.nan_to_num(unbiased - rule[0], nan=0.0, posinf=0.0, neginf=0.0)
    units = shrinkage.units(normalized(logs), live)
    return Normalised(
        log_normalized(logs + units - (np.cumsum(units / live) - units / live)),
        log_evidence_bias=-float(np.logaddexp.reduce(logs)),
    )


def pooled_bias(runs: Sequence[Normalised], shares: Floats, ess: Floats) -> float:
    """Return the bias that is left in a pool, in pooled standard errors.

    The runs' biases add up, while their errors partly cancel.

    The usual bias of a run that is worth m draws is at most about 1 / sqrt(m) of its own error.
    """
    left, missed = np.array([(run.left, run.missed) for run in runs]).T
    errors = shares / np.sqrt(ess)
    return dot(errors, np.maximum(left / np.sqrt(ess), missed)) / float(np.linalg.norm(errors))

"""The terms of a weighted sum of estimates that come from the same rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.numerics import Floats, exp
from ..errors import InputError
from ..kinds.audit import Audit
from ..kinds.terms import Terms
from ..sample.storage.memory import MemoryStorage
from .influence import Influence, sample_for
from .pairing import same_weights

_AT_ONCE = 16
_LOG_SPAN = 500  # of the factors that one array of float64 can hold side by side
_LOG_FLOOR = -115  # of a weight, over the term that it must carry


class Summand(NamedTuple):
    audit: Audit
    influence: Influence
    slope: float  # its factor, for an estimate that is measured in its own standard errors


class Joint(NamedTuple):
    """The error of the sum is exp(log_factor) times that of the mean of the terms."""

    audit: Audit
    terms: Terms
    log_factor: float


def _weighted_sum(factors: Sequence[float], *columns: Floats) -> Floats:
    total = np.zeros(len(columns[0]))
    with np.errstate(all="ignore"):  # values are free to be anything where the weight is zero
        for factor, column in zip(factors, columns, strict=True):
            total += factor * np.asarray(column, dtype=np.float64)
    return total


def _by_values(audit: Audit, summands: Sequence[Summand], plain: bool) -> Joint | None:
    """Under one set of weights the values are summed, and nothing is loaded."""
    sample = audit.sample
    if plain and sample_for(audit, plain) is not sample:
        return None
    sums, logs, signs = audit.stats.summary.sums, [], []
    for own, influence, slope in summands:
        if influence.change or influence.selection.kept is not None or not same_weights(audit, own):
            return None
        # Centred self-normalised terms are plain terms over the mean weight.
        divided = plain and not influence.plain
        logs.append(math.log(abs(slope)) - influence.log_se - (sums.log_mean if divided else 0))
        signs.append(slope * influence.sign * (sums.net if divided else 1))
    if (top := max(logs)) - min(logs) > _LOG_SPAN:
        return None
    factors = np.copysign(np.exp(np.subtract(logs, top)), signs).tolist()
    total: list[object] = []
    for i in range(0, len(summands), _AT_ONCE):
        columns = [s.influence.terms(s.audit).values for s in summands[i : i + _AT_ONCE]]
        add = partial(_weighted_sum, [1.0] * len(total) + factors[i : i + _AT_ONCE])
        total = [sample.weights.computed(add, *total, *columns)]
    return Joint(audit, Terms(sample, total[0], plain=plain), top)


def _by_rows(audit: Audit, summands: Sequence[Summand], plain: bool) -> Joint:
    """Otherwise the terms are summed, and then divided by one of the sets of weights."""
    sample = sample_for(audit, plain)
    storage = sample.weights
    storage.require_memory(
        "These estimates weight the same draws in different ways. Combining them needs the "
        "sample in memory: call .compute() on it first if it fits."
    )
    z = np.zeros(sample.n)
    with np.errstate(under="ignore", divide="ignore"):
        for own, influence, slope in summands:
            terms, kept = influence.terms(own), influence.selection.kept
            rows, factor = terms.by_stretch(), slope * influence.sign
            part = np.zeros(sample.n)
            part[at := slice(None) if kept is None else kept] = rows.terms
            part *= exp(rows.scale - influence.log_se)
            mean = terms.mean
            if (
                influence.total and audit.kind.clustered
            ):  # the sum is centred by cluster, not by row
                size = exp(mean.log_value - influence.log_se)
                part[at] += math.copysign(size, mean.value) * rows.shares
                part[np.abs(part) < 1e-12 * size / sample.n] = 0
            elif influence.plain:  # undo the centring, since rows of weight zero can carry no term
                size = exp(mean.log_value - math.log(mean.totals.weights.n) - influence.log_se)
                part += math.copysign(size, mean.value)
                part[np.abs(part) < 1e-12 * size] = 0
            z += factor * part
        given, negative, sizes = storage.load(), storage.negatives(), np.log(np.abs(z))
        shift = float(given.max())
        logs = np.maximum(given, shift + sizes + _LOG_FLOOR)
        if (logs > given).any():
            if audit.kind.is_pool:
                raise InputError(
                    "These estimates of pooled runs differ too much in size to be combined."
                )
            raised = MemoryStorage(
                storage.name, logs, layout=storage.layout, unstored=storage.unstored, marks=negative
            )
            sample = replace(sample, weights=raised)
        values = np.copysign(np.exp(sizes - (np.where(z == 0, shift, logs) - shift)), z)
    if negative is not None:
        values[negative] *= -1
    terms = Terms(sample, values, plain=plain)
    if terms.mean.centring.sign < 0:
        terms = replace(terms, values=-values)
    return Joint(audit, terms, terms.mean.centring.log_divisor)


def joint(summands: Sequence[Summand]) -> Joint:
    plain = [summand for summand in summands if summand.influence.plain]
    audit = (plain or summands)[0].audit
    sums = {s.influence.total for s in summands if s.influence.centre is None}
    if len(sums) > 1 and audit.kind.clustered:
        raise InputError(
            "A total of clusters cannot be combined with a plain estimate or an integral of them, "
            "since those are divided by the number of rows, which varies with the clusters. "
            "Estimate both with method='total'."
        )
    found = _by_values(audit, summands, bool(plain)) or _by_rows(audit, summands, bool(plain))
    return found._replace(terms=replace(found.terms, total=True)) if True in sums else found

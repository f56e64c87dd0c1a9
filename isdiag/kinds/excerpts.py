"""A few thousand rows of a sample, in the form in which its log weights are regressed on them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.estimation.angles import unwrapped
from ..core.fits import regression
from ..core.fits.implied import implied_target
from ..core.numerics import Floats
from ..sample.sample import Sample

_MOST_ROWS, _MOST_CELLS, _LEAST_ROWS = 8000, 10_000_000, 50


class RegressionRows(NamedTuple):
    log_weights: Floats
    z: Floats  # a standardised row for each variable
    log_proposal: Floats | None
    r_eff: float


def regression_rows(sample: Sample, stats: WeightStats) -> RegressionRows | None:
    """Return the rows, or None if too few have weight or their weights are all equal."""
    sums, names = stats.summary.sums, list(sample.draws.variables)
    storage = sample.weights
    columns = [sample.column(name) for name in names]
    paired = storage.minus is not None and storage.scale.power == 1
    rows = min(_MOST_ROWS, max(_MOST_CELLS // len(names), 1000))
    log_weights, *columns = storage.excerpt(
        columns + [storage.minus] * paired, rows / (sums.n - sums.n_zero)
    )
    kept = regression.usable_rows(log_weights)
    log_weights, values = log_weights[kept], np.array([c[kept] for c in columns], dtype=float)
    if log_weights.size < _LEAST_ROWS or log_weights.min() == log_weights.max():
        return None
    values[~np.isfinite(values).all(axis=1)] = 0
    for name, row in zip(names, values, strict=False):
        row[:] = unwrapped(row, sample.origin.periods.get(name))
    log_weights = log_weights / 2 - log_weights.max() / 2  # halved, so that it cannot overflow
    return RegressionRows(
        2 * np.maximum(log_weights, -1e100),
        regression.standardised(values[: len(names)]),
        values[-1] if paired else None,
        stats.r_eff * sums.n / kept.size,
    )


def with_implied_target(sample: Sample | None, stats: WeightStats) -> WeightStats:
    """Add what the variables imply, where that could raise an alarm or choose the advice."""
    sums = stats.summary.sums
    if sample is None or not (sample.draws.variables and stats.ratios) or sums.n_negative:
        return stats
    fails = stats.k_is_high or sums.ess < max(limits.ESS_RATIO, stats.ess_ratio) * sums.n
    needed = stats.may_hide_a_heavy_tail or (fails and not stats.is_bounded)
    if not needed or (rows := regression_rows(sample, stats)) is None:
        return stats
    return stats._replace(implied=implied_target(rows.z, rows.log_weights, rows.r_eff))

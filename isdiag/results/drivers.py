"""Say in which variables the draws fail to match the target."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks import driver_wording as wording
from ..checks.finding import RELIABLE, is_mismatched, verdict_of
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.fits import marginals, regression
from ..core.fits.implied import is_only_rescaled
from ..core.fits.marginals import Mismatch
from ..core.numerics import Floats
from ..core.weights.describe import effective_count, normalized
from ..formatting import listing
from ..kinds.audit import Audit
from ..kinds.excerpts import RegressionRows, regression_rows
from ..result import remembered

_MOST_DRIVERS = 20
_ALWAYS_FITTED = 12  # variables


@dataclass(frozen=True)
class Driver:
    """One entry of `Report.drivers`. docs/weights.md explains how they are found.

    Attributes
    ----------
    variable : str
    share : float
        Of the variance of the log weights that this variable explains, between 0 and 1.
    message : str
        How the draws differ from the target in this variable, and by about how much.
    """

    variable: str
    share: float
    message: str


class Explanation(NamedTuple):
    drivers: tuple[Driver, ...] = ()
    remark: str = ""  # on the drivers as a whole
    partners: Mapping[str, str] = {}  # of those whose fault is their correlation with another


def _mismatches(rows: RegressionRows, shares: Floats, stats: WeightStats) -> dict[int, Mismatch]:
    """Find the mismatches of the variables that matter, and of the others too where there is room
    for them."""
    order, most = (
        np.argsort(-shares, kind="stable"),
        marginals.most_variables(rows.log_weights.size),
    )
    whole = shares.size <= most and (rows.log_proposal is not None or shares.size <= _ALWAYS_FITTED)
    chosen = order if whole else order[: min(most, np.count_nonzero(shares))]
    ess = effective_count(normalized(rows.log_weights)) * min(rows.r_eff, 1.0)
    enough = limits.ESS_UNRELIABLE if stats.is_bounded else limits.ESS_CAUTION
    reached = ess >= enough and (stats.is_bounded or not stats.k_is_high)
    log_proposal = rows.log_proposal if whole else None
    found = marginals.mismatches(
        rows.z[chosen], rows.log_weights, log_proposal, rows.r_eff, reached
    )
    return dict(zip(chosen.tolist(), found, strict=True))


def _remark(fit: regression.Fit, mismatches: dict[int, Mismatch]) -> str:
    if (explained := fit.alone.sum() + fit.jointly.sum()) < limits.DRIVERS_EXPLAIN:
        return wording.unexplained(explained)
    if fit.jointly.sum() > fit.alone.sum():
        involved = np.flatnonzero(fit.jointly).tolist()
        return wording.correlations(
            len(involved), [mismatches[j] for j in involved if j in mismatches]
        )
    return ""


def _by_harm(fit: regression.Fit, mismatches: dict[int, Mismatch]) -> list[int]:
    """Rank the variables that explain something by how far the target is from the draws in each.

    Where one makes a heavy tail, those follow that are merely wide, or of which nothing is known.
    """
    shares = fit.alone + fit.jointly
    told = {j: found.as_far_as_known for j, found in mismatches.items()}
    has_tail = any(found.makes_a_heavy_tail for found in told.values())

    def harm(j: int) -> tuple[bool, float]:
        if (
            j not in told or not told[j].divergence
        ):  # half the variance that it explains, as a shift
            return not has_tail, fit.variance * shares[j] / 2
        return not (has_tail and told[j].is_merely_wide), told[j].divergence

    least = min(limits.DRIVER_SHARE, shares.max() / 5)
    chosen = {j for j, found in told.items() if found.makes_a_heavy_tail and shares[j]}
    chosen.update(np.flatnonzero(shares > least).tolist())
    return sorted(sorted(chosen), key=harm, reverse=True)[:_MOST_DRIVERS]


@remembered
def explain(audit: Audit) -> Explanation:
    """Return the variables that explain the log weights, if any do."""
    if not (names := audit.names) or not (stats := audit.stats).ratios:
        return Explanation()
    sums = stats.summary.sums
    if sums.is_constant or sums.n_negative or not (rows := regression_rows(audit.sample, stats)):
        return Explanation()
    fit = regression.fit(rows.z, rows.log_weights, rows.r_eff)
    shares = fit.alone + fit.jointly
    if fit.jointly.any() and is_only_rescaled(rows.z, fit, rows.r_eff):
        fit = fit._replace(alone=shares, jointly=np.zeros_like(shares))
    mismatches = _mismatches(rows, shares, stats) if shares.any() else {}
    drivers, partners, worst = [], {}, 1.0
    for j in _by_harm(fit, mismatches):
        name, mismatch = listing([names[j]]), mismatches.get(j)
        message = wording.how(name, mismatch) if mismatch else ""
        if fit.jointly[j] > fit.alone[j]:
            partner = partners[names[j]] = names[fit.partner[j]]
            message = f"{wording.correlation(name, listing([partner]))} {message}"
            worst = min(worst, math.exp(-fit.variance * fit.jointly.sum()))
        elif mismatch:
            worst = min(worst, mismatch.efficiency)
        message = message.strip() or wording.unclear(name)
        drivers.append(Driver(names[j], min(float(shares[j]), 1.0), message))
    is_reliable = verdict_of(finding.severity for finding in audit.findings) == RELIABLE
    # A repair's proposal has heavy tails on purpose, and there is nothing to do about them.
    if is_reliable and (worst >= limits.DRIVER_EFFICIENCY or audit.origin.format == "repair"):
        return Explanation()
    remark = _remark(fit, mismatches) if is_mismatched(audit.findings) else ""
    return Explanation(tuple(drivers), remark, partners)

"""Whether the target that `repair` was given is the one behind the old weights."""

from __future__ import annotations

import math

import numpy as np

from ..checks import codes
from ..checks.finding import CAUTION, RELIABLE, Finding
from ..core import limits
from ..core.numerics import Floats
from ..core.weights.describe import normalized
from ..formatting import listing, percent, with_error
from ..results.report import Report
from ..sample.sample import Sample
from . import quadratic
from .fitting import own_spread


def differs(evidence: str) -> Finding:
    return Finding(
        codes.TARGET_DIFFERS,
        CAUTION,
        f"log_target does not seem to be the target of the old weights: {evidence}. The new draws "
        "follow log_target.",
        "Check its sign, the order of its variables, and that it has the prior and any Jacobian. "
        "If you meant to change the target, there is nothing to do.",
    )


def _implies_another_proposal(old: Floats, tried: Floats, log_proposal: Floats) -> bool:
    """Target over weight is the proposal. If both it and the draws look normal, they must match.

    The ``tried`` draws include the heaviest, so only the ``old`` ones show the proposal's shape.
    """
    n, d = tried.shape
    x = old[np.linspace(0, len(old) - 1, n).astype(int)]
    if n < quadratic.draws_needed(d) or log_proposal.std() < 0.05:
        return False
    if (root := own_spread(x)) is None:
        return False
    z, z_tried = ((a - x.mean(axis=0)) @ np.linalg.inv(root).T for a in (x, tried))
    skew, excess = (z**3).mean(axis=0), (z**4).mean(axis=0) - 3
    if max(np.abs(skew).max() - 0.2, np.abs(excess).max() / 2 - 0.2) > 3.5 * math.sqrt(6 / n):
        return False
    fit = quadratic.parabola(z_tried, log_proposal)
    curvatures = np.linalg.eigvalsh(fit.precision)
    noise = (1 + math.sqrt(d / n) + 3 / math.sqrt(n)) ** 2
    odd_spread = not 1 / (1.6 * noise) < curvatures[0] <= curvatures[-1] < 1.6 * noise
    odd_centre = np.linalg.norm(fit.slope) > 0.4 + (noise - 1)
    return fit.unexplained < 0.01 and bool(odd_spread or odd_centre)


def at_the_old_draws(
    report: Report, rows: np.ndarray, x: Floats, tried: np.ndarray, values: Floats
) -> str | None:
    """``x`` are these rows of the old sample, and ``values`` the new target at ``x[tried]``."""
    rows = rows[tried]
    sample: Sample = report.audit.sample
    storage, finite = sample.weights, values > -np.inf
    log_weights = storage.load(rows)
    if (lost := normalized(log_weights)[~finite].sum()) > 0.01:
        return f"it is zero at draws that hold {percent(lost)} of their weight"
    if storage.minus is not None and storage.scale.power == 1:
        old = np.asarray(storage.raw[rows][finite], dtype=float)
        if (values[finite] - old).std() > max(0.05, 1e-5 * np.abs(old).max()):
            return "it differs from the old log_target by more than a constant"
        return None
    nearly_independent = report.audit.kind.absolute and report.r_eff > 0.5
    if (
        nearly_independent
        and (report.r_hat or 1) < limits.R_HAT_SIGNIFICANT
        and report.n_zero == 0
        and finite.all()
    ):
        if _implies_another_proposal(x, x[tried], values - log_weights):
            return "dividing it by those weights gives a density that the old draws do not follow"
    return None


def in_the_means(before: Report, after: Report) -> str | None:
    """Where both samples claim to know a mean, they must agree."""
    if before.verdict != RELIABLE or after.verdict != RELIABLE:
        return None
    if (before.pareto_k or 0.0) > limits.K_FINITE_VARIANCE:  # the old errors are likelier at fault
        return None
    for (name, old), new in zip(before.estimates.items(), after.estimates.values(), strict=True):
        apart = abs(old.value - new.value) > limits.REPAIR_ERRORS * math.hypot(old.se, new.se)
        if apart and old.verdict == new.verdict == RELIABLE:
            return (
                f"the mean of {listing([name])} was {with_error(old.value, old.se)} and is now "
                f"{with_error(new.value, new.se)} (or else the old draws missed a part of it)"
            )
    return None


def reaches_further(before: Report, after: Report) -> bool:
    """Whether the new draws find more mass beyond the range of the old ones than chance allows."""
    old, new = before.audit.sample, after.audit.sample
    counted, outside = old.weights.load() > -np.inf, np.zeros(after.n, bool)
    names = old.draws.variables.keys() & new.draws.variables.keys()
    for name in names:
        x, y = np.asarray(old.draws.variables[name])[counted], np.asarray(new.draws.variables[name])
        outside |= (y < x.min()) | (y > x.max())
    # About one effective draw's share lies beyond each end, and a new draw may fall there by luck.
    chance = 2 * len(names) / (before.ess_adjusted or before.ess) + 1 / after.ess
    allowed = min(limits.REPAIR_BEYOND * chance, limits.REPAIR_MOST_BEYOND)
    return bool(normalized(new.weights.load()) @ outside > allowed)

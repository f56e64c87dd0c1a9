"""The NaNs of a target: a few far from its mass count as zero density, and others are an error."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..checks import codes
from ..checks.finding import NOTE, Finding
from ..core.numerics import Floats
from ..core.weights.describe import effective_count, normalized
from ..errors import InputError

_ALIKE, _NEGLIGIBLE = 10, 3.0  # neighbours on each side; effective draws


def _share_lost(gaps: np.ndarray, log_weights: Floats, log_proposal: Floats) -> float:
    """The effective draws that are lost in ``gaps``.

    Each lost draw is given the mean weight of the draws that lie as far out in the proposal.
    """
    if log_weights.max() == -np.inf:
        return np.inf
    order = np.argsort(log_proposal[~gaps])
    weights = normalized(log_weights)[~gaps][order]
    place = np.searchsorted(log_proposal[~gaps][order], log_proposal[gaps])
    low, high = np.maximum(place - _ALIKE, 0), np.minimum(place + _ALIKE, weights.size)
    sums = np.append(0.0, np.cumsum(weights))
    return float(((sums[high] - sums[low]) / (high - low)).sum() * effective_count(weights))


def close_gaps(
    values: Floats, log_proposal: Floats | None, place: Callable[[int], str], remedy: str
) -> int:
    """Turn the NaNs in ``values`` into -inf and count them, unless that would lose some mass.

    ``log_proposal`` is the density that the draws came from, and ``place`` describes a draw.
    """
    if not (gaps := np.isnan(values)).any():
        return 0
    values[gaps] = -np.inf
    are_most = gaps.mean() > 0.5
    if are_most or (
        log_proposal is not None
        and _share_lost(gaps, values - log_proposal, log_proposal) > _NEGLIGIBLE
    ):
        where = "" if are_most else "They lie among the target's mass. "
        raise refusal("NaN", gaps, place, where + remedy)
    return int(gaps.sum())


def refusal(what: str, bad: np.ndarray, place: Callable[[int], str], remedy: str) -> InputError:
    return InputError(
        f"log_target returned {what} for {bad.sum():,} of {bad.size:,} draws, the first "
        f"at {place(int(bad.argmax()))}. {remedy}"
    )


def gap_findings(gaps: int, evaluations: int) -> list[Finding]:
    message = (
        f"log_target returned NaN for {gaps:,} of {evaluations:,} draws. They lie "
        "far from the target's mass, and were taken as zero density."
    )
    advice = "If the target is not negligible there, mend the overflow. If it is, return -inf."
    return [Finding(codes.NAN_IN_TARGET, NOTE, message, advice)] * bool(gaps)

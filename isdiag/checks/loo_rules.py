"""Findings on a leave-one-out elpd: the observations that fail, and those that were repaired."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..formatting import count, listing
from . import codes
from .finding import CAUTION, NOTE, UNRELIABLE, Finding

_CALL = "isdiag.loo(source, log_target=model, rng=1)"
_REFIT = "Refit the model without each of them, or use K-fold cross-validation."


def _which(labels: Sequence[str], total: int) -> str:
    return f"{len(labels):,} of {count(total, 'observation')} ({listing(labels, 4)})"


def failing(
    labels: Sequence[str], total: int, severity: str, tried: bool, why: str = ""
) -> Iterator[Finding]:
    """``tried`` says that there was a target, and ``why`` that no repair could start."""
    if not labels:
        return
    how = "Neither Pareto smoothing nor a repair works" if tried else "Pareto smoothing fails"
    advice = f"Call {_CALL}, which repairs them."
    if tried:
        advice = "Check them for mistakes. " * (not why) + f"Try a larger budget=. {_REFIT}"
    yield Finding(
        codes.LOO_FAILED,
        severity,
        f"{how} for {_which(labels, total)}. Without such an observation the posterior reaches "
        "where these draws do not, so the elpd may be far off, and is usually too high."
        + f" {why}"
        * bool(why),
        advice,
    )
    if severity == UNRELIABLE:
        yield Finding(
            codes.ERROR_NOT_VALID,
            CAUTION,
            "The Monte Carlo error does not include that bias, so it is withheld.",
            advice,
        )


def repaired(labels: Sequence[str], total: int) -> Iterator[Finding]:
    if labels:
        yield Finding(
            codes.LOO_REPAIRED,
            NOTE,
            f"Pareto smoothing failed for {_which(labels, total)}, which were repaired: each "
            "elpd is the log of the evidence with that observation over the evidence without it.",
            "These observations move the posterior a lot. Check them, and whether the model "
            "allows for such values.",
        )

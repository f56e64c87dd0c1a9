"""Findings on draws that were counted more than once."""

from __future__ import annotations

from ..core.dependence.copies import Copies
from ..formatting import listing, percent
from . import codes
from .finding import CAUTION, UNRELIABLE, Finding

_ADVICE = "Check that no file or table was given twice, and give each chain or run its own seed."


def copied_draws(found: Copies | None) -> list[Finding]:
    if found is None:
        return []
    seen = "Whole stretches of these draws occur more than once, as in a table joined to itself"
    if found.original != found.copy:
        seen = (
            f"Chains {found.original} and {found.copy} (counted from 0) have about "
            f"{percent(round(found.share, 2))} of their draws in common"
        )
    return [
        Finding(
            codes.COPIED_DRAWS,
            UNRELIABLE,
            f"{seen}. Chance cannot explain that. A copy adds no information, so the ESS is too "
            "high and every error bar is too short.",
            _ADVICE,
        )
    ]


def repeated_weights(times: int) -> list[Finding]:
    if times < 2:
        return []
    return [
        Finding(
            codes.REPEATED_WEIGHTS,
            CAUTION,
            f"Each of the largest weights occurs {times} times, or a multiple of that. If the "
            "draws are copies too, the ESS is too high by that factor.",
            f"Pass the draws too, to have them compared. {_ADVICE}",
        )
    ]


def same_draws(first: str, second: str) -> str:
    return (
        f"The runs {listing([first, second])} hold the same draws, wholly or in part, so they are "
        "not independent. Give each run once, and with its own seed."
    )

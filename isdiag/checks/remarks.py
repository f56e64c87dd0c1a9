"""What reading the input brought to light, in words."""

from __future__ import annotations

from collections.abc import Iterable

from . import codes
from .finding import CAUTION, NOTE, Finding

# By code: severity, message around the reader's detail, advice.
REMARKS = {
    codes.MASKED_DRAWS: (
        NOTE,
        "Left out, and not counted in n: {}.",
        "Check that the mask is meant.",
    ),
    codes.VARIABLE_SKIPPED: (
        NOTE,
        "No mean is estimated for {}. The audit of the weights is not affected.",
        "If you need its mean, give it a number for each draw. For text, estimate the share of one "
        "value, as in report.estimate(lambda draws: draws[NAME] == VALUE).",
    ),
    codes.ROWS_DROPPED: (
        CAUTION,
        "Dropped on request: {}. If those were the draws where the target is hard to evaluate, "
        "the rest is biased.",
        "Find out why they are unreadable. A draw that the target rules out has weight zero.",
    ),
    codes.WALKERS_SPLIT: (
        NOTE,
        "Rows {0} apart resemble each other and those between do not, so the rows were taken as "
        "{0} chains that take turns, as emcee's walkers do in a flat chain.",
        "To say so yourself, pass matrices of steps and walkers with chain_axis=1.",
    ),
    codes.WEIGHTED_TWICE: (
        CAUTION,
        "{} is applied to draws that were already resampled with it, so it counts twice.",
        "Leave out the weight options to use the draws as they are.",
    ),
}


def remark_findings(remarks: Iterable[tuple[str, str]]) -> list[Finding]:
    return [
        Finding(code, REMARKS[code][0], REMARKS[code][1].format(detail), REMARKS[code][2])
        for code, detail in remarks
    ]


def weights_gone(n: int, n_distinct: int | None) -> Finding:
    distinct = "" if n_distinct is None else f" {n_distinct:,} of {n:,} are distinct."
    return Finding(
        codes.WEIGHTS_GONE,
        CAUTION,
        "These draws have equal weights because they were already resampled. The weights that "
        f"chose them are gone, so ESS and k cannot show whether those were sound.{distinct}",
        "Audit the weights from before resampling. Stan's Pathfinder keeps them with "
        "psis_resample=0, and bilby's reweight returns them with verbose_output=True.",
    )

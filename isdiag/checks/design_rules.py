"""Findings on how the rows were laid out: in strata, as counts, interleaved, or copied."""

from __future__ import annotations

from collections.abc import Iterator

from ..core.dependence.copies import Copies
from ..formatting import count, listing, percent
from . import codes
from .advice import one_remedy
from .estimate_rules import error_not_valid
from .finding import CAUTION, NOTE, UNRELIABLE, Finding

FREQUENCY_ADVICE = one_remedy(
    "Collect more observations.", "Collect at least {factor} times as many observations."
)._replace(is_observed=True)
_AS_CHAINS = (
    'Give kind="mcmc", and isdiag will tell the walkers apart. Or pass matrices of steps and '
    "walkers with chain_axis=1."
)


def lonely_strata(lonely: int, total: int, unit: str) -> Iterator[Finding]:
    if lonely:
        yield Finding(
            codes.LONELY_STRATA,
            NOTE,
            f"In {lonely:,} of the {total:,} strata there is only one {unit}, so "
            f"the spread within them cannot be measured. Such a {unit} is compared with the whole "
            "sample, which makes the error bar too long rather than too short.",
            "For a shorter error bar, give similar strata one label.",
        )


def constant_in_strata() -> Finding:
    return Finding(
        codes.CONSTANT_IN_STRATA,
        CAUTION,
        "The terms do not vary within any stratum, so the error bar is zero. That is right only "
        "if the strata and their weights alone decide this number.",
        "If h merely happened not to vary, take more draws in each stratum.",
    )


def interleaved(walkers: int) -> Finding:
    return Finding(
        codes.UNDECLARED_DEPENDENCE,
        CAUTION,
        f"The rows were taken as independent, but rows {walkers:,} apart resemble each other and "
        f"those between do not. They look like {walkers:,} Markov chains that take turns, as "
        "emcee's walkers do in a flat chain. Every error bar is then too short.",
        _AS_CHAINS,
    )


def unsplit(walkers: int, chained: bool) -> Finding:
    """For one estimate, whose values show walkers that the error bar does not allow for."""
    advice = "Pass these values as draws= too, and isdiag will tell the walkers apart."
    return error_not_valid(
        f"The rows look like {walkers:,} chains that take turns", advice if chained else _AS_CHAINS
    )


def observations(rows: int, total: int) -> Finding:
    return Finding(
        codes.FREQUENCY_WEIGHTS,
        NOTE,
        f"The {count(rows, 'row')} stand for {count(total, 'observation')}. Counts that differ are "
        "no fault, so the ESS and k of the weights mean nothing here.",
        "Go by the adjusted ESS. The error bars count every observation.",
    )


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

"""Findings on MBAR's states: too little overlap, short trajectories and a loose fit."""

from __future__ import annotations

from collections.abc import Iterator

from ..core import limits
from ..core.dependence.fitted_states import States
from ..core.numerics import exp
from ..formatting import number
from . import codes
from .advice import one_remedy
from .chain_rules import LONGER
from .estimate_rules import error_not_valid
from .finding import CAUTION, NOTE, UNRELIABLE, Finding

STATE_ADVICE = one_remedy(
    "Simulate for longer, or add states near this one and where the others overlap least. Then fit "
    "MBAR again.",
    "Simulate the states near this one at least {factor} times as long.",
    "Simulate a state in which the event is common, such as an umbrella window on it.",
)._replace(cause="None of the simulated states goes often enough where this state has its mass.")


def _listed(states: list[int]) -> str:
    rest = f" and {len(states) - 8} more" if len(states) > 8 else ""
    return f"state{'s' * (len(states) > 1)} {', '.join(map(str, states[:8]))}{rest}"


def overlap_findings(states: States, state: int) -> Iterator[Finding]:
    main, *others = states.islands(limits.OVERLAP_CAUTION)
    if not others:
        return
    apart = sorted(int(k) for island in others for k in island)
    severity = UNRELIABLE if len(states.islands(limits.OVERLAP_UNRELIABLE)) > 1 else CAUTION
    harm = "MBAR cannot fix their free energies against the others', and so neither their weights"
    if state in main:
        severity, harm = NOTE, f"{harm}. This state has draws of its own among the others"
    yield Finding(
        codes.STATES_APART,
        severity,
        f"The draws of {_listed(apart)} hardly overlap with the rest: fewer than "
        f"{limits.OVERLAP_CAUTION:g} draws could have come from either side. {harm}.",
        "Simulate further states in the gap, and fit MBAR again.",
    )


def short_trajectories(stretches: float) -> Iterator[Finding]:
    if stretches < limits.STATE_STRETCHES:
        yield Finding(
            codes.SHORT_CHAIN,
            CAUTION,
            f"For this estimate, each state's trajectory is only about {number(stretches)} "
            f"autocorrelation times long (limit {limits.STATE_STRETCHES}). That time is the number "
            "of steps in which it forgets its past. The error bar is then too short.",
            LONGER,
        )


def loose_fit(error: float) -> Iterator[Finding]:
    if error > limits.STATE_SLACK:
        yield Finding(
            codes.LOOSE_FREE_ENERGIES,
            CAUTION,
            f"This estimate compares states whose free energy difference has an error of "
            f"{number(error)} kT (limit {limits.STATE_SLACK}). Their weights may therefore be off "
            f"by a factor of {number(exp(error))}, which is too much for a first-order error bar.",
            "Simulate for longer, or add states where the overlap is least. Then fit MBAR again.",
        )


def unknown_states() -> Finding:
    return error_not_valid(
        "MBAR's weights are fitted to the draws, and these do not solve its equations, so the "
        "error of that fit is unknown",
        "Pass the whole of a converged MBAR object, with every state and every draw.",
    )

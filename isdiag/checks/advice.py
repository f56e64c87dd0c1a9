"""The next step, for people who can move a proposal and for those who cannot."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple


class Advice(NamedTuple):
    """What to do about each way in which the draws can fail to suit the target."""

    too_narrow: str
    too_wide: str
    large_values: str  # the weights are sound, but h is large where there are few draws
    rare_event: str
    heavy_draw: str
    enlarge: str  # with {factor} and {draws}, which are lower bounds
    cause: str = "The draws are too narrow or off-centre for the target."
    is_proposal: bool = False
    repairable: bool = False  # whether fresh draws from a fitted proposal would answer the question
    is_observed: bool = False  # the rows are data, so their error is one of sampling


def one_remedy(step: str, enlarge: str, rare_event: str | None = None) -> Advice:
    """Return the advice for a sampler with no proposal of the user's to move."""
    return Advice(step, step, step, rare_event or step, step, enlarge)


def _repair(arguments: str = "") -> str:
    return f" Or call isdiag.repair(report, log_target, {arguments}rng=1)."


@cache
def for_sample(advice: Advice, signed: bool, can_repair: bool) -> Advice:
    """Fit the advice to this sample: drop what cannot be done, and offer a repair if one can."""
    if signed:
        return advice if advice.is_observed else SIGNED._replace(enlarge=advice.enlarge)
    if not (advice.repairable and can_repair):
        return advice
    whole, aimed = _repair(), _repair("h=h, ")
    return advice._replace(
        too_narrow=advice.too_narrow + whole,
        too_wide=advice.too_wide + whole,
        heavy_draw=advice.heavy_draw + whole,
        large_values=advice.large_values + aimed * advice.is_proposal,
        repairable=False,
    )


PROPOSAL = Advice(
    too_narrow="Widen the proposal, and centre it on the heaviest draws.",
    too_wide="Draw more, or narrow the proposal towards the weighted draws.",
    large_values="Draw more, or widen the proposal towards where h times the target is largest.",
    rare_event="Shift the proposal into the region where h is not zero, and use method='plain' "
    "with normalised densities.",
    heavy_draw="Check both densities at that draw for a bug, but do not delete it. If they are "
    "right, extend the proposal there.",
    enlarge="Take at least {draws} draws (a lower bound).",
    is_proposal=True,
    repairable=True,
)

_REFIT = "Call isdiag.repair(report, rng=1), or fit a more flexible family."
FIT = one_remedy(
    _REFIT,
    "Give diagnose_fit at least n={draws} (a lower bound).",
    "Call isdiag.repair(report, h=h, rng=1), which aims at this integrand.",
)._replace(cause="The fit is too narrow or off-centre for the target.")

PLAIN_INSTEAD = (
    "The proposal suits this h, and only the division by the sum of the weights fails. If both "
    "densities are normalised, leave that out: report.estimate(h, method='plain')."
)

SIGNED = one_remedy(
    "Generate more draws where the weights are largest in size, so that each gets a smaller one.",
    "",
    "Generate more draws in the region where h is not zero.",
)._replace(cause="The draws are too sparse where the weights are largest.")

# For weights that are one over something, which is no proposal's density.
REWEIGHTED = one_remedy(
    "Get draws from a density that is closer to the reweighted one. For leave-one-out weights, "
    "that means refitting without the observation.",
    PROPOSAL.enlarge,
)._replace(cause="The reweighted density reaches where these draws do not.")

_FIXED_DATA = "keep to a question, or a group of rows, that the data cover well"
OBSERVED = one_remedy(
    f"Collect more rows like the heaviest ones, or {_FIXED_DATA}. Capping the weights with "
    "method='truncated' steadies an estimate, but biases it.",
    "Collect at least {factor} times as many rows, or report the estimate as a rough one.",
    "Collect more rows in which the event occurs, or ask about a more common event.",
)._replace(
    is_observed=True,
    cause="The data hold too few rows of a sort that the target population has many of.",
    heavy_draw="Check that row for a mistake. If it is right, it alone stands for a large group: "
    f"collect more rows like it, or {_FIXED_DATA}.",
)


def leave_one_out(observation: str | None) -> Advice:
    which = "this observation" if observation is None else f"observation {observation}"
    step = (
        f"Check {which} for a mistake. Refit without it, use K-fold cross-validation, or call "
        "isdiag.loo(source, log_target=model, rng=1)."
    )
    return one_remedy(step, "Run the chains at least {factor} times as long.")._replace(
        cause=f"The posterior without {which} reaches where these draws do not."
    )

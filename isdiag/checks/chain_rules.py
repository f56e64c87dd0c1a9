"""Findings on Markov chains: that they disagree, show where they started, or are too short."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..core import limits
from ..core.dependence.mixing import Mixing
from ..formatting import below, called, count, number, percent, unlike
from . import codes
from .advice import one_remedy
from .finding import CAUTION, NOTE, UNRELIABLE, Finding
from .weight_rules import WeightStats

LONGER = "Run the chains longer."
_RERUN = "Reweighting cannot take a chain to where it has not been: run a new one on the target."
COUNTS_ADVICE = one_remedy(LONGER, "Run the chains at least {factor} times as long.")
MCMC_ADVICE = COUNTS_ADVICE._replace(
    too_narrow=_RERUN, too_wide=f"{LONGER} {_RERUN}", heavy_draw=_RERUN, repairable=True
)


def _others(failing: np.ndarray) -> str:
    more = int(failing.sum()) - 1
    return f" The same holds for {count(more, 'other variable')}." if more else ""


def _disagreement(mixing: Mixing, names: Sequence[str | None], chains: int) -> Iterator[Finding]:
    significant = mixing.p_value < limits.R_HAT_P / len(names)
    # Many short chains each wander, which raises R-hat, though together they are worth enough.
    limit = np.where(mixing.mean_ess > limits.R_HAT_ESS, limits.R_HAT_UNRELIABLE, limits.R_HAT)
    limit = np.where(significant, limits.R_HAT_SIGNIFICANT, limit)
    if not (failing := mixing.r_hat_net > limit).any():
        return
    worst = int(np.where(failing, mixing.r_hat, 0).argmax())
    who = f"The {chains} chains, or their halves," if chains > 1 else "The chain's two halves"
    yield Finding(
        codes.CHAINS_DISAGREE,
        UNRELIABLE if mixing.r_hat_net[worst] > limits.R_HAT_UNRELIABLE else CAUTION,
        f"{who} disagree about {called(names[worst])}. R-hat, which is 1 when they agree, is "
        f"{unlike(mixing.r_hat[worst], limit[worst], 3)} (limit {limit[worst]:g})."
        f"{_others(failing)} Weights cannot mend that.",
        "Cut off any burn-in with isdiag.diagnose(report, burn_in=0.3), and run longer. Chains "
        "that stay apart are stuck in different modes, and need another sampler.",
        variables=tuple(filter(None, [names[worst]])),
    )


def _burn_in(mixing: Mixing, names: Sequence[str | None], gone: float) -> Iterator[Finding]:
    # The more variables are tested, the further one of them drifts by chance.
    drifts = mixing.drift > math.sqrt(limits.DRIFT_ERRORS**2 + 2 * math.log(len(names)))
    strays = mixing.stray > limits.STRAY_ERRORS
    shares = np.maximum(drifts * mixing.drift_share, strays * mixing.stray_share)
    if shares.any():
        worst = int(shares.argmax())
        # The option counts from the start of the whole chain, not from what is left of it.
        cut = math.ceil(100 * (gone + (1 - gone) * min(2 * shares[worst], 0.5)) - 1e-9) / 100
        yield Finding(
            codes.BURN_IN,
            CAUTION,
            f"In about the first {percent(shares[worst])} of a chain, {called(names[worst])} lies "
            f"far from its later values.{_others(shares > 0)} This looks like burn-in: the steps "
            "that a chain takes to get from its starting point to the target. They bias every "
            "estimate.",
            f"Remove at least the first {percent(cut)} of each chain, with "
            f"isdiag.diagnose(report, burn_in={cut:g}) or --burn-in {cut:g}.",
            variables=tuple(filter(None, [names[worst]])),
        )


def mixing_findings(
    mixing: Mixing, names: Sequence[str | None], chains: int, gone: float
) -> list[Finding]:
    """A name of None stands for the caller's h. The share ``gone`` was cut off."""
    return [*_disagreement(mixing, names, chains), *_burn_in(mixing, names, gone)]


def few_stretches(stretches: float) -> Iterator[Finding]:
    if stretches < limits.STRETCHES_CAUTION:
        yield Finding(
            codes.SHORT_CHAIN,
            UNRELIABLE if stretches < limits.STRETCHES_UNRELIABLE else CAUTION,
            f"For this estimate the chains are only {below(stretches, limits.STRETCHES_CAUTION)} "
            f"autocorrelation times long (limit {limits.STRETCHES_CAUTION}). That time is the "
            "number of steps in which a chain forgets its past. It cannot be measured on so few, "
            "so the error bar is doubtful.",
            LONGER,
        )


def autocorrelation(stats: WeightStats, r_hat: float | None) -> Finding:
    if stats.ess_adjusted is None:
        return Finding(
            codes.AUTOCORRELATION,
            CAUTION,
            "These draws come from a Markov chain, but the weights alone do not show its "
            "autocorrelation, so the ESS is probably too high.",
            "Pass the draws too, in chain order, or give r_eff=.",
        )
    seen = "" if r_hat is None else f" The largest R-hat is {r_hat:.3f}."
    return Finding(
        codes.AUTOCORRELATION,
        NOTE,
        "These draws come from a Markov chain. Allowing for autocorrelation, the ESS is "
        f"{number(stats.ess_adjusted)} where the weights alone give "
        f"{number(stats.summary.sums.ess)}.{seen}",
        "Go by the adjusted ESS. The error bars allow for autocorrelation already."
        if seen
        else "Go by the adjusted ESS. Pass the draws too, to have the chains compared.",
    )

"""How the draws differ from the target in a variable, as far as the sample can tell."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..core import limits
from ..core.fits.marginals import DIRECTION, LEAST, NOTHING, SIZE, Change, Mismatch
from ..formatting import count, percent

_ABOUT = {SIZE: "about", LEAST: "at least"}


def _times(log_scale: float) -> str:
    scale = math.exp(log_scale)
    return f"{scale:.3g}" if 0.9 < scale < 1.2 else f"{float(f'{scale:.2g}'):g}"


def _spread(change: Change) -> tuple[str, str]:
    fault = "too narrow" if change.value > 0 else "too wide"
    if change.known == DIRECTION:
        return fault, ""
    size = f"{_ABOUT[change.known]} {_times(abs(change.value))}"
    if change.value < 0:
        return fault, f"their standard deviation is {size} times the target's"
    return fault, f"the target's standard deviation is {size} times theirs"


def _centre(change: Change) -> tuple[str, str]:
    side = "higher" if change.value > 0 else "lower"
    size = f"about {float(f'{abs(change.value):.2g}'):g} of their standard deviations "
    return "off-centre", f"the target's mean is {size * (change.known == SIZE)}{side}"


def how(name: str, mismatch: Mismatch) -> str:
    """Say how the draws differ from the target in one variable, or nothing if that is not known.

    A slight fault is not named beside a large one.
    """
    shift, log_scale = mismatch
    faults = [
        (factor * change.value**2, *words(change))
        for change, factor, words in ((shift, 1, _centre), (log_scale, 2, _spread))
        if change.known != NOTHING and abs(change.value) > limits.DRIVER_LEAST
    ]
    if not faults:
        return ""
    faults = [fault for fault in sorted(faults, reverse=True) if fault[0] > max(faults)[0] / 8]
    sizes = ", and ".join(filter(None, (size for _, _, size in faults)))
    kinds = " and ".join(kind for _, kind, _ in faults)
    return f"The draws are {kinds} in {name}{': ' * bool(sizes)}{sizes}."


def unclear(name: str) -> str:
    return f"The weights depend on {name}, but the sample cannot tell which way to move it."


def correlation(name: str, partner: str) -> str:
    return f"The target's correlation of {name} with {partner} differs from the draws'."


def unexplained(explained: float) -> str:
    how_much = f"only {percent(explained)}" if explained else "none"
    return (
        f"The variables explain {how_much} of the variation in the log weights, so the main cause "
        "cannot be found. It may be a variable that is not among the draws, or a second mode."
    )


def correlations(involved: int, mismatches: Sequence[Mismatch]) -> str:
    """The remark on draws that miss the target's correlations, as a mean-field fit does."""
    words = f"The main cause is the correlation between {count(involved, 'variable')}"
    sized = [m.log_scale for m in mismatches if m.log_scale.known >= LEAST]
    if not sized or (widest := max(sized)).value < 2 * limits.DRIVER_LEAST:
        return f"{words}, which the draws do not follow."
    size = f"{_ABOUT[widest.known]} {_times(widest.value)}"
    return f"{words}. Without it, the draws are {size} times too narrow in the worst of them."

"""Which numbers are the weights, and on what scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.numerics import Floats
from ..errors import OptionError
from ..options import Options


@dataclass(frozen=True, eq=False)
class WeightChoice:
    """The weights as they were named: arrays or column names, not yet converted or checked."""

    name: str
    raw: Any
    linear: bool = False
    minus: Any = None  # the log proposal density, when `raw` is the log target density


class Scale(NamedTuple):
    """How stored numbers become log weights; for signed ones, the logs of their magnitudes."""

    linear: bool = False
    power: float = 1.0
    signed: bool = False

    def to_log(self, raw: np.ndarray) -> Floats:
        values = np.asarray(raw, dtype=np.float64)
        if not self.linear and self.power == 1:
            return values
        with np.errstate(all="ignore"):
            if self.linear:
                values = np.log(np.abs(values) if self.signed else values)
            return values if self.power == 1 else self.power * values


def log_column(name: str, minus: str | None = None) -> WeightChoice:
    return WeightChoice(
        f"{name!r}" if minus is None else f"{name!r} - {minus!r}", name, minus=minus
    )


def linear_column(name: str) -> WeightChoice:
    return WeightChoice(repr(name), name, linear=True)


def column_names(weights: WeightChoice | None) -> list[str]:
    parts = () if weights is None else (weights.raw, weights.minus)
    return [part for part in parts if isinstance(part, str)]


def arrays_choice(raw: Any, linear: bool = False, minus: Any = None) -> WeightChoice:
    """Named, for errors, after the arguments that take such arrays."""
    name = "weights" if linear else "log_weights" if minus is None else "log_target - log_proposal"
    return WeightChoice(name, raw, linear, minus)


def choose_scale(
    log_weights: Any, weights: Any, log_target: Any, log_proposal: Any
) -> WeightChoice:
    """The one way in which the caller gave the weights, not yet converted or checked."""
    if (log_target is None) != (log_proposal is None):
        raise OptionError("log_target= and log_proposal= go together: give both.")
    options = [
        arrays_choice(log_weights),
        arrays_choice(weights, linear=True),
        arrays_choice(log_target, minus=log_proposal),
    ]
    given = [choice for choice in options if choice.raw is not None]
    if len(given) != 1:
        raise OptionError(
            "Give the weights in exactly one way: log_weights=, weights=, or log_target= with "
            f"log_proposal=. Got {' and '.join(c.name for c in given) or 'none'}."
        )
    return given[0]


def choice_of(options: Options) -> WeightChoice:
    return choose_scale(
        options.log_weights, options.weights, options.log_target, options.log_proposal
    )


def choice_if_any(options: Options) -> WeightChoice | None:
    return choice_of(options) if options.given("weights") else None


def scale_of(options: Options, linear: bool) -> Scale:
    """Return the scale of weights that were given, or found, as linear ones or as logs."""
    power = options.power or 1.0
    if options.signed and not (linear and power == 1):
        raise OptionError(
            "signed=True needs linear weights, given as weights= and without power=: a "
            "negative number has no logarithm."
        )
    return Scale(linear, power, options.signed)

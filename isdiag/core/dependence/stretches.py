"""The error of a mean along Markov chains, from the terms of each autocorrelation time."""

from __future__ import annotations

import math
from dataclasses import replace

from .. import limits
from ..estimation.groups import Groups, chain_lengths
from ..estimation.units import Units, units_of
from ..logs import exp
from .autocorrelation import Halves, efficiencies


def stretch_units(groups: Groups, halves: Halves, plain_draws: int | None) -> tuple[Units, float]:
    """The units, and how many autocorrelation times the chains span.

    ``plain_draws`` is the number of draws of a plain mean, whose variance divides by one fewer.
    """
    efficiency = float(efficiencies(groups.terms[None], halves)[0])
    log_se = units_of(groups.scale, groups.terms).log_se - 0.5 * math.log(efficiency)
    if plain_draws is not None:
        log_se += 0.5 * math.log(plain_draws / (plain_draws - 1))
    stretches = groups.terms.size * min(efficiency, 1.0)
    sums = groups.by_stretch(max(round(1 / efficiency), 1))
    units = units_of(sums.scale, sums.terms)
    # A weak, slow part drowns in the noise of single steps, but shows between these longer sums.
    slow = float(efficiencies(sums.terms[None], Halves(chain_lengths(sums.labels)))[0])
    widening = max(exp(units.log_se - log_se) / math.sqrt(slow), 1.0) if efficiency < 1 else 1.0
    units = replace(
        units, log_se=log_se, freedom=stretches / limits.TIMES_PER_DEGREE, widening=widening
    )
    return units, stretches

"""Means, integrals and totals: of one integrand, or of all the variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ..checks import number_rules
from ..checks.advice import PLAIN_INSTEAD
from ..checks.estimate_rules import rounding_findings
from ..checks.finding import RELIABLE, entry_of, verdict_of
from ..core.estimation.means import Mean
from ..core.estimation.units import half_widths
from ..core.numerics import BLOCK, exp
from ..errors import InputError, warn_caller
from ..kinds.audit import Audit
from ..progress import progress
from ..readers.arrays import named_arrays
from ..threads import in_order
from .estimate import Estimate
from .influence import Formula
from .measuring import Measured, estimate_of, measure, of_nothing
from .request import SUMS, Request, request_for

T = TypeVar("T")

_VARIABLES_AT_ONCE = 8


def _within_range(mean: Mean, ends: tuple[float, float], of_mass_1: bool) -> tuple[float, float]:
    """An h that is never negative has no negative mean, and a probability is at most 1.

    A plain estimate of a probability can exceed 1, and its interval still contains it.
    """
    (low, high), least, most = ends, mean.totals.low, mean.totals.high
    if least >= 0 and not mean.totals.weights.n_negative:
        low = max(low, 0.0)
        if of_mass_1 and least < most <= 1 and low < 1:
            high = min(high, max(mean.value, 1.0))
    return low, high


def _plain_would_serve(request: Request, found: Measured) -> bool:
    """Whether the proposal aims at h: the heaviest draws miss it, and only their sum is unsound."""
    totals = found.raw.totals
    if (
        found.raw.centring.plain
        or request.where is not None
        or not request.stats.advice.is_proposal
    ):
        return False
    if not totals.hits or totals.heaviest_hit >= totals.weights.shift:
        return False
    if not (request.audit.kind.absolute and any(entry_of(f).mismatch for f in found.own)):
        return False
    return (
        verdict_of(f.severity for f in measure(replace(request, method="integral"), None).own)
        == RELIABLE
    )


def mean_estimate(
    request: Request, formula: Formula | None = None, found: Measured | None = None
) -> Estimate:
    """The mean of a formula, or of the only column. ``found`` is that, if it has been measured."""
    if request.is_empty:
        return of_nothing(request)
    found, method = found or measure(request, formula), request.method
    mean, units, own = found.mean, found.units, found.own
    if formula is None and _plain_would_serve(request, found):
        own = [replace(f, advice=PLAIN_INSTEAD) if entry_of(f).mismatch else f for f in own]
    n = mean.totals.weights.n if method == "total" else 1
    if method == "total" and not (request.sample.weights.unstored or request.audit.kind.grouped):
        own = [*own, number_rules.fixed_count(n)]
    log_value, log_se = mean.log_value + math.log(n), units.log_se + math.log(n)
    value, se = n * mean.value, exp(log_se)
    below, above = half_widths(request.level, units)
    ends = _within_range(mean, (value - below * se, value + above * se), method not in SUMS)
    own = [*own, *rounding_findings(log_value, log_se)]
    bias = mean.bias / mean.efficiency(units)
    return estimate_of(request, found, own, value, log_se, ends, log_value, bias)


def mean_weight(audit: Audit, level: float) -> Estimate:
    """The plain mean of 1. It is measured as an integral, since it need not be near 1."""
    request = request_for(audit, [audit.sample.weights.ones()], "plain", level)
    return mean_estimate(request, None, measure(replace(request, method="integral"), None))


def names_of(audit: Audit) -> list[str]:
    """The variables that have a mean, in column order: those with some gaps too."""
    if audit.kind.sample is None or not (draws := audit.kind.sample.draws).incomplete:
        return audit.names
    places = {name: i for i, name in enumerate(named_arrays(draws.given) or ())}

    def place(name: str) -> tuple[int, list[int]]:
        if name in places or not name.endswith("]"):
            return places.get(name, 0), []
        array, _, index = name[:-1].rpartition("[")
        return places.get(array, 0), [int(i) for i in index.split(", ") if i.isdigit()]

    return sorted([*draws.variables, *draws.incomplete], key=place)


def estimable(audit: Audit) -> list[str]:
    """Return the names of the variables, less those that are known to have no value at all."""
    blank = () if audit.kind.sample is None else set(audit.kind.sample.draws.blank)
    return [name for name in names_of(audit) if name not in blank]


def _of_some(
    audit: Audit, method: str, work: Callable[[Request], T | None], names: Sequence[str]
) -> dict[str, T | None]:
    draws, storage = audit.sample.draws, audit.sample.weights
    columns = [draws.incomplete[n] if n in draws.incomplete else draws.variables[n] for n in names]
    found: dict[str, T | None] = {}
    for name, values in zip(names, storage.together(columns), strict=True):
        try:
            found[name] = work(request_for(audit, [name], method, at_hand=values))
        except InputError as error:
            if audit.holds_draws:
                raise
            warn_caller(f"Left out of the estimates: {error}")  # these faults show only now
        else:
            if found[name] is None and not audit.holds_draws:
                warn_caller(f"Left out of the estimates: variable {name!r} has no finite value.")
    return found


def for_each_variable(
    audit: Audit, names: Sequence[str], method: str, work: Callable[[Request], T | None]
) -> dict[str, T | None]:
    """Do the work on each of these variables. It gives None for one that has no finite value."""
    groups = [names[i : i + _VARIABLES_AT_ONCE] for i in range(0, len(names), _VARIABLES_AT_ONCE)]
    some = partial(_of_some, audit, method, work)
    found: dict[str, T | None] = {}
    threaded = audit.holds_draws and audit.is_small and audit.sample.n >= BLOCK
    with progress(len(names), "isdiag variables") as counter:
        for done in in_order(some, groups) if threaded else map(some, groups):
            found |= done
            counter.advance(len(done))
    return found

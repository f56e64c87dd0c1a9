"""Means, integrals and totals: of one integrand, or of all the variables."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from .. import arguments
from ..checks import number_rules
from ..checks.advice import PLAIN_INSTEAD
from ..checks.estimate_rules import rounding_findings
from ..checks.finding import RELIABLE, entry_of, verdict_of
from ..core.estimation import interval
from ..core.estimation.means import Mean
from ..core.logs import exp
from ..core.types import BLOCK
from ..errors import InputError, warn_caller
from ..kinds.kind import Kind
from ..progress import progress
from ..readers.arrays import named_arrays
from ..sample.storage.interface import Stored
from ..sample.storage.memory import COPY_LIMIT
from ..threads import in_order
from .estimate import EstimateFigures
from .influence import Formula, sample_for
from .measuring import (
    LEVEL,
    METHODS,
    PLAIN,
    SUMS,
    Finished,
    Measured,
    Number,
    finish,
    judge,
    measure,
    of_nothing,
)
from .scope import Scope, scope_of

T = TypeVar("T")
Work = Callable[[str, Stored], T | None]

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


def _plain_would_serve(scope: Scope, found: Measured) -> bool:
    """Whether the proposal aims at h: the heaviest draws miss it, and only their sum is unsound."""
    totals = found.raw.totals
    if found.raw.centring.plain or scope.where is not None or not scope.facts.advice.is_proposal:
        return False
    if not totals.hits or totals.heaviest_hit >= totals.weights.shift:
        return False
    if not (scope.basis.absolute and any(entry_of(f).mismatch for f in found.own)):
        return False
    return verdict_of(f.severity for f in measure(scope, None, "integral").own) == RELIABLE


def mean_number(scope: Scope, formula: Formula | None, method: str, level: float) -> Number:
    if scope.is_empty:
        return of_nothing(scope)
    found = measure(scope, formula, method)
    mean, units, own = found.mean, found.units, found.own
    if formula is None and _plain_would_serve(scope, found):
        own = [replace(f, advice=PLAIN_INSTEAD) if entry_of(f).mismatch else f for f in own]
    n = mean.totals.weights.n if method == "total" else 1
    if method == "total" and not (scope.sample.weights.unstored or scope.basis.grouped):
        own = [*own, number_rules.fixed_count(n)]
    log_value, log_se = mean.log_value + math.log(n), units.log_se + math.log(n)
    value, se = n * mean.value, exp(log_se)
    below, above = interval.reach(level, units)
    ends = _within_range(mean, (value - below * se, value + above * se), method not in SUMS)
    findings = judge(scope, found, [*own, *rounding_findings(log_value, log_se)], log_value)
    return Number(
        value, log_value, log_se, ends, findings, found, mean.bias / mean.efficiency(units)
    )


def scope_for(
    basis: Kind, h: object, method: str, where: object, at_hand: Stored = None
) -> tuple[Scope, str]:
    """Also the method that serves. A number of a part is divided by that part's weight, so a plain
    one is self-normalised; an integral or a total just leaves out the other rows."""
    if method == "total" and basis.pooled:
        raise InputError(
            "method='total' does not apply to pooled runs, since each run has a total of its own. "
            "Estimate it in each run. Then average the estimates if the runs cover the same "
            "population, or add them if they cover different parts of it."
        )
    if method in SUMS:
        try:
            sample_for(basis, plain=True)
        except InputError as error:
            raise InputError(str(error).replace("'plain'", repr(method))) from None
    if method == "plain":
        if where is None and (scope := scope_of(basis, [h], None, True, at_hand)).where is None:
            return scope, method
        method = "self_normalized"
    return scope_of(basis, [h], where, method in PLAIN, at_hand, method == "total"), method


def _estimate(
    basis: Kind, h: object, method: str, level: float, where: object = None, at_hand: Stored = None
) -> Finished:
    scope, method = scope_for(basis, h, method, where, at_hand)
    return finish(scope, mean_number(scope, None, method, level), method, level)


def estimate(
    basis: Kind,
    h: object,
    method: str = "self_normalized",
    level: float = LEVEL,
    where: object = None,
) -> EstimateFigures:
    method = arguments.one_of(method, (*METHODS, *SUMS), "method")
    level = arguments.fraction(level, "level", ends=False)
    if where is not None or not isinstance(h, str):
        return _estimate(basis, h, method, level, where).on(basis)
    if (found := basis.memo.get((h, method, level))) is None:
        found = _estimate(basis, h, method, level)
        basis.memo[h, method, level] = None if found.influence is None else found
    return found.on(basis)


def mean_weight(basis: Kind, level: float) -> EstimateFigures:
    level = arguments.fraction(level, "level", ends=False)
    scope = scope_of(basis, [basis.verified.weights.ones()], plain=True)
    return finish(scope, mean_number(scope, None, "integral", level), "plain", level).on(basis)


def names_of(basis: Kind) -> list[str]:
    """The variables that have a mean, in column order: those with some gaps too."""
    if basis.sample is None or not (draws := basis.sample.draws).gappy:
        return basis.names
    places = {name: i for i, name in enumerate(named_arrays(draws.given) or ())}

    def place(name: str) -> tuple[int, list[int]]:
        if name in places or not name.endswith("]"):
            return places.get(name, 0), []
        array, _, index = name[:-1].rpartition("[")
        return places.get(array, 0), [int(i) for i in index.split(", ") if i.isdigit()]

    return sorted([*draws.variables, *draws.gappy], key=place)


def estimable(basis: Kind) -> list[str]:
    """Less those that are known to have no value at all."""
    blank = () if basis.sample is None else set(basis.sample.draws.blank)
    return [name for name in names_of(basis) if name not in blank]


def _of_some(basis: Kind, key: tuple[object, ...], work: Work[T], names: list[str]) -> int:
    draws, storage = basis.verified.draws, basis.verified.weights
    columns = [
        draws.gappy[name] if name in draws.gappy else draws.variables[name] for name in names
    ]
    for name, values in zip(names, storage.together(columns), strict=True):
        try:
            found = basis.memo[name, *key] = work(name, values)
        except InputError as error:
            if basis.in_memory:
                raise
            warn_caller(f"Left out of the estimates: {error}")  # these faults show only now
        else:
            if found is None and not basis.in_memory:
                warn_caller(f"Left out of the estimates: variable {name!r} has no finite value.")
    return len(names)


def for_each_variable(
    basis: Kind, key: tuple[object, ...], work: Work[T], names: list[str] | None = None
) -> dict[str, T]:
    """``work(name, values)``, remembered under ``key``. It gives None where no value is finite."""
    names = names or names_of(basis)
    new = [name for name in names if (name, *key) not in basis.memo]
    groups = [new[i : i + _VARIABLES_AT_ONCE] for i in range(0, len(new), _VARIABLES_AT_ONCE)]
    some = partial(_of_some, basis, key, work)
    threaded = basis.in_memory and BLOCK <= basis.verified.n <= COPY_LIMIT
    with progress(len(new), "isdiag variables") as counter:
        for done in in_order(some, groups) if threaded else map(some, groups):
            counter.advance(done)
    return {name: found for name in names if (found := basis.memo.get((name, *key))) is not None}


def _of_variable(basis: Kind, method: str, name: str, values: Stored) -> Finished | None:
    found = _estimate(basis, name, method, LEVEL, at_hand=values)
    return None if found.influence is None else found


def of_variables(
    basis: Kind, method: str = "self_normalized", names: list[str] | None = None
) -> dict[str, EstimateFigures]:
    found = for_each_variable(basis, (method, LEVEL), partial(_of_variable, basis, method), names)
    return {name: mean.on(basis) for name, mean in found.items()}

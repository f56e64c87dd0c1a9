"""Name the one draw that a finding is about."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.finding import Finding
from ..core import limits
from ..core.estimation.means import Centring
from ..core.numerics import Floats, log
from ..core.weights.sums import Block
from ..formatting import listing
from ..sample.sample import Sample
from .terms import Terms

_MOST_VALUES, _ROWS_FOR_SPREAD = 3, 2000


class _Largest(NamedTuple):
    n: int
    row: int
    log_size: float
    value: float

    def merge(self, other: _Largest) -> _Largest:
        winner = self if self.log_size >= other.log_size else other._replace(row=self.n + other.row)
        return winner._replace(n=self.n + other.n)


def _largest_weight(block: Block, values: Floats) -> _Largest:
    return _Largest(values.size, int(block.log_weights.argmax()), block.sums.shift, 1.0)


def _largest_term(centring: Centring, block: Block, values: Floats) -> _Largest:
    scale, z = centring.terms(block, values)
    row = int(np.abs(z).argmax())
    return _Largest(values.size, row, scale + log(abs(z[row])), float(values[row]))


def _rarity(values: np.ndarray, row: int) -> float:
    """How far this entry lies from the middle, in mean distances from it."""
    some = values[:: max(values.size // _ROWS_FOR_SPREAD, 1)].astype(float)
    with np.errstate(all="ignore"):
        some = some[np.isfinite(some)]
        middle = np.median(some) if some.size else 0.0
        spread = np.abs(some - middle).sum() / max(some.size, 1)
        return float(np.nan_to_num(abs(values[row] - middle) / spread))


def _where(sample: Sample, row: int, *known: str) -> tuple[str, tuple[str, ...]]:
    """The draw's place and values in words, and the variables that those name."""
    variables = sample.draws.variables if sample.weights.in_memory else {}
    names = list(variables)
    if many := len(names) > _MOST_VALUES:
        names = sorted(names, key=lambda name: -_rarity(variables[name], row))[:_MOST_VALUES]
    values = [*known, *(f"{listing([name])} = {variables[name][row]:.4g}" for name in names)]
    which = "its most unusual values are" if many else "where"
    (place,) = sample.weights.layout.places(np.array([row]))
    told = f"{';' if many else ','} {which} {', '.join(values)}" * bool(values)
    return f"{place} (counted from 0){told}", tuple(names)


def _in_weights(finding: Finding, sample: Sample) -> Finding:
    row = sample.weights.reduce(_largest_weight, sample.weights.ones(), "").row
    where, variables = _where(sample, row)
    return replace(finding, message=f"{finding.message} It is {where}.", variables=variables)


def in_weights(findings: Iterable[Finding], sample: Sample | None) -> list[Finding]:
    """The findings, with the heaviest draw named in the one that is about it."""
    return [
        _in_weights(f, sample) if sample and f.code == codes.DOMINANT_WEIGHT else f
        for f in findings
    ]


def _in_terms(finding: Finding, terms: Terms, centre: float | None) -> Finding:
    found = terms.reduce(partial(_largest_term, terms.mean.centring))
    known = () if centre is None else (f"h = {found.value + centre:.4g}",)
    where, variables = _where(terms.sample, found.row, *known)
    message = f"{finding.message} The largest term is that of {where}."
    return replace(finding, message=message, variables=variables)


def in_terms(
    findings: Iterable[Finding], terms: Terms, centre: float | None = None
) -> list[Finding]:
    """Given the ``centre`` that was taken off the values, the finding also tells that draw's h."""
    if terms.mean.independent.variance_count > limits.ONE_TERM_COUNT:
        return list(findings)
    return [
        _in_terms(f, terms, centre) if f.code == codes.UNSTABLE_ESTIMATE else f for f in findings
    ]

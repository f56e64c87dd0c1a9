"""Turn a request's ``h`` and ``where=`` into columns, rows, and what is known of those rows."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .. import arguments
from ..checks import codes, number_rules
from ..checks.codes import Trait
from ..checks.finding import Finding, has_trait
from ..checks.remarks import remark_findings
from ..checks.weight_rules import WeightStats
from ..checks.weight_wording import weight_findings
from ..core.numerics import Floats
from ..core.weights import tails
from ..core.weights.summary import WeightSummary, summarize
from ..core.weights.sums import Block, Sums, is_floor
from ..errors import InputError
from ..formatting import count
from ..kinds.audit import Audit
from ..kinds.terms import Terms
from ..sample.building import loaded_if_small
from ..sample.draws import Draws
from ..sample.sample import Sample
from ..sample.storage.interface import Stored
from .influence import Column, Formula, Selection, sample_for

METHODS = ("plain", "self_normalized", "truncated", "psis")  # for a target of mass 1
SUMS = ("integral", "total")
PLAIN = ("plain", *SUMS)
LEVEL = 0.95


class _Inside(NamedTuple):
    summary: WeightSummary  # of the weights in the part
    odd: int  # entries of the mask that are neither 0 nor 1

    def merge(self, other: _Inside) -> _Inside:
        return _Inside(self.summary.merge(other.summary), self.odd + other.odd)


def _weights_inside(capacity: int, block: Block, where: Floats) -> _Inside:
    inside = where != 0
    log_weights = block.log_weights[inside]
    summary = summarize([log_weights] * bool(log_weights.size), log_weights.size, capacity)
    if block.signs is not None and log_weights.size:
        summary = summary._replace(sums=Block(log_weights, block.signs[inside] < 0).sums)
    return _Inside(summary, int(np.count_nonzero(inside & (where != 1))))


class _Gaps(NamedTuple):
    missing: int
    infinite: int
    share: float  # of the weight

    def merge(self, other: _Gaps) -> _Gaps:
        return _Gaps(*map(operator.add, self, other))


def _gaps(whole: Sums, block: Block, where: Floats, *columns: np.ndarray) -> _Gaps:
    counted = (where != 0) & (block.log_weights > -np.inf)
    missing = counted & np.logical_or.reduce([np.isnan(column) for column in columns])
    lost = counted & ~_complete(True, *columns)
    with np.errstate(under="ignore"):
        share = float(np.exp(block.log_weights[lost] - whole.shift).sum()) / (whole.total or 1.0)
    return _Gaps(int(missing.sum()), int((lost & ~missing).sum()), share)


def _complete(where: np.ndarray | bool, *columns: np.ndarray) -> np.ndarray:
    return np.logical_and.reduce([np.isfinite(column) for column in columns]) & (where != 0)


@dataclass(frozen=True, eq=False)
class Request:
    """What one request is about. Several numbers can share it, as the bins of a histogram do."""

    audit: Audit
    sample: Sample
    selection: Selection
    method: str
    level: float  # of the interval
    values: Sequence[Stored]  # of the columns
    stats: WeightStats  # of the weights in the part, if there is one
    context: tuple[Finding, ...]  # the sample's findings
    own: tuple[Finding, ...] = ()  # on the choice of rows
    unmasked: np.ndarray | None = None  # the rows that count in n, if not all do
    checked: dict[str, list[Finding]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return " or ".join(dict.fromkeys(column.name for column in self.selection.columns))

    @cached_property
    def where(self) -> Stored:
        return None if self.selection.where is None else self.selection.where.values(self.sample)

    @cached_property
    def n(self) -> int:
        """The number of draws, stored or not, or of the observations that the rows count."""
        sample = self.sample if self.unmasked is None else self.sample.take(self.unmasked)
        return self.audit.kind.size_of(sample)

    @property
    def is_empty(self) -> bool:
        """Whether the part has no weight, or only what a sampler writes for zero."""
        sums = self.stats.summary.sums
        return not sums.total or is_floor(sums.shift_from(self.audit.stats.summary.sums))

    def apply(self, formula: Formula | None, centre: float = 0.0) -> Stored:
        return self.selection.apply(self.sample, self.values, formula, centre)

    def column(self, i: int) -> Request:
        """Return the request for a number of one of the columns, on the same rows."""
        selection = self.selection._replace(columns=self.selection.columns[i : i + 1])
        return replace(self, selection=selection, values=self.values[i : i + 1], checked={})

    def _look_at(self, values: Stored) -> list[Finding]:
        with suppress(InputError):  # it may have gaps outside the part
            terms = Terms(self.sample, values)
            terms.mean  # noqa: B018 - not every kind's checks would meet the gaps
            return self.audit.integrand_findings(terms)
        if self.where is None or not self.audit.is_small or self.is_empty:
            return []
        sample, rows = loaded_if_small(self.sample), np.asarray(self.where) != 0
        with suppress(InputError):  # it may be too wide to load, or a sum's part have no weight
            terms = Terms(replace(sample, draws=Draws()).take(rows), np.asarray(values)[rows])
            return self.audit.integrand_findings(terms)
        return []

    def column_findings(self, terms: Terms | None = None) -> list[Finding]:
        """The audit's checks, on columns that it has not seen. ``terms`` are of the only column."""
        if "columns" not in self.checked:
            found: list[Finding] = []
            for column, values in zip(self.selection.columns, self.values, strict=True):
                if column.variable not in self.sample.draws.variables:
                    found += (
                        self.audit.integrand_findings(terms) if terms else self._look_at(values)
                    )
            known = {finding.code for finding in self.context}
            new = {finding.code: finding for finding in found if finding.code not in known}
            self.checked["columns"] = list(new.values())
        return self.checked["columns"]


def _narrowed(request: Request, where: Column, weigh: bool) -> Request:
    stats, storage = request.stats, request.sample.weights
    summarize_part = partial(_weights_inside, stats.summary.capacity)
    summary, odd = storage.reduce(summarize_part, where.values(request.sample), "where")
    if odd:
        raise InputError(
            f"where= must be True or False at each draw, but {odd:,} of its values are neither. "
            "Give a condition, such as where=lambda draws: draws['x'] > 0."
        )
    request = replace(request, selection=request.selection._replace(where=where), checked={})
    if not weigh:
        return request
    stats = stats._replace(summary=summary, fit=tails.fit_tail(summary, stats.r_eff))
    context = [
        finding for finding in request.context if not has_trait(finding, Trait.OF_SIGNED_SUM)
    ]
    if summary.sums.n_negative:
        context += [f for f in weight_findings(stats) if has_trait(f, Trait.OF_SIGNED_SUM)]
    return replace(request, stats=stats, context=tuple(context))


def _without_gaps(request: Request, weigh: bool) -> Request:
    """Leave out the rows where a variable has no value. In other values, a gap is an error."""
    storage, whole = request.sample.weights, request.sample.draws.variables
    suspects = {
        column.variable: values
        for column, values in zip(request.selection.columns, request.values, strict=True)
        if column.variable is not None
        and not (request.audit.holds_draws and column.variable in whole)
    }
    if not suspects:
        return request
    where = storage.ones() if request.where is None else request.where
    gaps = partial(_gaps, request.stats.summary.sums)
    missing, infinite, share = storage.reduce(gaps, where, "where", *suspects.values())
    if not (missing or infinite):
        return request
    finding = number_rules.missing_values(list(suspects), missing, infinite, share)
    complete = Column(None, storage.computed(_complete, where, *suspects.values()))
    return replace(_narrowed(request, complete, weigh), own=(finding,))


def _mask(sample: Sample, where: object) -> Column:
    values = sample.values(where, "where")
    if isinstance(where, str):
        return Column(where)
    if np.ma.is_masked(values):
        raise InputError("where= has masked entries. Say what they mean with .filled(False).")
    return Column.of(np.ma.getdata(values) if np.ma.isMaskedArray(values) else values)


def _request(
    audit: Audit, hs: Sequence[object], method: str, level: float, where: object, at_hand: Stored
) -> Request:
    """A masked value is left out as where= would leave it, so its row still counts in the error.

    Only a sum that is divided by n loses the row altogether.
    """
    plain, context = method in PLAIN, audit.findings
    # Whoever has the values at hand has just verified the sample.
    sample = sample_for(audit, plain) if plain or at_hand is None else audit.kind.kept_sample()
    if at_hand is None:
        values = [sample.values(h) for h in hs]
    else:
        values = [sample.weights.vector(at_hand, str(hs[0]), flat=True)]
    mask, kept, unmasked = None if where is None else _mask(sample, where), None, None
    if any(map(np.ma.is_masked, values)):
        rows = ~np.logical_or.reduce([np.ma.getmaskarray(column) for column in values])
        if not rows.any():
            raise InputError(f"values: all {rows.size:,} entries are masked.")
        remark = codes.MASKED_DRAWS, count(rows.size - int(rows.sum()), "masked value")
        context += tuple(remark_findings([remark]))
        if plain and method != "total":
            mask = None if mask is None else Column(None, mask.values(sample)[rows])
            sample, values, kept = sample.take(rows), [column[rows] for column in values], rows
        else:
            mask = Column(None, rows if mask is None else np.where(rows, mask.values(sample), 0))
            unmasked = rows
    values = [np.ma.getdata(v) if np.ma.isMaskedArray(v) else v for v in values]
    columns = tuple(
        Column(h) if isinstance(h, str) else Column.of(column)
        for h, column in zip(hs, values, strict=True)
    )
    selection = Selection(columns, None, kept)
    request = Request(
        audit, sample, selection, method, level, values, audit.stats, context, unmasked=unmasked
    )
    # A plain sum is not divided by the part's weight, so the part's own weights do not matter.
    return _without_gaps(
        request if mask is None else _narrowed(request, mask, not plain), not plain
    )


def request_for(
    audit: Audit,
    hs: Sequence[object],
    method: str = "self_normalized",
    level: float = LEVEL,
    where: object = None,
    at_hand: Stored = None,
) -> Request:
    """Check a request. ``at_hand`` are the values of the only h, in a form that is quick to read.

    A number of a part is divided by that part's weight, so a plain one becomes self-normalised.
    An integral or a total just leaves out the other rows.
    """
    level = arguments.fraction(level, "level", ends=False)
    if method == "total" and audit.kind.is_pool:
        raise InputError(
            "method='total' does not apply to pooled runs, since each run has a total of its own. "
            "Estimate it in each run. Then average the estimates if the runs cover the same "
            "population, or add them if they cover different parts of it."
        )
    if method in SUMS:
        try:
            sample_for(audit, plain=True)
        except InputError as error:
            raise InputError(str(error).replace("'plain'", repr(method))) from None
    if method == "plain":
        if (
            where is None
            and (found := _request(audit, hs, method, level, None, at_hand)).where is None
        ):
            return found
        method = "self_normalized"
    return _request(audit, hs, method, level, where, at_hand)

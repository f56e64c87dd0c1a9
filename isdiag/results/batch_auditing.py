"""Compute a `BatchReport`: whole blocks of sets at once where possible, else one by one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks.finding import NOTE, verdict_of
from ..checks.remarks import remark_findings
from ..checks.weight_rules import WeightStats, weight_alarms
from ..core import limits
from ..core.numerics import BLOCK
from ..core.weights import tails
from ..core.weights.summary import WeightSummary, summarize_rows
from ..errors import InputError, OptionError
from ..kinds.audit import audit_summary, stats_of
from ..kinds.independent import Independent
from ..kinds.kind import Kind, choose_kind, kind_of
from ..progress import progress
from ..readers.origin import Origin
from ..sample.weight_sets import WeightSets
from ..threads import in_order
from .batch import BatchReport
from .report import Report
from .reporting import failed_report, figures_of, report_on

_TASK_DRAWS = 16 * BLOCK


class _Line(NamedTuple):
    """One set's entry in the batch."""

    n: int
    ess: float
    k: float | None
    alarms: Sequence[tuple[str, str]]


def _line_of(kind: Kind, stats: WeightStats) -> _Line:
    sums = stats.summary.sums
    own = [
        (finding.code, finding.severity)
        for finding in (*kind.origin.doubts, *kind.own_findings(stats))
    ]
    return _Line(sums.n, sums.ess, stats.fit.k, own + weight_alarms(stats))


@dataclass
class _Auditor:
    sets: WeightSets
    ess_ratio: float
    kept: dict[int, Report] = field(default_factory=dict)  # which cannot be made again
    lines: list[_Line] = field(default_factory=list)

    @cached_property
    def r_effs(self) -> Sequence[float | None]:
        return self.sets.own.get("r_eff", [self.sets.options.r_eff] * len(self.sets))

    @cached_property
    def _kind(self) -> type[Kind]:
        options = self.sets.options
        chained = options.chain_axis is not None or self.r_effs[0] is not None
        return choose_kind(options.kind, self.sets.origin.kind, chained)

    @cached_property
    def _in_bulk(self) -> bool:
        sets = self.sets
        return sets.is_plain and self._kind.suits_bulk(sets) and not sets.look_interleaved()

    @cached_property
    def _shared(self) -> Kind | None:
        return (
            kind_of(self.sets.shared()) if self._in_bulk and self.sets.draws is not None else None
        )

    @cached_property
    def _origin(self) -> Origin:
        return self.sets.origin.declared(self.sets.options.kind)

    def _without_draws(self, i: int, measured: float | None = None) -> Kind:
        return self._kind(self._origin, self.r_effs[i] or measured, None, self._shared)

    def _failed(self, i: int, message: str) -> Report:
        kind = self._without_draws(i)
        return failed_report(message, self.sets.width, kind, self.ess_ratio, self.sets.scale.linear)

    def _audit(self, i: int, with_draws: bool = True) -> Report:
        if i in self.kept:
            return self.kept[i]
        try:
            return report_on(self.sets.sample(i, with_draws), self.ess_ratio, self._shared)
        except OptionError:
            raise
        except InputError as error:
            return self._failed(i, str(error))

    def report(self, i: int) -> Report:
        report, ess = self._audit(i), self.lines[i].ess
        if not (math.isclose(report.ess, ess, rel_tol=1e-9) or math.isnan(ess)):
            raise InputError(
                "The weights have changed since they were audited. Call diagnose_many again."
            )
        return report

    def _one(self, i: int) -> _Line:
        report = self._audit(i, with_draws=self._shared is None)
        if self._shared and not report.audit.failed and report.audit.stats.may_hide_a_heavy_tail:
            report = self._audit(i)
        if self.sets.may_change:
            self.kept[i] = report
        alarms = [(finding.code, finding.severity) for finding in report.findings]
        return _Line(report.n, report.ess, report.pareto_k, alarms)

    def _capacity(self, r_effs: Iterable[float | None]) -> int:
        return tails.capacity_for(self.sets.width, min((r or 1.0 for r in r_effs), default=1.0))

    def _block(self, start: int, stop: int) -> list[_Line]:
        rows = np.ascontiguousarray(self.sets.scale.to_log(self.sets.rows[start:stop]))
        sound = np.isfinite(rows.max(axis=1))
        members = (start + np.flatnonzero(sound)).tolist()
        rows = rows if sound.all() else rows[sound]
        step = max(8 * BLOCK // rows.shape[1], 1)  # in shorter steps, threads wait for each other
        sets: list[Kind] = []
        summaries = []
        for i in range(0, len(rows), step):
            part, some = rows[i : i + step], members[i : i + step]
            given = self.r_effs[0] is not None
            measured = [None] * len(some) if given else self._kind.bulk_r_effs(self.sets, part)
            sets += map(self._without_draws, some, measured)
            summaries += summarize_rows(part, self._capacity(kind.r_eff for kind in sets[i:]))
        stats = stats_of(sets, summaries, self.ess_ratio, self.sets.scale.linear)
        lines = dict(zip(members, map(_line_of, sets, stats), strict=True))
        for i, own in zip(members, stats, strict=True):
            if self._shared and own.may_hide_a_heavy_tail:  # only the variables can tell
                del lines[i]
        return [lines.get(i) or self._one(i) for i in range(start, stop)]

    def _vectorized(self) -> list[_Line]:
        count, step = len(self.sets), _TASK_DRAWS // self.sets.width
        lines: list[_Line] = []
        starts = range(0, count, step)
        with progress(count, "isdiag sets") as counter:
            for block in in_order(lambda i: self._block(i, min(i + step, count)), starts):
                lines += block
                counter.advance(len(block))
        return lines

    def _keep(self, i: int, summary: WeightSummary | str) -> Report:
        if isinstance(summary, str):
            return self._failed(i, summary)
        kind, linear = self._without_draws(i), self.sets.scale.linear
        return Report(**figures_of(audit_summary(kind, summary, self.ess_ratio, linear)))

    def run(self) -> None:
        rows = self.sets.rows
        # A summary cannot show a chain's autocorrelation.
        if self._in_bulk and self._shared is None and self._kind is Independent:
            for i, summary in enumerate(self.sets.summaries(self._capacity(self.r_effs)) or ()):
                self.kept[i] = self._keep(i, summary)
        if self._in_bulk and type(rows) is np.ndarray and self.sets.width <= _TASK_DRAWS:
            self.lines = self._vectorized()
            return
        with progress(len(rows), "isdiag sets") as counter:
            for i in range(len(rows)):
                self.lines.append(self._one(i))
                counter.advance()


def audit_sets(
    sets: WeightSets,
    labels: Sequence[str],
    ess_ratio: float,
) -> BatchReport:
    auditor = _Auditor(sets, ess_ratio)
    auditor.run()
    remarks = [(f.code, f.severity) for f in remark_findings(sets.origin.remarks)]
    lines = [
        line._replace(alarms=list(dict.fromkeys([*line.alarms, *remarks]))) if remarks else line
        for line in auditor.lines
    ]
    columns = [
        np.array([line.n for line in lines]),
        np.array([line.ess for line in lines]),
        np.array([line.k for line in lines], dtype=float),
        np.array([limits.k_threshold(line.n) for line in lines]),
        np.array([verdict_of([severity for _, severity in line.alarms]) for line in lines]),
    ]
    for column in columns:
        column.flags.writeable = False
    n, ess, k, threshold, verdict = columns
    codes = tuple(
        tuple(code for code, severity in line.alarms if severity != NOTE) for line in lines
    )
    return BatchReport(
        tuple(labels), n, ess, k, threshold, verdict, codes, ess_ratio, auditor.report
    )

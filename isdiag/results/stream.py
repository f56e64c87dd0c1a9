"""Weights that arrive chunk by chunk, of which only a summary is kept."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ..checks import codes
from ..core.numerics import BLOCK, Floats
from ..core.weights.neighbours import LagCorrelation
from ..core.weights.summary import WeightSummary
from ..core.weights.trace import Digest, Trace
from ..errors import InputError
from ..kinds.audit import audit_summary
from ..kinds.kind import Kind
from ..readers.origin import Origin
from ..readers.weight_choice import Scale, WeightChoice
from ..sample.storage import faults
from ..sample.storage.memory import MemoryStorage, flatten
from .report import Report
from .reporting import figures_of


def _place(summary: WeightSummary) -> tuple[object, ...]:
    """A key that sorts summaries in the same way whichever is given first."""
    return summary.sums.n, summary.head.tobytes(), summary.thin.tobytes(), summary.sums.total


def _clearest(*found: LagCorrelation) -> LagCorrelation:
    return max(found, key=lambda lag_correlation: lag_correlation.z)


@dataclass(eq=False)
class Stream:
    total: int | None
    kind: type[Kind]
    r_eff: float | None
    ess_ratio: float
    capacity: int
    kind_is_stated: bool
    signed: bool
    n: int = 0
    masked: int = 0
    all_linear: bool = True
    digest: Digest | None = None
    lag_correlation: LagCorrelation = (
        LagCorrelation()
    )  # the clearest in any stream that was merged into this one
    waiting: list[Floats] = field(default_factory=list)  # small chunks are summarised together
    negative: list[np.ndarray] = field(default_factory=list)  # which of those, if signed
    listeners: list[Callable[[], None]] = field(default_factory=list)

    def add(self, choice: WeightChoice) -> None:
        chunk = flatten(choice, Scale(choice.linear, signed=self.signed and choice.linear), None)
        if not chunk.n:
            return
        faults.merged([faults.Checked(self.n), chunk.faults()]).check(chunk.name)
        self.kind.check_weights(chunk)
        if chunk.n >= BLOCK:
            self.flush()
            self._absorb(chunk)
        else:
            self.waiting.append(chunk.load())
            if self.signed:
                self.negative.append((chunk.raw < 0) & choice.linear)
        self.n += chunk.n
        self.all_linear &= choice.linear
        self.masked += 0 if chunk.layout.keep is None else chunk.layout.keep.size - chunk.n
        if self.n - (self.digest.summary.sums.n if self.digest else 0) >= BLOCK:
            self.flush()
        for listener in self.listeners:
            listener()

    def _absorb(self, chunk: MemoryStorage) -> None:
        digest = chunk.digest(self.capacity)
        self.digest = digest if self.digest is None else self.digest.merge(digest)

    def flush(self) -> Digest | None:
        if self.waiting:
            marks = np.concatenate(self.negative) if self.signed else None
            self._absorb(MemoryStorage("log_weights", np.concatenate(self.waiting), marks=marks))
            self.waiting, self.negative = [], []
        return self.digest

    def merge(self, other: Stream) -> Stream:
        """Only the running curves depend on which of the two comes first."""
        digests = [digest for digest in (self.flush(), other.flush()) if digest is not None]
        summaries = sorted((digest.summary for digest in digests), key=_place)
        both = None
        if digests:
            traces = (digest.trace for digest in digests)
            both = Digest(reduce(WeightSummary.merge, summaries), reduce(Trace.merge, traces))
        return Stream(
            self.total + other.total if self.total and other.total else None,
            self.kind,
            self.r_eff,
            max(self.ess_ratio, other.ess_ratio),
            min(self.capacity, other.capacity),
            self.kind_is_stated and other.kind_is_stated,
            self.signed or other.signed,
            self.n + other.n,
            self.masked + other.masked,
            self.all_linear and other.all_linear,
            both,
            _clearest(
                self.lag_correlation, other.lag_correlation, *(s.lag_correlation for s in summaries)
            ),
        )

    def report(self) -> Report:
        if (digest := self.flush()) is None:
            raise InputError("The monitor is empty (0 draws): call update(log_weights=...) first.")
        if not digest.summary.sums.total:
            raise faults.all_zero("Monitor", self.n)
        origin = Origin("Monitor", kind_is_stated=self.kind_is_stated)
        if self.masked:
            origin = origin.remark(codes.MASKED_DRAWS, f"{self.masked:,} masked draws")
        kind = self.kind(origin, self.r_eff)
        lag_correlation = _clearest(self.lag_correlation, digest.summary.lag_correlation)
        summary = digest.summary._replace(known_lag_correlation=lag_correlation)
        audit = audit_summary(kind, summary, self.ess_ratio, self.all_linear, digest.trace)
        return Report(**figures_of(audit))

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"listeners": []}  # so that worker processes can return monitors

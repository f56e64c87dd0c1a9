"""Where a sample came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..checks.advice import Advice
from ..checks.finding import Finding
from ..core.dependence.fitted_states import States
from ..core.dependence.genealogy import Families


@dataclass(frozen=True, eq=False)
class Origin:
    """What a reader knows and assumed, and what building the sample brought to light."""

    format: str = "arrays"
    kind: str | None = None  # as the format states it
    column: str | None = None
    evidence: str | None = "mean"  # the "mean" or "sum" of the weights, by "volumes", or "unknown"
    log_evidence: float | None = None  # as the sampler recorded it
    evidence_se: float | None = None  # the error that it recorded with that
    whole: bool | None = None  # whether a nested run has all its rows, if the source shows that
    kind_is_stated: bool = False  # the kind is the format's or the caller's word, not the default
    unweighted: bool = False  # the source has no weights, so none were audited
    leave_one_out: bool = False  # the weights are one over an observation's likelihood
    advice: Advice | None = None  # where what the weights are for decides it, and not the kind
    families: Families | None = None  # of an SMC run that kept its history
    # The low and high end of each variable that the format declares to be periodic.
    periods: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    states: States | None = None  # that MBAR's weights were fitted to
    state: int = 0  # which of those these weights are for
    target: Any = None  # what the weights were computed from, if isdiag computed them
    assumptions: tuple[str, ...] = ()
    doubts: tuple[Finding, ...] = ()  # that the sample is what the user takes it for
    remarks: tuple[tuple[str, str], ...] = ()  # finding code, detail

    def remark(self, code: str, detail: str) -> Self:
        return replace(self, remarks=(*self.remarks, (code, detail)))

    def assuming(self, assumption: str) -> Self:
        return replace(self, assumptions=(*self.assumptions, assumption))

    def with_other_weights(self) -> Self:
        """A recorded evidence, and a remembered target, belong to the sampler's own weights."""
        evidence = "mean" if self.evidence == "mean" else "unknown"
        return replace(self, evidence=evidence, log_evidence=None, evidence_se=None, target=None)

    def declared(self, kind: str | None) -> Self:
        """With the caller's ``kind=``, if there is one."""
        return self if kind is None else replace(self, kind_is_stated=True)

"""A finding, and the verdict that follows from several."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..errors import warn_caller
from . import codes
from .codes import REGISTRY, Entry, Trait

NOTE, CAUTION, UNRELIABLE = "note", "caution", "unreliable"
RELIABLE = "reliable"
VERDICTS = (RELIABLE, CAUTION, UNRELIABLE)
RANK = {NOTE: 0, RELIABLE: 0, CAUTION: 1, UNRELIABLE: 2}

INTERNAL = {"internal": True}  # marks a field that is no part of the public interface

Alarm = tuple[str, str]  # code, severity
Words = tuple[str, str]  # message, advice


@dataclass(frozen=True)
class Finding:
    """One thing that a check saw.

    Attributes
    ----------
    code : str
        Stable name, such as ``"low_ess"``; docs/findings.md has an entry for each.
    severity : {"note", "caution", "unreliable"}
    message : str
        The value, its limit and the consequence.
    advice : str
        The next step.
    """

    code: str
    severity: str
    message: str
    advice: str
    # For isdiag's own displays: the variables that it is about, and the pooled run that it names.
    variables: tuple[str, ...] = field(default=(), repr=False, compare=False, metadata=INTERNAL)
    run: str | None = field(default=None, repr=False, compare=False, metadata=INTERNAL)


def entry_of(finding: Finding) -> Entry:
    """What the registry declares of a finding's code."""
    return REGISTRY.get(finding.code, Entry())


def has_trait(finding: Finding, traits: Trait) -> bool:
    """Whether a finding's code has any of these traits."""
    return bool(entry_of(finding).traits & traits)


def verdict_of(severities: Iterable[str]) -> str:
    return VERDICTS[max((RANK[severity] for severity in severities), default=0)]


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: -RANK[finding.severity]))


def is_mismatched(findings: Sequence[Finding]) -> bool:
    """Whether an alarm says that the draws do not suit the target."""
    return any(
        entry_of(f).mismatch and f.code != codes.SMALL_ESS and f.severity != NOTE for f in findings
    )


def ess_is_optimistic(findings: Sequence[Finding]) -> bool:
    return any(has_trait(f, Trait.ESS_OPTIMISTIC) and f.severity != NOTE for f in findings)


def leading(findings: Sequence[Finding]) -> Finding | None:
    """The alarm to act on first. A fault of the input or the run may cause all the others."""
    alarms = [finding for finding in findings if finding.severity != NOTE]
    causes = [f for f in alarms if not entry_of(f).mismatch and f.severity == alarms[0].severity]
    symptoms = [f for f in alarms if entry_of(f).mismatch]
    symptoms.sort(key=lambda finding: entry_of(finding).mismatch)
    if symptoms and symptoms[0].code == codes.SMALL_ESS:  # any other alarm explains more
        causes = [f for f in alarms if f.code != codes.SMALL_ESS]
    return next(iter(causes + symptoms), None)


def warn_about(findings: tuple[Finding, ...]) -> None:
    """One warning for all the findings that are more than notes."""
    if (lead := leading(findings)) is None:
        return
    others = [f"[{f.code}] {f.message}" for f in findings if f.severity != NOTE and f is not lead]
    also = " Also: " + " ".join(others) if others else ""
    warn_caller(f"[{lead.code}] {lead.message} Next: {lead.advice}{also}")

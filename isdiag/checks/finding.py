"""A finding, and the verdict that follows from several."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

NOTE, CAUTION, UNRELIABLE = "note", "caution", "unreliable"
RELIABLE = "reliable"
VERDICTS = (RELIABLE, CAUTION, UNRELIABLE)
RANK = {NOTE: 0, RELIABLE: 0, CAUTION: 1, UNRELIABLE: 2}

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


def verdict_of(severities: Iterable[str]) -> str:
    return VERDICTS[max((RANK[severity] for severity in severities), default=0)]


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: -RANK[finding.severity]))

"""The few blocks of plain text in which any result is described.

The text, the card, the page and a dashboard's head all lay out the same blocks, so they agree.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from ..checks import codes
from ..checks.finding import CAUTION, NOTE, RELIABLE, UNRELIABLE, Finding, entry_of, leading

MEANING = {
    RELIABLE: "no check raised an alarm",
    CAUTION: "read the findings before you use this",
    UNRELIABLE: "do not use this as it is",
}
SYMBOL = {RELIABLE: "✓", NOTE: "i", CAUTION: "!", UNRELIABLE: "✕"}
BLIND_SPOT = "No check can see a region that the sample never reached."


class Claim(NamedTuple):
    """A verdict, with what it means."""

    verdict: str
    words: str
    subject: str = ""  # it introduces a claim that stands on a line of its own


class Headline(NamedTuple):
    claim: Claim
    second: Claim | None = None  # on a report's estimates, which can differ from its weights
    aside: str = ""  # for a head, which has no room for the table that says the same

    def sentence(self) -> list[tuple[str, str]]:
        """The claims as the parts of one sentence. Each part may begin with a verdict."""
        (verdict, words, _), second = self.claim, self.second
        if second is None or verdict == second.verdict == RELIABLE:
            return [(verdict, words)]
        if verdict == RELIABLE:
            return [(verdict, f"{words}, but"), second[:2]]
        return [(verdict, f"{words};"), ("", second.words)]


class Tile(NamedTuple):
    """One figure."""

    label: str
    value: str
    detail: str
    meaning: str = ""


class Figures(NamedTuple):
    tiles: list[Tile]
    boxed: list[Tile] | None = None  # their form in boxes, where the values stand out, if other
    aside: list[Tile] | None = None  # those that get no box


class TextTable(NamedTuple):
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    footnote: str = ""


class LeadingAlarm(NamedTuple):
    """The finding to act on, and the variables that are to blame for it."""

    finding: Finding | None
    where: Sequence[str] = ()


class Others(NamedTuple):
    """The other findings, each with its words. An alarm folds them away."""

    findings: list[tuple[Finding, str]]
    folded: bool
    found_in: str = "Also in .findings"


class Folded(NamedTuple):
    """What a card shows on request, and the text leaves out."""

    title: str
    inside: TextTable


class Note(NamedTuple):
    words: str


TextBlock = Headline | Figures | TextTable | LeadingAlarm | Others | Folded | Note
B = TypeVar("B", bound=TextBlock)


def every(blocks: Iterable[TextBlock], sort: type[B]) -> list[B]:
    """The blocks of one sort."""
    return [block for block in blocks if isinstance(block, sort)]


def diagnosis(findings: Sequence[Finding]) -> tuple[LeadingAlarm, Others]:
    """One finding to act on, and the rest. Those with the same cause need no step of their own."""
    lead = leading(findings)

    def has_same_cause(finding: Finding) -> bool:
        follows = entry_of(finding).mismatch or finding.code == codes.DIFFERS_FROM_WEIGHTS
        return bool(follows and lead and entry_of(lead).mismatch)

    others = [
        (f, f.message if has_same_cause(f) else f"{f.message} {f.advice}")
        for f in findings
        if f is not lead
    ]
    return LeadingAlarm(lead), Others(others, lead is not None)


def about(subject: str, findings: Sequence[Finding]) -> LeadingAlarm:
    """The leading alarm of one part of a result, introduced by ``subject``."""
    lead = leading(findings)
    return LeadingAlarm(lead and replace(lead, message=f"{subject}: {lead.message}"))

"""Write the tables of docs/findings.md from the registry."""

import re

from isdiag.checks.codes import REGISTRY, Trait

from ..helpers import ROOT

PAGE = ROOT / "docs" / "findings.md"
_INHERITS = {Trait.INHERITED: "yes", Trait.INHERITED_IF_INDEPENDENT: "of independent draws"}


def _table(section):
    entries = {code: entry for code, entry in REGISTRY.items() if entry.section == section}
    rows = [["Code", "When", "Severity", "What to do", "Estimates inherit it"], ["---"] * 5]
    for code, entry in entries.items():
        inherits = "".join(word for trait, word in _INHERITS.items() if trait in entry.traits)
        rows.append([f"`{code}`", entry.when, entry.severity, entry.remedy, inherits])
    if not any(row[-1] for row in rows[2:]):
        rows = [row[:-1] for row in rows]
    return "".join(f"| {' | '.join(c.replace('|', '&#124;') for c in row)} |\n" for row in rows)


def renewed(page):
    for section in dict.fromkeys(entry.section for entry in REGISTRY.values()):
        start = page.index("\n|", page.index(f"\n## {section}\n")) + 1
        page = page[:start] + _table(section) + re.sub(r"\A(\|.*\n)+", "", page[start:])
    return page


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")

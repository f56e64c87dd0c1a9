"""The summary table of a report's variables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..checks.finding import RELIABLE, verdict_of
from ..kinds.kind import Kind
from ..sample.storage.interface import Stored
from .estimating import for_each_variable, mean_number
from .measuring import LEVEL, Number, worth_of
from .quantiles import quantile_number, refuse_lazy, steps_of
from .scope import scope_of
from .spreads import sd_number

_METHOD = "self_normalized"


class _Cell(NamedTuple):
    value: float
    se: float
    verdict: str


class _Row(NamedTuple):
    cells: list[_Cell]
    ess: float


def _cell(number: Number) -> _Cell:
    return _Cell(number.value, number.valid_se, number.verdict)


def _row(basis: Kind, levels: Sequence[float], name: str, values: Stored) -> _Row | None:
    scope = scope_of(basis, [name], at_hand=values)
    mean = mean_number(scope, None, _METHOD, LEVEL)
    if mean.measured is None:
        return None
    numbers = [mean, sd_number(scope, LEVEL, mean.measured)]
    if levels:
        steps = steps_of(scope, _METHOD)
        numbers += [quantile_number(scope, steps, q, _METHOD, LEVEL) for q in levels]
    return _Row(list(map(_cell, numbers)), worth_of(mean.measured))


def summary_table(basis: Kind, levels: Sequence[float], errors: bool) -> pd.DataFrame:
    if levels:
        refuse_lazy(basis, " report.summary(quantiles=()) gives the rest of the table.")
    found = for_each_variable(basis, ("summary", *levels), partial(_row, basis, levels))
    labels = ["mean", "sd", *(f"{100 * level:.10g}%" for level in levels)]
    columns = ["mean", "se"]
    for label in labels[1:]:
        columns += [label, f"{label}_se"] if errors else [label]
    rows = []
    for cells, ess in found.values():
        figures = [x for i, cell in enumerate(cells) for x in cell[: 2 if errors or not i else 1]]
        doubtful = [label for label, c in zip(labels, cells, strict=True) if c.verdict != RELIABLE]
        rows.append([*figures, ess, verdict_of(c.verdict for c in cells), ", ".join(doubtful)])
    return pd.DataFrame(rows, index=list(found), columns=[*columns, "ess", "verdict", "doubtful"])

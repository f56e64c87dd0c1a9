"""The summary table of a report's variables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..checks.finding import RELIABLE, verdict_of
from ..kinds.audit import Audit
from .estimating import for_each_variable, mean_estimate, names_of
from .measuring import mean_ess_of, measure, valid_se
from .quantiles import ecdf_of, quantile_estimate, refuse_lazy
from .request import Request
from .spreads import sd_estimate


class _Row(NamedTuple):
    cells: list[tuple[float, float, str]]  # each number's value, valid error and verdict
    ess: float


def _row(levels: Sequence[float], request: Request) -> _Row | None:
    if request.is_empty:
        return None
    found = measure(request, None)
    numbers = [mean_estimate(request, None, found), sd_estimate(request, found)]
    if levels:
        steps = ecdf_of(request)
        numbers += [quantile_estimate(request, steps, q) for q in levels]
    return _Row(
        [(each.value, valid_se(each), each.verdict) for each in numbers], mean_ess_of(found)
    )


def summary_table(audit: Audit, levels: Sequence[float], errors: bool) -> pd.DataFrame:
    if levels:
        refuse_lazy(audit, " report.summary(quantiles=()) gives the rest of the table.")
    every = for_each_variable(audit, names_of(audit), "self_normalized", partial(_row, levels))
    found = {name: row for name, row in every.items() if row is not None}
    labels = ["mean", "sd", *(f"{100 * level:.10g}%" for level in levels)]
    columns = ["mean", "se"]
    for label in labels[1:]:
        columns += [label, f"{label}_se"] if errors else [label]
    rows = []
    for cells, ess in found.values():
        figures = [x for i, cell in enumerate(cells) for x in cell[: 2 if errors or not i else 1]]
        verdicts = [verdict for _, _, verdict in cells]
        doubtful = [name for name, v in zip(labels, verdicts, strict=True) if v != RELIABLE]
        rows.append([*figures, ess, verdict_of(verdicts), ", ".join(doubtful)])
    return pd.DataFrame(rows, index=list(found), columns=[*columns, "ess", "verdict", "doubtful"])

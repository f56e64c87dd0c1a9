"""Notice the angles among a sample's variables, where they wrap around."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..checks.codes import Trait
from ..checks.finding import Finding, has_trait
from ..checks.number_rules import wraps_around
from ..core.estimation.angles import window_of, wrapped
from ..core.weights.describe import normalized
from .request import Request

_MOST_ROWS = 200_000


def _findings(request: Request, low: float, high: float) -> list[Finding]:
    """Check the request's only column, whose range spares almost every variable a closer look."""
    variable, storage = request.selection.columns[0].variable, request.sample.weights
    declared = request.sample.origin.periods.get(variable or "")
    if (window := window_of(low, high, declared)) is None:
        return []
    if "wraps" not in request.checked:
        inside = storage.ones() if request.where is None else request.where
        log_weights, values, inside = storage.excerpt(
            [request.values[0], inside], _MOST_ROWS / storage.n
        )
        rows = (log_weights > -np.inf) & (inside != 0) & np.isfinite(values)
        shares = normalized(log_weights[rows]) if rows.any() else None
        circle = None if shares is None else wrapped(values[rows].astype(float), shares, declared)
        found = [] if circle is None else [wraps_around(variable, window, bool(declared), circle)]
        request.checked["wraps"] = found
    return request.checked["wraps"]


def with_wraps(own: Iterable[Finding], request: Request, low: float, high: float) -> list[Finding]:
    """A number's findings, with this one in place of those that it explains."""
    found = _findings(request, low, high)
    return [
        *found,
        *(finding for finding in own if not (found and has_trait(finding, Trait.MIMICKED_BY_WRAP))),
    ]

"""Notice the angles among a sample's variables, where they wrap around."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..checks.codes import Trait
from ..checks.finding import Finding, has_trait
from ..checks.number_rules import wraps_around
from ..core import limits
from ..core.estimation.angles import Circle, Window, crosses_the_cut, on_circle, window_of
from ..core.numerics import Floats
from ..core.weights.describe import effective_count, normalized
from .request import Request

_MOST_ROWS = 200_000


def _wrapped(values: Floats, shares: Floats, declared: Window | None) -> Circle | None:
    """The draws as directions, if they are an angle and its cut matters."""
    window = window_of(values.min(), values.max(), declared)
    if window is None or not (declared or crosses_the_cut(values, window)):
        return None
    circle = on_circle(values, shares, window)
    if circle.variance_ratio < limits.WRAP_VARIANCE:
        return circle
    # The draws may show it to be an angle, though those beyond the cut have little weight.
    evenly = on_circle(values, np.full(values.size, 1 / values.size), window)
    if not declared and evenly.variance_ratio >= limits.WRAP_VARIANCE:
        return None
    error = np.sqrt(np.cov(values, aweights=shares, ddof=0) / effective_count(shares))
    moved = circle.shift > limits.WRAP_ERRORS * error
    return circle if moved or circle.variance_ratio < limits.WRAP_SURE_VARIANCE else None


def unwrapped(values: Floats, declared: Window | None) -> Floats:
    """An angle in one piece, and any other variable as it is."""
    circle = _wrapped(values, np.full(values.size, 1 / values.size), declared)
    return values if circle is None else circle.unwrapped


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
        circle = None if shares is None else _wrapped(values[rows].astype(float), shares, declared)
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

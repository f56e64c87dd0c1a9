"""The finding on an angle whose draws lie on both sides of the place where its range is cut."""

from __future__ import annotations

import math

from ..core import limits
from ..core.estimation.angles import Circle, Window
from . import codes
from .finding import CAUTION, UNRELIABLE, Finding


def _call(variable: str | None, period: float) -> str:
    h = "h" if variable is None else f"report.sample.variables[{variable!r}]"
    angle = (
        h if math.isclose(period, 2 * math.pi, rel_tol=1e-3) else f"2 * np.pi * {h} / {period:g}"
    )
    return f"a = {angle}; np.arctan2(report.estimate(np.sin(a)), report.estimate(np.cos(a)))"


def wraps_around(variable: str | None, window: Window, declared: bool, circle: Circle) -> Finding:
    name = "h" if variable is None else repr(variable)
    what = "is declared to be" if declared else "looks like"
    return Finding(
        codes.WRAPS_AROUND,
        UNRELIABLE if circle.variance_ratio < limits.WRAP_UNRELIABLE else CAUTION,
        f"{name} {what} an angle, for which {window[0]:.4g} and {window[1]:.4g} are the same "
        "direction, and its draws lie on both sides of that cut. A plain mean, sd or quantile then "
        f"depends on where the cut is. The mean direction, or circular mean, is {circle.mean:.3g}.",
        "For that mean in radians, with its error bar, use: "
        f"{_call(variable, window[1] - window[0])}",
    )

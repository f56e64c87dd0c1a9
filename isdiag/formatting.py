"""Numbers as people read them, the same in messages, text, HTML and plots."""

from __future__ import annotations

import math
from collections.abc import Iterable

MISSING = "n/a"


def number(x: float | None) -> str:
    """Three significant digits, with whole numbers written out up to a trillion."""
    if x is None or math.isnan(x):
        return MISSING
    if math.isinf(x):
        return "infinite" if x > 0 else "-infinite"
    return f"{x:,.0f}" if 99.95 <= abs(x) < 1e12 else f"{x + 0.0:.3g}"


def percent(x: float) -> str:
    return MISSING if math.isnan(x) else f"{100 * x:.3g}%"


def shape(k: float | None) -> str:
    """A Pareto k."""
    return MISSING if k is None or not math.isfinite(k) else f"{k:.2f}"


def unlike(x: float, other: float, digits: int = 2) -> str:
    """``x`` with enough decimals to tell it from the other, as a figure from its limit."""
    while digits < 8 and x != other and f"{x:.{digits}f}" == f"{other:.{digits}f}":
        digits += 1
    return f"{x:.{digits}f}"


def below(x: float, limit: float) -> str:
    """A figure that must not be rounded up to its limit."""
    return number(x) if x >= limit or number(x) != number(limit) else unlike(x, limit, 1)


def to_error(x: float, se: float, beside: float | None = None) -> str:
    """``x`` rounded at the second digit of its error, in the notation that suits ``beside``."""
    if not (math.isfinite(x) and 0 < se < math.inf):
        return MISSING if math.isnan(x) else f"{x + 0.0:.6g}"
    last = math.floor(math.log10(se)) - 1
    size = max(abs(x if beside is None else beside), se)
    if 1e-4 <= size < 1e7 and last > -13:
        return f"{round(x, -last) + 0.0:.{max(-last, 0)}f}"
    return f"{x:.{min(math.floor(math.log10(max(abs(x), se))) - last, 15)}e}"


def with_error(x: float, se: float) -> str:
    return f"{to_error(x, se)} ± {to_error(se, se, x)}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}" + ("" if n == 1 else "s")


def listing(names: Iterable[object], most: int = 12) -> str:
    """Quoted names with commas between, cut short if there are many."""
    items = [repr(str(name)[:60]) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def called(variable: str | None) -> str:
    """A variable as a sentence names it. None stands for the caller's integrand."""
    return "h" if variable is None else listing([variable])

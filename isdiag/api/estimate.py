"""`Estimate`: one number with its error and its own verdict."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import positive
from ..checks import codes
from ..errors import InputError
from ..estimates import arithmetic
from ..estimates.estimate import EstimateFigures
from ..result import Json, public_fields, recast
from ..views import cards, text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# NumPy's functions that follow from those which `arithmetic` knows.
_COMPOSED: dict[str, Callable[..., Any]] = {
    "negative": lambda a: -1 * a,
    "positive": lambda a: a,
    "sqrt": lambda a: a**0.5,
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "log2": lambda a: np.log(a) / math.log(2),
    "log10": lambda a: np.log(a) / math.log(10),
    "hypot": lambda a, b: (a**2 + b**2) ** 0.5,
}


def _operand(thing: Any) -> Any:
    """An estimate, or a Python number; None for anything else."""
    if isinstance(thing, np.ndarray | np.generic) and not thing.ndim:
        thing = thing.item()
    if isinstance(thing, EstimateFigures | int):
        return thing
    return float(thing) if isinstance(thing, numbers.Real) else None


def _apply(name: str, *things: object) -> Any:
    operands = list(map(_operand, things))
    if any(operand is None for operand in operands):
        return NotImplemented
    if name in _COMPOSED:
        return _COMPOSED[name](*operands)
    if name not in arithmetic.FUNCTIONS:
        return NotImplemented
    return recast(arithmetic.apply(name, *operands), Estimate)


def _operators(name: str) -> tuple[Callable[..., Estimate], Callable[..., Estimate]]:
    """For the estimate on the left, and on the right."""
    return lambda a, b: _apply(name, a, b), lambda a, b: _apply(name, b, a)


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(EstimateFigures):
    """A number of the target, such as a mean or a quantile. docs/estimates.md has the formulas.

    ``+ - * / **``, ``abs``, and NumPy's ``log``, ``exp``, ``sqrt`` and ``arctan2`` give a new
    estimate, whose error allows for the draws that its parts share. For that an estimate holds on
    to its sample. A pickled one does not, and can then be combined only with plain numbers.

    Attributes
    ----------
    value, se : float
        The estimate and its textbook standard error, adjusted for MCMC draws.
    interval : (float, float)
        At ``level``; widened for a noisy variance and for skewness.
    ess : float
        For this integrand: (sum abs(w h))^2 / sum (w h)^2. For a quantile, h marks its tail.
    pareto_k : float or None
        Of the terms that are summed; the larger of their two tails.
    method, verdict, findings, level, n
    bias : float
        The estimated O(1/n) bias of a self-normalised mean; it is not subtracted. NaN if the
        number is no mean.
    gain : float
        Variance of crude Monte Carlo over this estimator's, for the same number of draws. NaN for
        an integral, a total or the result of arithmetic.
    skewness, variance_count : float
        The figures behind the verdict.
    log_value, relative_se : float
        log abs(value) and se / abs(value), precise even where ``value`` underflows.

    Examples
    --------
    >>> import isdiag
    >>> coin = isdiag.estimate([0, 1] * 50, weights=[1] * 100)
    >>> odds = coin / (1 - coin)
    >>> round(odds.value, 2), round(odds.se, 2), (coin - coin).se
    (1.0, 0.2, 0.0)
    """

    __add__, __radd__ = _operators("add")
    __sub__, __rsub__ = _operators("subtract")
    __mul__, __rmul__ = _operators("multiply")
    __truediv__, __rtruediv__ = _operators("divide")
    __pow__, __rpow__ = _operators("power")

    def __neg__(self) -> Estimate:
        return _apply("negative", self)

    def __pos__(self) -> Estimate:
        return self

    def __abs__(self) -> Estimate:
        return _apply("absolute", self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options and not any(map(np.ndim, inputs)):
            if (found := _apply(ufunc.__name__, *inputs)) is not NotImplemented:
                return found
        # As for any other object: NumPy compares it, or applies an operator entry by entry.
        held = (np.array(x, dtype=object) if isinstance(x, Estimate) else x for x in inputs)
        try:
            return getattr(ufunc, method)(*held, **options)
        except TypeError as error:
            raise TypeError(
                f"numpy.{ufunc.__name__} does not apply to these estimates. They take + - * / **, "
                "abs, log, exp, sqrt and arctan2. For the number alone, use .value."
            ) from error

    def draws_needed(self, se: float | None = None, *, relative: float | None = None) -> float:
        """A lower bound on the draws that give a wanted standard error: n (se now / se)^2.

        Parameters
        ----------
        se, relative : float
            One of the two: the wanted standard error, or that as a fraction of the value.

        Returns
        -------
        float
            A whole number; infinite if the sample shows no spread to extrapolate from.

        Examples
        --------
        >>> import isdiag
        >>> coin = isdiag.estimate([0, 1] * 50, weights=[1] * 100)
        >>> coin.draws_needed(0.004)
        15625
        """
        if (se is None) == (relative is None):
            raise InputError("Give exactly one of se= and relative=.")
        if se is None:
            ratio = self.relative_se / positive(relative, "relative")
        else:
            ratio = self.se / positive(se, "se")
        needed = self.n * ratio * ratio
        blind = needed == 0 and all(f.code != codes.ZERO_VARIANCE for f in self.findings)
        if blind or not math.isfinite(needed):
            return math.inf
        return max(math.ceil(needed * (1 - 1e-12)), 1)

    def net_gain(self, *, cost: float, crude_cost: float) -> float:
        """The gain net of run time: gain * crude_cost / cost.

        Parameters
        ----------
        cost, crude_cost : float
            The time for one weighted draw and for one crude draw, in the same unit.

        Examples
        --------
        >>> import isdiag
        >>> coin = isdiag.estimate([0, 1] * 50, weights=[1] * 100)
        >>> round(coin.net_gain(cost=4, crude_cost=1), 2)
        0.25
        """
        return self.gain * positive(crude_cost, "crude_cost") / positive(cost, "cost")

    def to_dict(self) -> Json:
        """The fields as strict JSON data; NaN and infinity become None."""
        return public_fields(self)

    def plot(self) -> Figure:
        """The terms that are summed, on which the verdict rests, and their concentration."""
        from ..views.plots import overview

        return overview.estimate_figure(self)

    def __repr__(self) -> str:
        return text.estimate_text(self)

    def _repr_html_(self) -> str:
        return cards.estimate_card(self, picture=True)

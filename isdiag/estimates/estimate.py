"""`Estimate`: one number with its error and its own verdict."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal, localcontext
from functools import partial
from typing import Any

import numpy as np

from ..arguments import positive
from ..checks import codes
from ..checks.codes import Trait
from ..checks.finding import INTERNAL, NOTE, Finding, has_trait
from ..core import limits
from ..core.estimation.propagation import WIDE, ZERO, Expansion
from ..core.estimation.units import half_widths
from ..errors import InputError
from ..kinds.audit import Audit
from ..result import Json, Result, public_fields
from . import arithmetic
from .arithmetic import LongSum, figures_of_quantity
from .influence import Derivation, FromSample
from .pairing import Pairing
from .quantities import Input, Quantity, TermFigures


class _OnFirstUse:
    """A field that may be given as a function that computes it.

    The two fits behind an estimate's k cost a third of its time, and a verdict seldom needs them.
    Nor is the error of a long sum needed until its last estimate has been added.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, instance: object, value: object) -> None:
        vars(instance)[self.name] = value

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        if callable(value := vars(instance)[self.name]):
            value = vars(instance)[self.name] = value()
        return value


def _comparable(figure: object) -> object:
    """A figure that is not known equals another such, though NaN does not equal NaN."""
    if isinstance(figure, tuple):
        return tuple(map(_comparable, figure))
    return None if figure != figure else figure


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
    if isinstance(thing, Estimate | int):
        return thing
    return float(thing) if isinstance(thing, numbers.Real) else None


def _normal_half_widths(level: float) -> tuple[float, float]:
    from scipy.special import ndtri

    return (float(ndtri(0.5 + level / 2)),) * 2


def _inherited(finding: Finding) -> Finding:
    lead = "In an estimate that goes into this one: "
    plain = finding.severity == NOTE or finding.message.startswith(lead)
    return finding if plain else replace(finding, message=lead + finding.message)


def _quantity_of(found: Estimate) -> Quantity | LongSum:
    if isinstance(found.recipe, Quantity | LongSum):
        return found.recipe
    source = found.recipe if isinstance(found.recipe, FromSample) else None
    value, se = Decimal(found.value), Decimal(found.se)
    low, high = map(Decimal, found.interval)
    if limits.LOG_RANGE < abs(found.log_value) < math.inf:
        value = Decimal(found.log_value).exp().copy_sign(value)
        se = abs(value) * Decimal(found.relative_se)
        units = source and source.units
        below, above = (
            half_widths(found.level, units) if units else _normal_half_widths(found.level)
        )
        low, high = value - Decimal(below) * se, value + Decimal(above) * se
    inherited = tuple(
        _inherited(f) for f in found.findings if not has_trait(f, Trait.NOT_IN_FORMULAS)
    )
    shape = TermFigures(found.ess, vars(found)["pareto_k"], found.skewness, found.variance_count)
    if not (se and se.is_finite() and value.is_finite()):
        expansion = Expansion(value, Decimal("NaN") if se else ZERO)
        return Quantity(
            expansion, se, (low, high), found.level, found.n, inherited=inherited, shape=shape
        )
    widths = (float((value - low) / se), float((high - value) / se))
    identity = source and source.influence or found
    only = Input(identity, found.level, found.n, shape, widths, source)
    expansion = Expansion(value, se, np.ones(1))
    alone = (only,), Pairing([0], [0])
    return Quantity(
        expansion, se, (low, high), found.level, found.n, *alone, inherited, (), shape, np.eye(1)
    )


def _of_number(number: float) -> Quantity:
    if not (isinstance(number, int) or math.isfinite(number)):
        raise InputError(f"An estimate can be combined with finite numbers only; got {number!r}.")
    value = Decimal(number)
    return Quantity(Expansion(value), ZERO, (value, value))


def _apply(name: str, *things: object) -> Any:
    operands = list(map(_operand, things))
    if any(operand is None for operand in operands):
        return NotImplemented
    if name in _COMPOSED:
        return _COMPOSED[name](*operands)
    if name not in arithmetic.FUNCTIONS:
        return NotImplemented
    with localcontext(WIDE):
        parts = [_quantity_of(x) if isinstance(x, Estimate) else _of_number(x) for x in operands]
        if isinstance(found := arithmetic.apply(name, parts), Quantity):
            return Estimate(**figures_of_quantity(found))
    later: dict[str, Any] = {name: partial(found.figure, name) for name in DEFERRABLE}
    return Estimate(value=float(found.value), method=arithmetic.METHOD, recipe=found, **later)


def _operators(name: str) -> tuple[Callable[..., Estimate], Callable[..., Estimate]]:
    """Return an operator for the estimate on the left, and on the right."""
    return lambda a, b: _apply(name, a, b), lambda a, b: _apply(name, b, a)


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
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

    value: float
    se: float
    interval: tuple[float, float]
    ess: float
    pareto_k: float | None
    method: str
    verdict: str
    findings: tuple[Finding, ...]
    level: float
    n: int
    bias: float
    gain: float
    skewness: float
    variance_count: float
    log_value: float
    relative_se: float
    recipe: Derivation | None = field(  # for isdiag's own use
        default=None, kw_only=True, repr=False, compare=False, metadata=INTERNAL
    )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return _compared(self) == _compared(other)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {name: getattr(self, name) for name in DEFERRABLE}

    def __hash__(self) -> int:
        return hash(_compared(self))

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


DEFERRABLE = [f.name for f in fields(Estimate) if f.name not in ("value", "method", "recipe")]
for _name in DEFERRABLE:
    setattr(Estimate, _name, _OnFirstUse(_name))


def _compared(estimate: Estimate) -> object:
    return _comparable(tuple(getattr(estimate, f.name) for f in fields(estimate) if f.compare))


def audits_behind(estimate: Estimate) -> list[Audit]:
    """Return the audits of the samples that an estimate comes from, as far as it still knows."""
    made = estimate.recipe
    made = made.quantity if isinstance(made, LongSum) else made
    sources = [found.source for found in made.inputs] if isinstance(made, Quantity) else [made]
    return [source.audit for source in sources if isinstance(source, FromSample)]

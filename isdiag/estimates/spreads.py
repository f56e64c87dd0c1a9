"""Standard deviations and correlations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ..checks import codes, number_rules
from ..checks.finding import UNRELIABLE, Finding
from ..core.estimation.means import Mean
from ..core.estimation.units import half_widths
from ..core.numerics import Floats, exp, log
from .estimate import Estimate
from .measuring import Measured, estimate_of, mean_of, measure, of_nothing, terms_of, without_error
from .request import Request
from .wrapping import with_wraps

_FURTHEST = 1e150  # standard deviations; the square of more would overflow
_ROUNDING = 1e-12


def _standard(centre: float, spread: float, values: Floats) -> Floats:
    z = values - centre
    z /= spread
    if not np.abs(z).max(initial=0.0) < _FURTHEST:  # gaps stay gaps
        z = np.where(np.isfinite(values), np.clip(z, -_FURTHEST, _FURTHEST), values)
    return z


def _squares(centre: float, spread: float, values: Floats) -> Floats:
    z = _standard(centre, spread, values)
    return np.square(z, out=z)


def _products(
    first: tuple[float, float], second: tuple[float, float], a: Floats, b: Floats
) -> Floats:
    return _standard(*first, a) * _standard(*second, b)


def _of_correlation(
    first: tuple[float, float], second: tuple[float, float], r: float, a: Floats, b: Floats
) -> Floats:
    """ab - r (a^2 + b^2) / 2, in a form that keeps its precision where r is near 1 or -1."""
    a, b = _standard(*first, a), _standard(*second, b)
    return ((1 - r) * (a + b) ** 2 - (1 + r) * (a - b) ** 2) / 4


def _on_terms(found: Measured) -> Iterable[Finding]:
    """Drop the findings that would describe the influence function as if it were the user's h."""
    return (
        finding
        for finding in found.own
        if finding.code not in (codes.CONSTANT_VALUES, codes.NO_HITS)
    )


def _spread(mean: Mean) -> float:
    """The sd; NaN if signed weights make the variance negative."""
    return 0.0 if mean.totals.low == mean.totals.high else exp(mean.log_target_variance / 2)


def _bend(second: float, first: float) -> Iterable[Finding]:
    return number_rules.bend_findings(second / first if first else math.inf)


def sd_estimate(request: Request, about: Measured | None = None) -> Estimate:
    """``about`` is the mean of the column, if that has been measured."""
    if request.is_empty:
        return of_nothing(request)
    about = about or measure(request, None)
    centre, sd = about.mean.value, _spread(about.mean)
    if math.isnan(sd):
        return without_error(
            request, sd, number_rules.negative_variance("the variance is negative")
        )
    if not sd:
        return without_error(
            request, 0.0, number_rules.no_spread("h", centre, "its sd is zero"), exact=True
        )
    # The mean of these squares is 1, and its error is the relative error of the variance.
    found = measure(request, partial(_squares, centre, sd))
    error, (below, above) = (
        exp(found.units.log_se),
        half_widths(request.level, found.units),
    )
    # The squares are about the sample's own mean, which makes them too small by this share.
    lost = exp(2 * (about.units.log_se - math.log(sd)))
    ends = sd * math.sqrt(max(1 - below * error, 0.0)), sd * math.sqrt(1 + above * error + lost)
    own = [*_on_terms(found), *_bend(math.sqrt(2) * lost, error)]
    own = with_wraps(own, request, about.mean.totals.low, about.mean.totals.high)
    log_se = math.log(sd / 2) + found.units.log_se
    return estimate_of(request, found, own, sd, log_se, ends)


def _one_pair(request: Request, means: Sequence[Mean]) -> float:
    """By how much one draw at which both variables are large would move their correlation.

    A variable's large values lie about sqrt(kurtosis) sds out, and give its mean's large terms.
    """
    logs = []
    for i, mean in enumerate(means):
        sd, terms = _spread(mean), mean.independent
        squares = mean_of(terms_of(request.column(i), partial(_squares, mean.value, sd)))
        log_kurtosis = float(np.logaddexp(np.nan_to_num(squares.log_target_variance), 0.0))
        logs.append(terms.log_se - math.log(sd) + (log_kurtosis - log(terms.variance_count)) / 2)
    return exp(sum(logs) / 2)


def correlation_estimate(request: Request) -> Estimate:
    if request.is_empty:
        return of_nothing(request)
    means = [mean_of(terms_of(request.column(i), None)) for i in (0, 1)]
    first, second = scales = [(mean.value, _spread(mean)) for mean in means]
    for which, (centre, sd) in zip(("The first", "The second"), scales, strict=True):
        if math.isnan(sd):
            finding = number_rules.negative_variance("a variance is negative")
            return without_error(request, math.nan, finding)
        if not sd:
            finding = number_rules.no_spread(
                f"{which} variable", centre, "the correlation is undefined", UNRELIABLE
            )
            return without_error(request, math.nan, finding)
    r = mean_of(terms_of(request, partial(_products, first, second))).value
    if abs(r) > 1 + _ROUNDING and request.stats.summary.sums.n_negative:
        finding = number_rules.negative_variance("the correlation is beyond ±1")
        return without_error(request, r, finding)
    if abs(r) > 1 - _ROUNDING:
        finding = number_rules.on_a_line()
        return without_error(request, math.copysign(1.0, r), finding, exact=True)
    found = measure(request, partial(_of_correlation, first, second, r))
    # On Fisher's scale, artanh r, the error does not depend on r and the interval stays within ±1.
    error, (below, above) = (
        exp(found.units.log_se) / (1 - r * r),
        half_widths(request.level, found.units),
    )
    ends = math.tanh(math.atanh(r) - below * error), math.tanh(math.atanh(r) + above * error)
    unseen = (
        number_rules.unseen_pair(_one_pair(request, means) / error, request.stats) if error else ()
    )
    own = [*_on_terms(found), *unseen]
    for i, mean in enumerate(means):
        own = with_wraps(own, request.column(i), mean.totals.low, mean.totals.high)
    return estimate_of(
        request, found, own, r, found.units.log_se, (min(ends[0], r), max(ends[1], r))
    )

"""The main entry points: audit a sample, and estimate from it."""

from __future__ import annotations

from typing import Any

from .. import arguments
from ..checks.finding import UNRELIABLE, warn_about
from ..core import limits
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..estimates.estimating import mean_weight
from ..options import shows_options
from ..results.report import Report
from ..results.reporting import report_on
from ..results.weighted_sample import options_of
from .reading import read_sample


@shows_options()
def diagnose(
    source: Any = None, *, ess_ratio: float = limits.ESS_RATIO, warn: bool = True, **options: Any
) -> Report:
    """Audit a weighted sample: can the weights be trusted, and if not, what next?

    The main figures are ESS = (sum w)^2 / sum w^2 and the Pareto shape k of the largest weights.

    Parameters
    ----------
    source : path, table, mapping, sampler result, WeightedSample or Report, optional
        Anything that `read` takes. Without a source, give the weights and draws as arrays.
    **options
    ess_ratio : float
        ESS below ``ess_ratio * n`` gives the finding ``low_ess``.
    warn : bool
        Issue one `DiagnosticWarning` unless the verdict is "reliable".

    Returns
    -------
    Report

    Raises
    ------
    InputError
        For input that cannot be audited. Nothing is dropped or repaired silently.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(1).normal(0, 2, size=4000)
    >>> report = diagnose(log_weights=-3 * x**2 / 8, draws=x)
    >>> report.verdict, round(report.ess_fraction, 1)
    ('reliable', 0.7)
    """
    ess_ratio = arguments.fraction(ess_ratio, "ess_ratio", ends=True)
    sample = read_sample(source, options_of(options, "diagnose"))
    report = report_on(sample, ess_ratio)
    if warn:
        warn_about(report.findings)
    return report


@shows_options(files=False)
def estimate(
    values: Any,
    *,
    method: str = "self_normalized",
    level: float = 0.95,
    where: Any = None,
    warn: bool = True,
    **options: Any,
) -> Estimate:
    """Estimate an expectation under the target, with an error bar and a verdict of its own.

    The plain estimate is sum(w h) / n. The self-normalised one is sum(w h) / sum(w);
    "truncated" and "psis" are that with the weights of `truncate` and `psis`. "integral" is
    sum(w h) / n and "total" is sum(w h), with no claim that the target has mass 1.

    Parameters
    ----------
    values : array_like
        h at each draw; NaN is ignored where the weight is zero. With ``draws``, it may be a
        callable or a variable's name.
    **options
    method : {"self_normalized", "plain", "truncated", "psis", "integral", "total"}
        "plain" needs normalised densities, and is the one for rare events.
    level : float
        Of the interval.
    where : array_like, callable or str, optional
        True or False for each draw, given in any of the ways that ``values`` can be. The mean is
        then sum(w m h) / sum(w m) for this mask m, and an integral or a total is that of m h.
    warn : bool
        Issue a `DiagnosticWarning` if the verdict is "unreliable".

    Returns
    -------
    Estimate

    Examples
    --------
    P(X > 3) = 0.00135 for a standard normal X, from the proposal N(3, 1):

    >>> import numpy as np
    >>> x = np.random.default_rng(1).normal(3, 1, size=10_000)
    >>> tail = estimate(x > 3, log_weights=4.5 - 3 * x, method="plain")
    >>> tail.verdict, tail.interval[0] < 0.00135 < tail.interval[1]
    ('reliable', True)
    """
    report = diagnose(**options_of(options, "estimate").given(), warn=False)
    result = report.estimate(values, method=method, level=level, where=where)
    if warn and result.verdict == UNRELIABLE:
        warn_about(result.findings)
    return result


@shows_options(open_ended=True)
def normalizing_constant(source: Any = None, *, level: float = 0.95, **options: Any) -> Estimate:
    """Estimate the target's normalising constant (the evidence): Z = sum(w) / n.

    The proposal's density must be normalised.

    Parameters
    ----------
    source : optional
        As for `diagnose`.
    **options
    level : float
        Of the interval.

    Returns
    -------
    Estimate
        ``log_value`` is log Z and ``relative_se`` its standard error.

    Raises
    ------
    InputError
        If the mean weight is not Z, as for rescaled weights or SMC output.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(1).uniform(-5, 5, size=100_000)
    >>> round(normalizing_constant(log_weights=np.log(10) - x**2 / 2).value, 1)  # sqrt(2 pi)
    2.5
    """
    options["warn"] = False
    report = diagnose(source, **options)
    if (evidence := report.audit.evidence) is None or not evidence.is_mean_weight:
        hint = "" if report.log_evidence is None else " For this sample see report.log_evidence."
        raise InputError(
            "The mean weight is the normalising constant only for independent draws whose weights "
            f"were never rescaled and keep the proposal's constants.{hint}"
        )
    return mean_weight(report.audit, level)

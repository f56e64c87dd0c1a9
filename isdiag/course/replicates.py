"""Repeat an experiment, since one run cannot show bias, variance or coverage."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import arguments
from ..api.single import diagnose
from ..checks.finding import RELIABLE
from ..core.numerics import Z95, Floats
from ..errors import InputError
from ..formatting import number, with_error
from ..results.weighted_sample import WeightedSample

if TYPE_CHECKING:
    import pandas as pd


class Question(Protocol):
    """What `replicate` needs of a `Problem`."""

    @property
    def h(self) -> Callable[[Any], Any]: ...
    @property
    def exact(self) -> float: ...
    @property
    def crude_variance(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Study:
    """What `replicate` measured.

    Attributes
    ----------
    values : ndarray
        Each run's estimate.
    bias, bias_se : float
        The mean estimate minus the exact answer, and the standard error of that.
    variance : float
        Of the estimates, across runs.
    coverage : float
        The share of runs whose textbook interval, value +- 1.96 se, holds the exact answer.
    gain : float
        The variance of crude Monte Carlo with as many draws, over the mean squared error.
    reliable : float
        The share of runs whose estimate was rated "reliable".
    gain_se, coverage_se : float
        The standard errors that the limited number of runs leaves. That of the gain means nothing
        if the estimator's variance is infinite.
    """

    values: Floats
    exact: float
    n: int
    bias: float
    bias_se: float
    variance: float
    coverage: float
    gain: float
    reliable: float

    @property
    def gain_se(self) -> float:
        if not math.isfinite(self.gain):
            return math.nan
        return self.gain * _relative_se((self.values - self.exact) ** 2)

    @property
    def coverage_se(self) -> float:
        return _share_se(self.coverage, self.values.size)


def _relative_se(squares: Floats) -> float:
    """Return the relative error of the mean of these."""
    return float((squares / squares.mean()).std(ddof=1)) / math.sqrt(squares.size)


def _share_se(share: float, runs: int) -> float:
    """One more success and one more failure keep it from being zero at 0% and 100%."""
    share = (share * runs + 1) / (runs + 2)
    return math.sqrt(share * (1 - share) / runs)


def replicate(
    sampler: Callable[[np.random.Generator], WeightedSample],
    problem: Question,
    *,
    rng: Any,
    runs: int = 400,
    method: str = "plain",
) -> Study:
    """Estimate the problem's answer from ``runs`` independent samples, each ``sampler(rng)``.

    Examples
    --------
    >>> from scipy import stats
    >>> from isdiag.course import normal_tail
    >>> problem = normal_tail(3)
    >>> study = replicate(lambda rng: problem.sample(stats.norm(3), 1000, rng=rng), problem, rng=1)
    >>> 0.9 < study.coverage < 0.99 and 150 < study.gain < 300
    True
    """
    rng = arguments.generator(rng)
    if arguments.whole(runs, "runs") < 2:
        raise InputError("A study needs at least 2 runs.")
    estimates = [
        diagnose(sampler(rng), warn=False).estimate(problem.h, method=method) for _ in range(runs)
    ]
    values, errors = np.array([[e.value for e in estimates], [e.se for e in estimates]])
    miss, n = values - problem.exact, estimates[0].n
    rounding = 1e-12 * abs(problem.exact)
    miss[np.abs(miss) <= rounding] = 0.0
    variance = float(values.var(ddof=1)) if miss.any() else 0.0
    squared_error = float(np.mean(miss**2))
    return Study(
        values=values,
        exact=problem.exact,
        n=n,
        bias=float(miss.mean()),
        bias_se=math.sqrt(variance / runs),
        variance=variance,
        coverage=float(np.mean(np.abs(miss) <= Z95 * errors)),
        gain=problem.crude_variance / n / squared_error if squared_error else math.inf,
        reliable=float(np.mean([e.verdict == RELIABLE for e in estimates])),
    )


def _figure(value: float, se: float) -> str:
    """Rounded at the error's second digit, unless that would show mere rounding noise."""
    if not se > 1e-6 * value:
        return number(value)
    if se < 10:
        return with_error(value, se)
    digits = 1 - math.floor(math.log10(se))
    return f"{number(round(value, digits))} ± {number(round(se, digits))}"


def _row(study: Study) -> list[str]:
    sd, squares = math.sqrt(study.variance), (study.values - study.values.mean()) ** 2
    shares = (study.coverage, study.reliable)
    return [
        f"{study.bias:.2g} ± {study.bias_se:.2g}",
        _figure(sd, sd and sd * _relative_se(squares) / 2),
        _figure(study.gain, study.gain_se),
        *(f"{share:.1%} ± {_share_se(share, study.values.size):.1%}" for share in shares),
    ]


def table(studies: Mapping[str, Study]) -> pd.DataFrame:
    """Several studies side by side, each figure with its standard error.

    Examples
    --------
    >>> from isdiag.course import power_integral
    >>> problem = power_integral()
    >>> list(table({"crude": problem.study(problem.target, 100, rng=1, runs=20)}).columns)
    ['bias', 'sd', 'gain', 'coverage', 'rated reliable']
    """
    import pandas as pd

    rows = [_row(study) for study in studies.values()]
    return pd.DataFrame(rows, list(studies), ["bias", "sd", "gain", "coverage", "rated reliable"])

"""`Report`: the figures, findings and verdict for one weighted sample, repaired or not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .. import arguments
from ..checks.finding import INTERNAL, Finding
from ..core.weights import describe
from ..estimates import quantiles, spreads
from ..estimates.estimate import Estimate
from ..estimates.estimating import for_each_variable, mean_estimate, names_of
from ..estimates.request import LEVEL, METHODS, SUMS, Request, request_for
from ..kinds.audit import Audit
from ..result import Json, ResultWithPage, displays, plain, remembered
from . import export
from .drivers import Driver, explain
from .weighted_sample import WeightedSample, wrap

if TYPE_CHECKING:
    import pandas as pd

_SHARES = (0.5, 0.9, 0.99)


@dataclass(frozen=True, repr=False, eq=False)
class Report(ResultWithPage):
    """What `diagnose` found. docs/weights.md defines every figure.

    Attributes
    ----------
    verdict : {"reliable", "caution", "unreliable"}
        The worst finding. It judges the weights; each estimate has its own.
    findings : tuple of Finding
        Worst first.
    ess, ess_fraction : float
        Kish's effective sample size of the raw weights, and that over ``n``.
    ess_adjusted : float or None
        Allowing for autocorrelation, clusters or copies of a particle.
    r_hat : float or None
        For chains, the largest R-hat among the weighted variables: 1 when the chains agree.
    weight_variance, weight_cv : float
        Variance and standard deviation of the weights scaled to mean 1.
    max_weight : float
        The largest weight's share of the total.
    n_negative : int
        With ``signed=True``, the number of negative weights. k is then that of the magnitudes.
    pareto_k : float or None
        None where no fit is possible; ``pareto_k_status`` says why.
    log_evidence, log_evidence_se : float or None
        Given only where the weights determine the evidence.
    assumptions : tuple of str
        Which weights were taken, on what scale, and as what kind of sample.
    """

    n: int
    kind: str
    verdict: str
    findings: tuple[Finding, ...]
    ess: float
    ess_fraction: float
    ess_ratio: float
    ess_adjusted: float | None
    entropy_ess: float
    r_eff: float
    weight_variance: float
    weight_cv: float
    max_weight: float
    n_zero: int
    n_negative: int
    n_distinct: int | None
    r_hat: float | None
    log_mean_weight: float
    log_mean_weight_se: float | None
    log_evidence: float | None
    log_evidence_se: float | None
    pareto_k: float | None
    pareto_k_status: str
    pareto_k_interval: tuple[float, float] | None
    pareto_k_threshold: float
    tail_length: int
    min_sample_size: float | None
    convergence_rate: float | None
    weight_column: str | None
    weight_scale: str
    assumptions: tuple[str, ...]
    audit: Audit = field(metadata=INTERNAL)  # for isdiag's own use

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """The variables that explain the log weights, the most harmful first.

        They are found on first use. The log weights are regressed on each standardised variable z,
        on z^2, and on products of two variables. A driver's share is what it adds to that
        regression's R^2. Its harm is the Kullback-Leibler divergence between the target and the
        draws in that variable. The tuple is empty if no variable is to blame.

        Examples
        --------
        >>> import isdiag, numpy as np
        >>> x = np.random.default_rng(1).normal(size=(4000, 9))
        >>> report = isdiag.diagnose(log_weights=0.375 * x[:, 7] ** 2, draws=x, warn=False)
        >>> (driver,) = report.drivers
        >>> driver.variable, round(driver.share, 2), "too narrow" in driver.message
        ('x[7]', 1.0, True)
        """
        return explain(self.audit).drivers

    @property
    def sample(self) -> WeightedSample:
        """The sample that was audited. Raises `InputError` if only its summary was kept."""
        return wrap(self.audit.sample)

    @cached_property
    def draws_holding(self) -> dict[float, int] | None:
        """The fewest draws that hold 50%, 90% and 99% of the weight; None unless in memory."""
        if not self.audit.holds_draws or self.n_negative:
            return None
        return dict(
            zip(_SHARES, describe.draws_holding(self.sample.log_weights, _SHARES), strict=True)
        )

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each variable's self-normalised mean, in column order; computed on first use."""
        return means_of(self)

    def estimate(
        self, h: Any, *, method: str = "self_normalized", level: float = 0.95, where: Any = None
    ) -> Estimate:
        """Estimate the expectation of ``h`` under the target; `isdiag.estimate` has the formulas.

        Parameters
        ----------
        h : array_like, callable or str
            One value for each draw, a function of the draws, or a variable's name. A variable is
            estimated over the rows where it is not missing, with a caution.
        method : {"self_normalized", "plain", "truncated", "psis", "integral", "total"}
            "integral" is sum(w h) / n and "total" is sum(w h), for a target of any mass.
        level : float
            Of the interval.
        where : array_like, callable or str, optional
            True or False for each draw, given in any of the ways that ``h`` can be. The mean is
            then sum(w m h) / sum(w m) for this mask m, and an integral or a total is that of m h.

        Examples
        --------
        >>> import isdiag
        >>> report = isdiag.diagnose(weights=[1, 3, 4] * 100, draws=[0, 1, 9] * 100, warn=False)
        >>> round(report.estimate(lambda x: 4 * x, where=lambda x: x < 9).value, 9)
        3.0
        """
        method = arguments.one_of(method, (*METHODS, *SUMS), "method")
        level = arguments.fraction(level, "level", ends=False)
        is_variable = isinstance(h, str) and where is None
        if is_variable and (found := _known_means(self, method, level).get(h)):
            return found
        found = mean_estimate(request := request_for(self.audit, [h], method, level, where))
        if is_variable and not request.is_empty:
            _known_means(self, method, level)[h] = found
        return found

    def quantile(
        self,
        h: Any,
        q: float,
        *,
        method: str = "self_normalized",
        level: float = 0.95,
        where: Any = None,
    ) -> Estimate:
        """The smallest draw of ``h`` at which the weighted distribution function reaches ``q``.

        Its interval is that of the probability beyond it, mapped back through that function. An
        end is infinite where the draws give out. The sample must not be held by Dask.

        Parameters
        ----------
        h, level, where
            As for `estimate`.
        q : float
            From 0 to 1.
        method : {"self_normalized", "plain", "truncated", "psis"}
            "plain" sums w / n from the nearer tail. It needs normalised densities, and is the one
            for a proposal that aims at that tail, as for value at risk.

        Examples
        --------
        >>> import isdiag, numpy as np
        >>> x = np.random.default_rng(1).normal(3, 1, size=10_000)
        >>> report = isdiag.diagnose(log_weights=4.5 - 3 * x, draws=x, warn=False)
        >>> limit = report.quantile("x", 0.999, method="plain")
        >>> round(limit.value, 1), limit.verdict  # exactly 3.09
        (3.1, 'reliable')
        """
        return quantiles.quantile(self.audit, h, q, method, level, where)

    def sd(self, h: Any, *, level: float = 0.95, where: Any = None) -> Estimate:
        """The standard deviation of ``h`` under the target: sqrt(sum w (h - mean)^2 / sum w).

        Parameters
        ----------
        h, level, where
            As for `estimate`.

        Examples
        --------
        >>> import isdiag
        >>> report = isdiag.diagnose(weights=[1, 4] * 100, draws=[0, 1] * 100, warn=False)
        >>> round(report.sd("x").value, 9)
        0.4
        """
        return spreads.sd_estimate(request_for(self.audit, [h], level=level, where=where))

    def correlation(self, a: Any, b: Any, *, level: float = 0.95, where: Any = None) -> Estimate:
        """Pearson's correlation under the target: the weighted covariance over both sds.

        Parameters
        ----------
        a, b
            Each as ``h`` is for `estimate`.
        level, where
            As for `estimate`.

        Examples
        --------
        >>> import isdiag
        >>> draws = {"a": [0, 0, 1, 1] * 100, "b": [0, 1, 0, 1] * 100}
        >>> report = isdiag.diagnose(weights=[3, 1, 1, 3] * 100, draws=draws, warn=False)
        >>> round(report.correlation("a", "b").value, 9)
        0.5
        """
        return spreads.correlation_estimate(
            request_for(self.audit, [a, b], level=level, where=where)
        )

    def histogram(
        self, h: Any, bins: Any, *, method: str = "self_normalized", where: Any = None
    ) -> pd.DataFrame:
        """The probability of each bin of ``h``, as the `estimate` of low <= h < high.

        Parameters
        ----------
        h, method, where
            As for `estimate`. With "total", a bin holds the sum of its weights.
        bins : int or array_like
            Increasing edges, which may be infinite; or the number of equal bins between the least
            and the greatest draw. As in NumPy, the last bin includes its upper edge.

        Returns
        -------
        DataFrame
            A row for each bin: ``low``, ``high``, ``value``, ``se`` and ``verdict``.

        Examples
        --------
        >>> import isdiag
        >>> report = isdiag.diagnose(weights=[1, 3] * 100, draws=[0, 1] * 100, warn=False)
        >>> report.histogram("x", 2)["value"].round(9).tolist()
        [0.25, 0.75]
        """
        from ..estimates.tables import histogram_table

        return histogram_table(self.audit, h, bins, method, where)

    def summary(
        self, quantiles: float | Iterable[float] = (0.05, 0.5, 0.95), *, errors: bool = False
    ) -> pd.DataFrame:
        """A table of each variable's mean with its standard error, its sd and its quantiles.

        The numbers are those of `estimate`, `sd` and `quantile`. ``ess`` is the variable's variance
        over the squared error of its mean. ``verdict`` is the worst among the numbers in the row,
        and ``doubtful`` names those that are not reliable.

        Parameters
        ----------
        quantiles : float or sequence of float
            Their levels. A Dask sample needs an empty one.
        errors : bool
            Add the standard error of each sd and quantile, in columns such as ``sd_se``.

        Examples
        --------
        >>> import isdiag
        >>> report = isdiag.diagnose(weights=[1, 3] * 100, draws=[0, 1] * 100, warn=False)
        >>> report.summary().loc["x", ["mean", "50%"]].astype(float).round(2).tolist()
        [0.75, 1.0]
        """
        from ..estimates.tables import summary_table

        given = quantiles.tolist() if hasattr(quantiles, "tolist") else quantiles
        given = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        levels = [arguments.fraction(q, "quantiles", ends=True) for q in given]
        return summary_table(self.audit, levels, arguments.flag(errors, "errors"))

    def to_arviz(self, *, rng: Any, size: int | None = None, method: str = "systematic") -> Any:
        """Resample to equal weights and return an ArviZ object, with the diagnostics attached.

        Parameters
        ----------
        rng, size, method
            As for `isdiag.resample`.

        Returns
        -------
        InferenceData (ArviZ 0.23) or DataTree (ArviZ 1.x)
            One chain. ``posterior.attrs["isdiag_report"]`` holds this report as JSON. A variable
            whose name ArviZ cannot hold, such as ``draw``, gets an underscore, and
            ``attrs["isdiag_renamed"]`` then maps the new names to the old.

        Examples
        --------
        >>> import isdiag
        >>> report = isdiag.diagnose(weights=[1, 3], draws={"a": [0, 1]}, warn=False)
        >>> float(report.to_arviz(rng=1, size=100).posterior["a"].mean())
        0.75
        """
        return export.to_arviz(self.audit.sample, self.to_dict, rng, size, method)

    def to_dict(self) -> Json:
        """The fields and estimates as strict JSON data; NaN and infinity become None.

        ``draws_holding`` needs a sort, so it is None above two million draws.
        """
        holding = self.draws_holding if self.audit.is_small else None
        extra = {"draws_holding": holding, "estimates": self.estimates, "drivers": self.drivers}
        return super().to_dict() | plain(extra)

    def dashboard(self, h: Any = None, *, method: str = "self_normalized") -> Any:
        """An interactive audit for a notebook; docs/dashboards.md describes it.

        Parameters
        ----------
        h, method
            As for `estimate`. Given ``h``, the dashboard leads with that estimate's verdict, which
            is the one that matters for a rare event.
        """
        return displays().dashboard(self, h, method)


@remembered
def _all_known_means(report: Report) -> dict[tuple[str, float], dict[str, Estimate | None]]:
    return {}


def _known_means(report: Report, method: str, level: float) -> dict[str, Estimate | None]:
    """Return the means that were asked for before. A variable without any value has None."""
    return _all_known_means(report).setdefault((method, level), {})


def means_of(
    report: Report, method: str = "self_normalized", names: Sequence[str] | None = None
) -> dict[str, Estimate]:
    """The means of these variables, or of all. One without any finite value is left out."""
    known, names = _known_means(report, method, LEVEL), names or names_of(report.audit)
    new = [name for name in names if name not in known]
    known |= for_each_variable(report.audit, new, method, _mean_if_any)
    return {name: mean for name in names if (mean := known.get(name))}


def _mean_if_any(request: Request) -> Estimate | None:
    return None if request.is_empty else mean_estimate(request)


@dataclass(frozen=True)
class Round:
    """The figures of one sample on the way."""

    n: int
    ess: float
    pareto_k: float | None


@dataclass(frozen=True, repr=False, eq=False)
class RepairedReport(Report):
    """What `repair` returns: a `Report` with four more fields.

    Attributes
    ----------
    proposal
        It has ``sample(n, rng=)`` and ``logpdf(draws)``.
    rounds : int
        The number of samples that were drawn, the last one included.
    evaluations : int
        The number of draws at which the target was evaluated.
    history : tuple
        The ``n``, ``ess`` and ``pareto_k`` of the given sample, and then of each round.
    """

    rounds: int
    evaluations: int
    history: tuple[Round, ...]
    before: Report = field(metadata=INTERNAL)
    aimed_at: Estimate | None = field(metadata=INTERNAL)
    proposal: Any = field(metadata=INTERNAL)  # public, but no JSON data

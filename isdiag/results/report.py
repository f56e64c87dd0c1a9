"""The figures of one audit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..checks.finding import INTERNAL, Finding
from ..estimates import estimating
from ..estimates.estimate import EstimateFigures
from ..kinds.kind import Kind
from .drivers import Driver, explain


@dataclass(frozen=True, repr=False, eq=False)
class ReportFigures:
    """`isdiag.Report` explains each field, and adds the methods that show or export them."""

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
    basis: Kind = field(metadata=INTERNAL)  # for isdiag's own use

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """The variables that explain the log weights, most first; computed on first use.

        The log weights are regressed on each standardised variable z, on z^2, and on products of
        two variables. A driver's share is what it adds to that regression's R^2. The tuple is
        empty if no variable is to blame.

        Examples
        --------
        >>> import isdiag, numpy as np
        >>> x = np.random.default_rng(1).normal(size=(4000, 9))
        >>> report = isdiag.diagnose(log_weights=0.375 * x[:, 7] ** 2, draws=x, warn=False)
        >>> (driver,) = report.drivers
        >>> driver.variable, round(driver.share, 2), "too narrow" in driver.message
        ('x[7]', 1.0, True)
        """
        return explain(self.basis).drivers

    def estimate(
        self, h: Any, *, method: str = "self_normalized", level: float = 0.95, where: Any = None
    ) -> EstimateFigures:
        return estimating.estimate(self.basis, h, method, level, where)

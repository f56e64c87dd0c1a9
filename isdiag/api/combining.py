"""Several runs: `compare` ranks them, and `pool` combines them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..checks.finding import warn_about
from ..errors import InputError
from ..formatting import listing
from ..results import pooling
from ..results.batch import LooReport
from ..results.comparison import ModelComparison, naming, rank, rank_models
from ..results.report import Report
from .monitor import Monitor
from .single import diagnose


def report_of(run: Any) -> Report:
    run = run.report() if isinstance(run, Monitor) else run
    return run if isinstance(run, Report) else diagnose(run, warn=False)


def _report_of(run: Any, name: str) -> Report:
    with naming(name):
        return report_of(run)


def _compare_models(results: Mapping[Any, Any], h: Any, method: str) -> ModelComparison:
    if others := [name for name, result in results.items() if not isinstance(result, LooReport)]:
        raise InputError(
            f"Results of loo can be compared only with each other, and {listing(others)} is none. "
            "Call isdiag.loo on each model's draws."
        )
    if h is not None or method != "self_normalized":
        raise InputError("Results of loo are ranked by elpd, so h and method= do not apply.")
    if len(named := {str(name): result for name, result in results.items()}) < len(results):
        raise InputError("Two models have the same name.")
    return rank_models(named)


def compare(runs: Mapping[Any, Any], h: Any = None, *, method: str = "self_normalized") -> Any:
    """Rank several runs by how far they can be trusted, or several models by how they predict.

    Runs are ranked by verdict, then by ESS, or by standard error if ``h`` is given. The ESS allows
    for dependence between draws, as ``ess_adjusted`` does. A failing run never outranks a sound
    one on the strength of a small error bar. Runs with an evidence also get log Bayes factors.

    Results of `loo` are ranked by elpd. The error of a difference is sqrt(N) times the standard
    deviation of its N pointwise parts.

    Parameters
    ----------
    runs : mapping
        From a name to a `Report`, a `Monitor`, or any source that `diagnose` takes. Or from a name
        to a result of `loo`.
    h : callable, str or mapping, optional
        A function of the draws or a variable's name; or, by run, its values. The runs are then
        ranked on this estimate and its verdict.
    method : str
        As for `estimate`.

    Returns
    -------
    Comparison
        For results of `loo`, it has ``differences`` in place of ``log_bayes_factors``.

    Examples
    --------
    >>> import numpy as np
    >>> z = np.random.default_rng(1).normal(size=4000)
    >>> compare({"far": {"log_weights": 3 * z}, "near": {"log_weights": z / 2}}).ranking
    ('near', 'far')
    """
    if not isinstance(runs, Mapping) or not runs:
        raise InputError(
            "compare needs a mapping from names to reports or sources, with at least one entry."
        )
    if any(isinstance(run, LooReport) for run in runs.values()):
        return _compare_models(runs, h, method)
    reports, integrands = {}, {}
    for key, run in runs.items():
        name = str(key)
        if name in reports:
            raise InputError(f"Two runs have the name {name!r}.")
        if isinstance(h, Mapping) and key not in h:
            raise InputError(f"h has no entry for the run {name!r}.")
        reports[name] = _report_of(run, name)
        if h is not None:
            integrands[name] = h[key] if isinstance(h, Mapping) else h
    return rank(reports, integrands, method)


def pool(runs: Iterable[Any] | Mapping[Any, Any], *, warn: bool = True) -> Report:
    """Combine independent runs on one target into one report, and check that they agree.

    Run r gets a share s_r that follows its size. Runs whose weights share a scale are joined, so
    an estimate is sum(s_r Z_r m_r) / sum(s_r Z_r), where m_r is a run's own estimate and Z_r its
    mean weight. Other runs are each normalised in a way that leaves no bias to add up: a weight is
    divided by the sum of the weights that are independent of it. The error takes in the spread
    between the runs, so runs without an error bar of their own get one here. Runs that disagree
    beyond their errors are "unreliable", which can reveal a missed mode.

    Parameters
    ----------
    runs : list or mapping
        At least two reports, monitors or sources that `diagnose` takes, of any kinds. A mapping
        gives them names for the messages. A pool counts as its runs.
    warn : bool
        As for `diagnose`.

    Returns
    -------
    Report
        Of kind "pooled", with the draws run after run, and their common evidence.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.random.default_rng(1).normal(size=(4, 1000))
    >>> runs = [{"x": run, "log_weight": -0.1 * run**2} for run in x]
    >>> pool(runs).verdict
    'reliable'
    >>> runs[3]["x"] = x[3] + 5
    >>> pool(runs, warn=False).findings[0].code
    'runs_disagree'
    """
    single = isinstance(runs, str | bytes) or hasattr(runs, "columns") or hasattr(runs, "dtype")
    if single or not isinstance(runs, Iterable):
        raise InputError(f"pool needs a list or a mapping of runs, not one {type(runs).__name__}.")
    named = list(runs.items() if isinstance(runs, Mapping) else enumerate(runs))
    if len(named) < 2:
        raise InputError(f"pool needs at least two runs, and got {len(named)}.")
    if len(reports := {str(key): _report_of(run, str(key)) for key, run in named}) < len(named):
        raise InputError("Two runs have the same name.")
    report = pooling.pool(reports)
    if warn:
        warn_about(report.findings)
    return report

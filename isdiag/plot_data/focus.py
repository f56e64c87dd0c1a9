"""What the views of a result open on: the fault, the variable behind it, and its plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..checks import codes
from ..checks.finding import RANK, RELIABLE, Finding, entry_of, leading
from ..estimates.estimate import Estimate
from ..estimates.estimating import estimable
from ..estimates.influence import FromSample
from ..kinds.audit import Audit
from ..kinds.kind import Kind
from ..result import remembered
from ..results.comparison import Comparison
from ..results.drivers import explain
from ..results.report import RepairedReport, Report, means_of
from .report_data import NothingToPlot
from .term_data import TermCurves

_FEWEST_CHECKED, _MOST_CHECKED = 8, 5000
_MOST_CELLS = 300_000_000  # a display waits some seconds for no more


class Focus(NamedTuple):
    finding: Finding | None  # the alarm to act on; None if there is none
    culprit: str | None  # the variable to blame, if one can be told from the others
    variables: list[str]  # all that can be plotted, worst first, and so any culprit first
    view: str  # of the dashboard
    plots: tuple[str, ...]  # the most telling first; the others serve where it has no data

    @property
    def variable(self) -> str | None:
        return next(iter(self.variables), None)


def _badness(estimate: Estimate) -> tuple[int, float]:
    """Among means that fail alike, the one that is worth the fewest draws is the worst."""
    gain = math.inf if math.isnan(estimate.gain) else estimate.gain
    return -RANK[estimate.verdict], 0.0 if estimate.verdict == RELIABLE else gain


def worst_means(report: Report, method: str = "self_normalized") -> dict[str, Estimate]:
    """The worst first. Dask estimates cost a pass over the cluster's data, so there are none."""
    if not (audit := report.audit).holds_draws:
        return {}
    most = max(min(_MOST_CHECKED, _MOST_CELLS // audit.stats.summary.sums.n), _FEWEST_CHECKED)
    found = means_of(report, method, names[:most]) if (names := estimable(audit)) else {}
    return dict(sorted(found.items(), key=lambda item: _badness(item[1])))


def _of_run(audit: Audit, finding: Finding) -> str | None:
    """The plot that shows a fault of the run, as against one of its weights."""
    if (plot := entry_of(finding).run_plot) is not None:
        by_run = "marginal_by_run" in audit.kind.progress  # a pool has no single trace or volume
        return "marginal_by_run" if by_run and plot not in audit.kind.progress else plot
    dependent = audit.stats.usable_ess < audit.stats.summary.sums.ess / 2
    if finding.code == codes.FEW_CLUSTERS and "ancestors_by_step" in audit.kind.progress:
        return "ancestors_by_step"
    return audit.kind.progress[0] if finding.code == codes.SMALL_ESS and dependent else None


def _of_mismatch(report: Report, finding: Finding, pair: Sequence[str]) -> tuple[str, ...]:
    """``pair`` are the variables that the top driver names: two if it is their correlation."""
    if (plot := entry_of(finding).plot) == "weight_histogram":
        return (plot,)
    own = (plot, "marginal") if plot else ("marginal", "heaviest_draws")
    where = ("weighted_scatter",) * (len(pair) > 1) + own * bool(pair)
    return *where, *("tail_fit",) * (finding.code == codes.HIGH_PARETO_K)


def run_plots_of(report: Report) -> tuple[str, ...]:
    """The plots that show how the sample came about."""
    repair = ("ess_by_round", "k_by_round", "before_and_after")
    return repair if isinstance(report, RepairedReport) else report.audit.kind.progress


def usual_view(report: Report) -> str:
    """The view that a dashboard opens on if nothing is wrong."""
    plots = run_plots_of(report)
    is_empty = "traces" in plots and not report.audit.names
    return "weights" if plots == Kind.progress or is_empty else "convergence"


@remembered
def _of_report(report: Report) -> Focus:
    audit, lead, usual = report.audit, leading(report.findings), usual_view(report)
    means, is_repair = worst_means(report), isinstance(report, RepairedReport)
    names = list(dict.fromkeys([*means, *audit.names])) if audit.holds_draws else []
    failing = [name for name, mean in means.items() if mean.verdict != RELIABLE]
    drivers = explain(audit).drivers if names else []
    driving = [driver.variable for driver in drivers]
    blamed: list[str] = []
    plots: tuple[str, ...] = ()
    own = _of_estimate(means[failing[0]]) if failing and lead is None else None
    if own is not None:
        lead = own.finding
    code = None if lead is None else lead.code
    shared = len(failing) == len(means) and code != codes.UNSTABLE_ESTIMATE
    if own is not None and not (shared or code == codes.UNSTABLE_WEIGHTS and drivers):
        # A mean can fail through the weights that all means share, and not through its variable.
        blamed = own.variables[:1] if own.variable in driving else failing[:1]
        view, plots = own.view, own.plots
    elif lead is None or audit.failed:
        view = usual
        plots = ("before_and_after",) * is_repair + ("marginal",)
    elif (plot := _of_run(audit, lead)) is not None:
        blamed, view, plots = list(lead.variables[:1]), "convergence", (plot,)
        driving = []  # the weights are not what is wrong
        if not blamed and lead.code == codes.SMALL_ESS:
            blamed = failing[:1]
    else:
        partners = explain(audit).partners if drivers else {}
        top = drivers[:1] if entry_of(lead).mismatch else []
        pair = [name for d in top for name in (d.variable, partners.get(d.variable)) if name]
        blamed = pair or list(lead.variables[:1])
        plots = _of_mismatch(report, lead, blamed)
        view = "variables" if len(blamed) > 1 else "weights"
        if is_repair or not audit.kind.ratios:
            view = usual
    whole = set(audit.names)  # a variable with missing values has no plots
    blamed = [name for name in blamed if name in whole]
    order = [name for name in dict.fromkeys([*blamed, *driving, *names]) if name in whole]
    return Focus(lead, next(iter(blamed), None), order, view, (*plots, "concentration"))


def _of_estimate(estimate: Estimate) -> Focus:
    lead, source = leading(estimate.findings), estimate.recipe
    if not isinstance(source, FromSample) or not source.audit.holds_draws:
        return Focus(lead, None, [], "terms", ())
    audit = source.audit
    where = None
    if len(audit.names) > 1 and audit.is_small:
        with suppress(NothingToPlot):
            where = TermCurves(estimate).telling_variable()
    plot = None if lead is None else _of_run(audit, lead)
    blamed = list(lead.variables[:1]) if lead and plot else []
    order = list(dict.fromkeys([*blamed, *filter(None, [where]), *audit.names]))
    if plot is None:
        return Focus(lead, None, order, "terms", ("largest_terms",))
    return Focus(lead, next(iter(blamed), None), order, "convergence", (plot, "largest_terms"))


def run_verdict(comparison: Comparison, name: str) -> str:
    """Return the verdict on a run's estimate if there is one, and else that on its weights."""
    return comparison.estimates.get(name, comparison.reports[name]).verdict


def failing_first(comparison: Comparison) -> list[str]:
    """The runs that are not reliable from the worst up, and then the others from the best down."""
    sound = [name for name in comparison.ranking if run_verdict(comparison, name) == RELIABLE]
    return [name for name in reversed(comparison.ranking) if name not in sound] + sound


def focus(result: Report | Estimate) -> Focus:
    """The culprit is the variable that the leading alarm names, or the top driver of failing
    weights, or else the variable whose mean is the worst."""
    return _of_estimate(result) if isinstance(result, Estimate) else _of_report(result)

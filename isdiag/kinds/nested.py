"""Nested sampling: each death, with the shrinkage that it causes, is a unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.advice import one_remedy
from ..checks.estimate_rules import error_not_valid
from ..checks.finding import CAUTION, UNRELIABLE, Finding
from ..checks.remarks import weights_gone
from ..checks.weight_rules import WeightStats
from ..core import limits
from ..core.estimation.units import units_of
from ..core.nested_sampling import ends, insertion, shrinkage
from ..core.numerics import Floats, Ints
from ..core.weights.describe import normalized
from ..errors import OptionError
from ..formatting import percent
from ..sample.sample import Sample
from .error_bars import ErrorBar, scaled
from .kind import Evidence, Kind
from .shared_draws import in_distinct_draws
from .terms import Terms

_RESUME = "Resume the sampler until its stopping rule is met, and add the final live points."


def ending_findings(sample: Sample | None, stats: WeightStats) -> Iterator[Finding]:
    if sample is None:
        return
    if stats.summary.sums.is_constant and not stats.summary.sums.n_zero:
        yield weights_gone(sample.n, None)
    end = ends.ending(sample.weights.load(), sample.records.get("log_likelihood"))
    seen = None
    if end.last_share > limits.NESTED_LAST_SHARE:
        seen = (
            f"The last {ends.LAST} draws hold {percent(end.last_share)} of the weight (limit "
            f"{percent(limits.NESTED_LAST_SHARE)})"
        )
    elif end.missing_share is not None and end.missing_share > limits.NESTED_MISSING_SHARE:
        seen = (
            f"At least {percent(end.missing_share)} of the posterior lies beyond the last draw "
            f"(limit {percent(limits.NESTED_MISSING_SHARE)})"
        )
    if seen:
        message = f"{seen}: the run stopped early, before it had crossed the posterior."
        yield Finding(codes.STOPPED_EARLY, UNRELIABLE, message, _RESUME)
    elif (
        end.missing_share is None
        and end.last_height > limits.NESTED_LAST_HEIGHT
        and not stats.summary.sums.is_constant
    ):
        yield Finding(
            codes.STOPPED_EARLY,
            CAUTION,
            "The last draws are still among the heaviest, so the run may have stopped early. "
            "Without the log likelihoods this cannot be settled.",
            f"Pass the sampler's whole result, or a table with a logl column. {_RESUME}",
        )


def _uneven_ranks(test: insertion.Uniformity) -> Iterator[Finding]:
    if test.p_value >= limits.INSERTION_P:
        return
    where = "outer" if test.mean_rank > 0.5 else "inner"
    chance = f"{test.p_value:.1g}" if test.p_value > 1e-99 else "below 1e-99"
    yield Finding(
        codes.UNEVEN_INSERTION,
        UNRELIABLE if test.p_value < limits.INSERTION_P_UNRELIABLE else CAUTION,
        f"A new point should be equally likely to take any rank among the live points, but "
        f"{test.size:,} of them do not (mean rank {percent(test.mean_rank)} where 50% is "
        f"expected; p-value {chance}). The sampler seems to miss the {where} part of the region "
        "that it must draw from, which biases the evidence and the estimates.",
        "Rerun with wider bounds or more steps for each new point (in dynesty: enlarge, walks or "
        "slices; in PolyChord: num_repeats; in MultiNest: a lower efr).",
    )


class _Run(NamedTuple):
    order: Ints  # the rows in order of death
    live: Floats  # the number of live points at each death
    log_likelihood: Floats | None
    from_prior: bool | None  # whether the rows reach back to the whole prior, if that is known
    exact: bool = True  # whether the volumes are precise enough for the evidence


def _run_of(sample: Sample) -> _Run | None:
    heights, births, live = map(sample.records.get, ("log_likelihood", "log_birth", "n_live"))
    if live is not None and not live.min() >= 1:
        live = None
    if heights is None:
        return None if live is None else _Run(np.arange(sample.n), live, None, None)
    order = np.argsort(heights, kind="stable")
    heights, log_weights = heights[order], sample.weights.load()[order]
    from_prior = sample.origin.whole
    if births is not None and ends.has_lost_deaths(heights, births):
        from_prior = False
    if births is not None:
        whole = from_prior is not False
        counted = shrinkage.live_from_births(heights, births)
        if live is not None and abs(counted[0] - live[order[0]]) <= 1:
            return _Run(order, live[order], heights, whole)
        if live is None and shrinkage.log_evidence(log_weights, heights, counted) is not None:
            return _Run(order, counted, heights, whole)
    if live is not None:
        return _Run(order, live[order], heights, from_prior)
    if (implied := shrinkage.live_from_weights(log_weights, heights)) is not None:
        return _Run(order, implied.live, heights, from_prior, implied.exact)
    if births is not None:  # the run was reweighted
        return _Run(order, counted, heights, from_prior)
    return None


def _with_beginning(run: _Run, log_weights: Floats) -> _Run:
    """Where nothing says whether the run is whole, its lowest likelihoods may show that it is."""
    if run.from_prior is not None or run.log_likelihood is None:
        return run
    shares = np.exp(shrinkage.log_shells(run.live))
    whole = ends.has_nothing_below(log_weights[run.order], run.log_likelihood)
    whole = whole or ends.starts_at_the_prior(run.log_likelihood, shares)
    return run._replace(from_prior=whole or None)


def _late_start(run: _Run, log_weights: Floats) -> Iterator[Finding]:
    if run.from_prior or run.log_likelihood is None:
        return
    share = ends.share_before(normalized(log_weights[run.order]), run.live[0])
    if share <= limits.NESTED_LOST_SHARE:
        return
    known = run.from_prior is False
    seen = "The run has lost its first rows" if known else "The run may have lost its first rows"
    yield Finding(
        codes.FIRST_ROWS_LOST,
        UNRELIABLE if known and share > limits.NESTED_MISSING_SHARE else CAUTION,
        f"{seen}. Those that now come first have so much weight that about {percent(share)} of "
        f"the posterior would lie before them (limit {percent(limits.NESTED_LOST_SHARE)}). Without "
        "that outer part, the posterior looks too narrow.",
        "Pass the sampler's whole result. A nested run has no burn-in, so remove no rows.",
    )


class Nested(Kind):
    name = "nested"
    meaning = "nested sampling"
    progress = ("weight_by_volume", "running_evidence", "insertion_ranks")
    advice = one_remedy(
        "Rerun with more live points.",
        "Rerun with at least {factor} times as many live points.",
    )

    @cached_property
    def run(self) -> _Run | None:
        if self.loaded is None or (run := _run_of(self.loaded)) is None:
            return None
        return _with_beginning(run, self.loaded.weights.load())

    @cached_property
    def ranks(self) -> Floats | None:
        records = self.loaded.records if self.loaded else {}
        if not {"log_likelihood", "log_birth"} <= set(records):
            return None
        return insertion.ranks(records["log_likelihood"], records["log_birth"])

    def own_findings(self, stats: WeightStats) -> Iterator[Finding]:
        if self.clustered:
            raise OptionError(
                "cluster= does not apply to nested sampling, whose error comes from its live "
                "points. To combine independent runs, use isdiag.pool."
            )
        yield from in_distinct_draws(self, stats.summary)
        yield from ending_findings(self.loaded, stats)
        if self.run is not None and self.loaded is not None:
            yield from _late_start(self.run, self.loaded.weights.load())
        if self.ranks is not None:
            yield from _uneven_ranks(insertion.uniformity(self.ranks))

    def _from_volumes(self) -> tuple[float | None, float | None]:
        """The value and its error from the prior volumes, as far as those are known."""
        if (run := self.run) is None or self.loaded is None or run.log_likelihood is None:
            return None, None
        if self.origin.evidence == "unknown":  # the likelihoods lack a constant
            return None, None
        if not run.from_prior or "mode" in self.loaded.records:
            return None, None
        log_weights = self.loaded.weights.load()[run.order]
        value = shrinkage.log_evidence(log_weights, run.log_likelihood, run.live)
        se = float(np.linalg.norm(shrinkage.units(normalized(log_weights), run.live)))
        return value if run.exact else None, se

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        value, se = self.origin.log_evidence, self.origin.evidence_se
        if self.origin.evidence == "sum":
            value = stats.summary.sums.log_total
        own, own_se = self._from_volumes()
        # Some samplers' formula for the error holds only while the number of live points is fixed.
        if value is not None and se is not None and math.isfinite(se):
            if own_se is None or own_se < limits.NESTED_ERROR_EXCESS * se:
                return Evidence(value, se, detail="with the sampler's own error")
        se = own_se
        if value is not None:
            how = (
                "no error is known for it" if se is None else "with the error of the prior volumes"
            )
            return Evidence(value, se, detail=how)
        detail = "from the likelihoods and the prior volumes"
        return None if own is None else Evidence(own, se, detail=detail)

    def error_bar(self, terms: Terms) -> ErrorBar:
        units, doubts = self.own_error_bar(terms)
        return ErrorBar(
            units if self.given_r_eff is None else scaled(units, self.given_r_eff), doubts
        )

    def own_error_bar(self, terms: Terms) -> ErrorBar:
        run, independent = self.run, terms.mean.independent
        if self.loaded is None:
            reason = "The error of a nested run needs the whole run in memory"
            return ErrorBar(independent, (error_not_valid(reason, "Call .compute() on it first."),))
        if "mode" in self.loaded.records:
            reason = "The run split into modes, and each one's share has an error of its own"
            advice = "Combine several runs with isdiag.pool, or run without separating the modes."
            return ErrorBar(independent, (error_not_valid(reason, advice),))
        if run is None:
            reason = "Nothing here gives the number of live points, on which the error depends"
            if "log_likelihood" in terms.sample.records:
                reason += ": weight over likelihood does not fall steadily, as a prior volume does"
            advice = (
                "Pass the sampler's whole result, or a table with a column nlive, or a column logl "
                "of the log likelihoods that the weights were made with."
            )
            return ErrorBar(independent, (error_not_valid(reason, advice),))
        if not independent.has_spread:
            return ErrorBar(independent)
        rows = terms.by_stretch()
        return ErrorBar(units_of(rows.scale, shrinkage.units(rows.terms[run.order], run.live)))

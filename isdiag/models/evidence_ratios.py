"""Leave an observation out by two repairs: its elpd is the log of a ratio of evidences.

The density of an observation, given the others, is the evidence of all the data over the evidence
of the others. A repair gives each with an error bar. The mean likelihood under the repaired
posterior would be much worse, since the observation lies in that posterior's far tail.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..api.single import diagnose
from ..checks.finding import RELIABLE, leading
from ..core.numerics import Floats
from ..core.weights.describe import log_normalized, normalized
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..kinds.audit import amended
from ..progress import progress
from ..readers.arrays import as_numbers
from ..repairing.entry import BUDGET, Outcome, run_repair
from ..results.report import Report
from ..results.reporting import figures_of
from .likelihoods import Likelihood, Pointwise
from .repair import finished
from .targets import GivenTarget, with_draws
from .unconstrained import on_points

_MOST_CELLS = 50_000_000  # of the repairs' draws that are kept; later ones keep only weights
_MOST_LIKELIHOODS = 20_000_000  # in the matrix of a fresh sample
_ROUNDING, _NEGLIGIBLE = 0.05, 50.0  # of a log density; and below that of the posterior draws


def _without(
    log_target: Callable[[Any], Any], pointwise: Pointwise, i: int, floor: float, draws: Any
) -> Floats:
    """The log density with observation i left out.

    Far from the posterior, that observation's term can be so large that it swallows the others.
    The difference is then not known, unless it is negligible anyway.
    """
    whole, own = as_numbers(log_target(draws), "log_target").reshape(-1), pointwise(draws)[:, i]
    precision = max(np.finfo(a.dtype if a.dtype.kind == "f" else float).eps for a in (whole, own))
    rest, error = whole.astype(float) - own, 4 * float(precision) * np.abs(own)
    rest[(error > _ROUNDING) & (rest + error > floor)] = np.nan
    return np.where((whole == -np.inf) & ~(own == -np.inf), -np.inf, rest)


def _is_sound(report: Report) -> bool:
    return report.verdict == RELIABLE and report.log_evidence_se is not None


@dataclass
class Ratios:
    """The repairs of the whole posterior, and of those that lack one observation."""

    target: GivenTarget
    whole: Report
    parts: dict[int, Outcome] = field(default_factory=dict)  # those that worked
    fresh: Likelihood | None = None  # a larger sample of the posterior, for the other observations

    @property
    def obstacle(self) -> str:
        """Why no observation could be repaired, if that is so."""
        if _is_sound(self.whole):
            return ""
        lead = leading(self.whole.findings)
        return f"The repair of the whole posterior failed. {'' if lead is None else lead.message}"

    def elpd(self, i: int) -> float:
        return self.whole.log_mean_weight - self.parts[i].report.log_mean_weight

    def total(self) -> Estimate:
        """The sum of the repaired elpds. All share the error of the whole posterior's evidence.

        The samples are independent, so their terms are summed row by row into those of one mean.
        """
        signed = [
            (len(self.parts), self.whole),
            *((-1, part.report) for part in self.parts.values()),
        ]
        n = min(report.n for _, report in signed)
        terms = np.full(n, math.fsum(map(self.elpd, self.parts)))
        for factor, report in signed:
            weights = normalized(report.audit.sample.weights.load())[:n]
            if (spread := weights.std()) and report.log_evidence_se:
                scale = factor * report.log_evidence_se * math.sqrt(n) / spread
                terms += scale * (weights - weights.mean())
        sample = diagnose(log_weights=np.zeros(n), kind="independent", warn=False)
        return sample.estimate(terms)

    def report(self, i: int, before: Report) -> Report:
        part = self.parts[i]
        model = None if part.report.audit.sample.draws.given is None else self.target.model
        return finished(part, before, model, None)


def _start_without(start: Report, log_likelihood: Floats) -> Report:
    sample = start.audit.sample
    log_weights = log_normalized(sample.weights.load()) - log_likelihood
    return diagnose(log_weights=log_weights, draws=sample.draws.given, kind="mcmc", warn=False)


def _lightened(outcome: Outcome) -> Outcome:
    """The same repair, without its draws."""
    audit = outcome.report.audit
    bare = amended(audit, with_draws(audit.sample, None))
    return outcome._replace(report=Report(**figures_of(bare)))


def _fresh(
    likelihood: Likelihood, whole: Report, run: Callable[..., Outcome], most: int
) -> Likelihood | None:
    """Once the failing observations are repaired, the others make most of the Monte Carlo error.

    Their sample is apart from that of the evidence, so that the two errors are independent.
    """
    assert likelihood.function is not None
    given, budget = likelihood.posterior, min(most, _MOST_LIKELIHOODS // len(likelihood.labels))
    if given.verdict != RELIABLE or budget * whole.ess_fraction < 4 * (
        given.ess_adjusted or given.ess
    ):
        return None
    if not _is_sound(report := run(whole, budget=budget).report):
        return None
    sample = report.audit.sample
    with np.errstate(all="ignore"):
        values = np.asarray(likelihood.function(sample.draws.lent()), dtype=float)
    log_weights = sample.weights.load()
    near = np.isfinite(values).all(axis=1) & (log_weights > log_weights.max() - 4 * _NEGLIGIBLE)
    values[~near] = 0.0
    log_weights = np.where(near, log_weights, -np.inf)
    posterior = diagnose(log_weights=log_weights, kind="independent", warn=False)
    return likelihood._replace(posterior=posterior, values=values.T)


def repair_each(
    likelihood: Likelihood,
    target: GivenTarget,
    places: Sequence[int],
    rng: np.random.Generator,
    budget: int | None,
) -> Ratios:
    assert likelihood.function is not None
    start, log_target = likelihood.posterior, target.function
    if target.model is not None:
        start, log_target = on_points(start, target.model), target.model.log_density
    run = partial(run_repair, bounds=target.bounds, show_progress=False)
    budget, cells = budget or BUDGET // 2, 0
    with progress(len(places) + 1, "isdiag loo repairs") as counter:
        # Its error enters every ratio, so it gets more of the work.
        more = min(2 * math.ceil(math.sqrt(len(places))), 10)
        ratios = Ratios(target, run(start, log_target, rng=rng, budget=more * budget).report)
        counter.advance()
        if ratios.obstacle:
            return ratios
        draws = start.audit.sample.draws
        with np.errstate(all="ignore"):
            own = likelihood.function(draws.lent())
            at_draws = np.asarray(as_numbers(log_target(draws.lent()), "log_target"), float).ravel()
        for i, random in zip(places, rng.spawn(len(places)), strict=True):
            floor = float(np.nanmedian(at_draws - own[:, i])) - _NEGLIGIBLE
            without = partial(_without, log_target, likelihood.function, i, floor)
            try:
                part = run(_start_without(start, own[:, i]), without, rng=random, budget=budget)
            except InputError:  # the same target worked for the whole, so the fault is this one's
                continue
            finally:
                counter.advance()
            if _is_sound(part.report):
                cells += part.report.n * len(draws.variables)
                ratios.parts[i] = part if cells < _MOST_CELLS else _lightened(part)
        if 0 < len(ratios.parts) == len(places) < len(likelihood.labels):
            again = partial(run, log_target=log_target, rng=rng)
            ratios.fresh = _fresh(likelihood, ratios.whole, again, more * budget)
    return ratios

"""From a poor weighted sample and its target to a sound one."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import arguments
from ..checks import codes
from ..checks.advice import one_remedy
from ..checks.finding import NOTE, RELIABLE, Finding
from ..core import limits
from ..core.numerics import Floats
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..formatting import count, listing
from ..kinds.audit import amended
from ..options import Options
from ..progress import progress
from ..readers.origin import Origin
from ..readers.table import Table
from ..results.report import Report, Round
from ..results.reporting import figures_of, report_on
from ..sample.building import build
from . import agreement, quadratic, scouts, support
from .adaptation import Adaptation, frame_of
from .constraints import refuse_constrained
from .evaluation import Evaluator
from .gaps import gap_findings
from .proposal import Proposal
from .scouts import Weighted
from .space import Space, space_of
from .target import Points, Target, probe_cost

BUDGET = 40_000
_MOST_STARTING_DRAWS = 200_000
_ADVICE = one_remedy(
    "Repair again from this report, with a larger budget=. If that fails too, "
    "write the model in variables whose posterior is closer to normal, or "
    "use MCMC.",
    "Repair again with at least {factor} times the budget.",
    "Repair again with h= set to this integrand.",
)._replace(large_values="Repair again with h= set to this integrand, or with a larger budget=.")


def _integrand(h: Any, space: Space, x: Floats, counted: np.ndarray) -> Floats:
    if isinstance(h, str):
        if h not in space.names:
            raise InputError(
                f"There is no variable {h!r}. The variables are {listing(space.names)}."
            )
        return x[:, space.names.index(h)]
    values = Evaluator(h, "h")(space.draws(x))
    if not np.isfinite(values[counted]).all():
        raise InputError("h is NaN or infinite at a draw where the target is not zero.")
    return values


def _start(before: Report, bounds: Any) -> tuple[Space, np.ndarray, Floats, Floats]:
    """The space; and the rows, values and log weights of the draws to start from."""
    sample = before.audit.sample
    sample.refuse_signed("A repair")
    log_weights = sample.weights.load()
    space, x = space_of(sample.draws, log_weights > -np.inf, bounds)
    rows = np.flatnonzero(log_weights > -np.inf)[inside := space.inside(x)]
    if rows.size < max(len(space.names) + 2, 5):
        where = "" if inside.all() else " inside the bounds"
        raise InputError(
            f"repair needs more draws with weight{where} than variables, and at least 5. There "
            f"are {rows.size}, for {count(len(space.names), 'variable')}."
        )
    refuse_constrained(space.names, x[inside])
    return space, rows, x[inside], log_weights[rows]


def _first_look(
    target: Target,
    x: Floats,
    log_weights: Floats,
    budget: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, Floats]:
    """Try the target on some old draws, and learn its bounds. Returns those rows and values."""
    d = x.shape[1]
    size = min(max(quadratic.draws_needed(d) * 6 // 5, 400), budget // 10, len(x))
    size -= size == d  # a function that takes rows for variables must not pass by luck
    order = np.argsort(-log_weights, kind="stable")
    heavy = max(size // 5, 1) if np.ptp(log_weights) else 0
    some = np.append(order[:heavy], rng.choice(order[heavy:], size - heavy, replace=False))
    values = target.at(x[some])
    if values.max() == -np.inf:
        raise InputError("log_target is -inf at all the draws tried, so it is not their target.")
    u = target.space.unbounded(x[some])
    variables, outside = target.probe(u, values + target.space.log_stretch(u))
    inside = x[some[np.argsort(-values, kind="stable")[: (values > -np.inf).sum()]]]
    if len(inside) > 10 and 0 < support.search_cost(variables.size) < budget / 8:
        target.space = support.with_bounds(target, inside, variables, outside)
    return some, values


def _found_bounds(space: Space, given: Space) -> tuple[str, ...]:
    found = np.array(space.names)[(space.low != given.low) | (space.high != given.high)]
    note = f"The target is zero beyond a bound of {listing(found)}, so no draws were made there."
    return (note,) * bool(found.size)


def _failure(report: Report, aimed_at: Any, evaluations: int) -> list[Finding]:
    judged = report if aimed_at is None else aimed_at
    if judged.verdict == RELIABLE:
        return []
    alarms = [f.code for f in judged.findings if f.severity != NOTE]
    # Nearly equal weights can have a high k by chance, and then each estimate's terms decide.
    are_even = report.max_weight * report.n < limits.REPAIR_EVEN
    if aimed_at is None and are_even and alarms == [codes.HIGH_PARETO_K]:
        return []
    what = "the new weights are" if aimed_at is None else "the estimate of h is"
    message = (
        f"The repair did not work: after {count(evaluations, 'evaluation')}, {what} still rated "
        f"{judged.verdict} ({', '.join(alarms)})."
    )
    return [Finding(codes.REPAIR_FAILED, judged.verdict, message, _ADVICE.too_narrow)]


class Outcome(NamedTuple):
    """What a repair made, in the variables that it worked on."""

    report: Report  # on the last sample, with any doubts about the repair
    aimed_at: Estimate | None  # the estimate of h
    history: tuple[Round, ...]  # the start, and then each sample that was drawn
    proposal: Proposal
    evaluations: int


def run_repair(
    before: Report,
    log_target: Callable[[Any], Any],
    *,
    rng: Any,
    budget: int | None = None,
    h: Any = None,
    bounds: Any = None,
    vectorized: bool = True,
    pool: Any = None,
    show_progress: bool = True,
) -> Outcome:
    """The work of `isdiag.repair`, which documents the arguments, for a function as the target."""
    random = arguments.generator(rng)
    budget = BUDGET if budget is None else arguments.whole(budget, "budget")
    if not (h is None or callable(h) or isinstance(h, str)):
        raise InputError("h must be a function or a variable's name, since repair makes new draws.")
    evaluator = Evaluator(log_target, "log_target", vectorized, pool)
    space, rows, x, log_weights = _start(before, bounds)
    if budget < (least := 100 + 10 * probe_cost(len(space.names))):
        raise InputError(f"budget={budget} is too small: these variables need at least {least}.")
    integrand = None if h is None else partial(_integrand, h, space)
    values_of_h = None if integrand is None else integrand(x, np.ones(len(x), bool))
    if values_of_h is not None and values_of_h.min() == values_of_h.max():
        raise InputError(
            f"h equals {values_of_h[0]:g} at all {count(len(x), 'draw')}, so nothing says where "
            "the event lies. Start from a sample with at least a few hits, such as a wider one."
        )

    with progress(budget, "isdiag repair") if show_progress else nullcontext() as counter:
        target = Target(evaluator, space, counter)
        some, at_start = _first_look(target, x, log_weights, budget, random)
        doubt = agreement.at_the_old_draws(before, rows, x, some, at_start)
        given, space, kept = space, target.space, target.space.inside(x)
        u, tried = space.unbounded(x[kept]), space.unbounded(x[some[kept[some]]])
        old = Weighted(u, log_weights[kept])
        adaptation = Adaptation(target, integrand, random, frame_of(u[:_MOST_STARTING_DRAWS]))
        fitted = adaptation.fit(*old, None if h is None else values_of_h[kept])  # type: ignore[index]
        at_start = at_start[kept[some]] + space.log_stretch(tried)
        mixture, seen = adaptation.run(fitted, old, Points(tried, at_start), budget)
        last = mixture.draw(budget - target.evaluations, random)
        drawn, values = target.unbounded(last, log_proposal := mixture.log_density(last))
    if values.max() == -np.inf:
        raise InputError("The repair found no draw inside the target's support. Give bounds=.")

    notes = _found_bounds(space, given)
    origin = Origin("repair", kind_is_stated=True, advice=_ADVICE, assumptions=notes)
    options = Options(log_weights=values - log_proposal, draws=space.draws(drawn))
    report = report_on(build(Table(origin=origin), options), before.ess_ratio)
    aimed_at = None if h is None else report.estimate(h)
    doubts = _failure(report, aimed_at, target.evaluations)
    doubts += [] if seen is None else seen.findings(_ADVICE.too_narrow)
    doubts += scouts.too_few(adaptation.funnel_depth(), budget)
    doubts += gap_findings(target.gaps, target.evaluations)
    if doubt := doubt or agreement.in_the_means(before, report):
        doubts.append(agreement.differs(doubt))
    if doubts:
        origin = dataclasses.replace(origin, doubts=tuple(doubts))
        sample = dataclasses.replace(report.audit.sample, origin=origin)
        report = Report(**figures_of(amended(report.audit, sample)))
        aimed_at = None if h is None else report.estimate(h)  # it inherits the doubts
    first, final = (Round(r.n, r.ess, r.pareto_k) for r in (before, report))
    history = first, *adaptation.history, final
    return Outcome(report, aimed_at, history, Proposal(space, mixture), target.evaluations)

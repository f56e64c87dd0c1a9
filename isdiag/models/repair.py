"""`repair`: the way in to a repair, whatever form its target has."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..checks import codes
from ..checks.finding import NOTE, RELIABLE, Finding, warn_about
from ..errors import InputError
from ..kinds.audit import amended
from ..repairing.agreement import reaches_further
from ..repairing.entry import Outcome, run_repair
from ..results.report import RepairedReport, Report
from ..results.reporting import figures_of
from .model import Model
from .starts import start_of
from .targets import GivenTarget, target_of, with_draws, with_target
from .unconstrained import ModelProposal, of_points, on_points


def finished(
    outcome: Outcome, before: Report, model: Model | None, target: GivenTarget | None
) -> RepairedReport:
    """A repair as its caller sees it: it has a model's own variables, and remembers its target."""
    last, proposal = outcome.report, outcome.proposal
    sample = last.audit.sample
    if model is not None:
        sample = with_draws(sample, model.constrain(sample.draws.given))
        proposal = ModelProposal(proposal, model)
    return RepairedReport(
        **figures_of(amended(last.audit, with_target(sample, target))),
        rounds=len(outcome.history) - 1,
        evaluations=outcome.evaluations,
        history=outcome.history,
        proposal=proposal,
        before=before,
        aimed_at=outcome.aimed_at,
    )


def _spoils_its_start(found: RepairedReport) -> bool:
    """Whether a reliable start became worse, although nothing was found that speaks against it."""
    seen = {finding.code for finding in found.findings}
    is_worse = found.before.verdict == RELIABLE != found.verdict and found.aimed_at is None
    if not is_worse or seen & {codes.TARGET_DIFFERS, codes.REGION_MISSED}:
        return False
    return not reaches_further(found.before, found)


def _start_kept(
    found: RepairedReport, before: Report, target: GivenTarget, is_its_own: bool
) -> RepairedReport:
    """``is_its_own`` says that the old weights came from this target, with the same constant."""
    message = (
        f"The repair's last sample was rated {found.verdict}, and the start reliable. So these are "
        "the start's draws and weights, which did not come from this report's proposal. Any log "
        "evidence has the constant of those weights."
    )
    note = Finding(codes.START_KEPT, NOTE, message, "For new draws, repair with a larger budget=.")
    sample = before.audit.sample
    doubts = [doubt for doubt in sample.origin.doubts if doubt.code != note.code]
    origin = dataclasses.replace(sample.origin, doubts=(*doubts, note))
    if not is_its_own:
        origin = dataclasses.replace(origin.with_other_weights(), evidence="unknown")
    sample = dataclasses.replace(sample, origin=origin)
    kept = amended(before.audit, with_target(sample, target))
    return dataclasses.replace(found, **figures_of(kept))


def repair(
    source: Any,
    log_target: Any = None,
    *,
    rng: Any,
    budget: int | None = None,
    h: Any = None,
    bounds: Any = None,
    vectorized: bool = True,
    pool: Any = None,
    warn: bool = True,
) -> RepairedReport:
    """Replace a poor weighted sample by a sound one, given a way to evaluate the target.

    A mixture q of Student-t densities is fitted to the weighted draws, and refitted to new draws
    for a few rounds. The result is one last sample from the frozen q, with the weights
    exp(log_target(x)) / q(x). Its errors, verdict and evidence are those of independent draws.
    Markov chains look for parts of the target that q lacks, and the report says if they find one.

    Parameters
    ----------
    source : Report, or anything that `diagnose` takes
        It must have draws, and they must be continuous. Plain posterior draws need no weights.
    log_target : callable, PyMC model or NumPyro model
        A function takes many draws at once, as a callable ``h`` does, and returns each one's log
        density. It may lack its constant, and is -inf where the target is zero. A NumPyro model
        has its data bound by `functools.partial`. A report from `diagnose_fit` or `repair`
        remembers its target, which is then the default.
    rng : numpy.random.Generator or int
    budget : int, optional
        The number of draws at which the target is evaluated, 40,000 by default. What the rounds
        do not need goes to the last sample.
    h : callable or str, optional
        Aim at the estimate of this integrand, such as a rare event.
    bounds : (low, high), or a mapping from names to those, optional
        None stands for no bound. No draw outside is then passed to ``log_target``. Other
        bounds are sought where ``log_target`` returns -inf.
    vectorized : bool
        False if ``log_target`` takes one draw and returns one number.
    pool : optional
        Anything with ``map``, such as an executor or a Dask client. It evaluates the target.
    warn : bool
        Issue a `DiagnosticWarning` if the repair did not work.

    Returns
    -------
    Report
        On the last sample, also with ``proposal``, ``rounds``, ``evaluations`` and ``history``.
        If that sample is worse than a reliable start, the start is kept, with a note.

    Examples
    --------
    >>> import isdiag, numpy as np
    >>> x = np.random.default_rng(1).normal(5, 0.3, size=(4000, 3))
    >>> log_target = lambda x: -0.5 * (x**2).sum(axis=1)
    >>> log_proposal = -0.5 * (((x - 5) / 0.3) ** 2).sum(axis=1)
    >>> poor = isdiag.diagnose(log_weights=log_target(x) - log_proposal, draws=x, warn=False)
    >>> sound = isdiag.repair(poor, log_target, rng=1)
    >>> poor.verdict, sound.verdict, round(sound.log_evidence, 1)  # 1.5 log(2 pi) = 2.76
    ('unreliable', 'reliable', 2.8)
    """
    target = None if log_target is None else target_of(log_target)
    before = start_of(source, None if target is None else target.model)
    if (target := target or before.audit.origin.target) is None:
        raise InputError(
            "repair needs log_target. Only a report from diagnose_fit or repair remembers its "
            "target, and a pickle does not keep that."
        )
    target = target.called(vectorized, bounds, pool)
    if (model := target.model) is None:
        start, function, aim = before, target.function, h
    else:
        start, function, aim = on_points(before, model), model.log_density, of_points(h, model)
    outcome = run_repair(
        start,
        function,
        rng=rng,
        budget=budget,
        h=aim,
        bounds=target.bounds,
        vectorized=target.vectorized,
        pool=pool,
    )
    found = finished(outcome, before, model, target)
    if _spoils_its_start(found):
        return _start_kept(found, before, target, log_target is None)
    if warn and (h is None or found.audit.origin.doubts):  # weights that aim at h may look poor
        warn_about(found.findings)
    return found

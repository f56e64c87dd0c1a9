"""`diagnose_fit`: audit a fitted approximation against its target."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import arguments
from ..checks.advice import FIT
from ..checks.finding import warn_about
from ..core import limits
from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..options import Options
from ..progress import progress
from ..readers.arrays import named_arrays
from ..readers.origin import Origin
from ..readers.table import Table
from ..repairing.evaluation import Evaluator
from ..repairing.gaps import close_gaps, gap_findings
from ..results.report import Report
from ..results.reporting import report_on
from ..sample.building import build
from . import distributions, numpyro_model, pymc_model
from .model import Arrays, Model
from .targets import GivenTarget, target_of, with_target

_FOR_NAN = "Return -inf outside the target's support."


def _target(fit: Any, log_target: Any) -> GivenTarget:
    approximation, guide = pymc_model.is_approximation(fit), numpyro_model.is_guide(fit)
    if log_target is None and (approximation or guide):
        log_target = getattr(fit[0] if guide else fit, "model", None)
    if log_target is None:
        raise InputError("This fit does not know its target. Give log_target too.")
    target = target_of(numpyro_model.with_parameters(log_target, fit) if guide else log_target)
    package = "PyMC" if approximation else "NumPyro" if guide else None
    if package and (target.model is None or target.model.package != package):
        hint = f" {numpyro_model.BIND}" * guide
        raise InputError(f"The target of a {package} fit must be a {package} model.{hint}")
    return target


def _of_variables(draws: Any, log_density: Floats, model: Model) -> tuple[Arrays, Floats]:
    points = model.unconstrain(draws)
    jacobian = model.log_jacobian(points)  # not known where the target is zero, nor needed there
    return points, log_density + np.where(np.isnan(jacobian), 0.0, jacobian)


def _points(
    fit: Any, model: Model, log_target: Any, n: int, rng: np.random.Generator
) -> tuple[Arrays, Floats, tuple[str, ...]]:
    """Draw the points of a model, with their log density under the fit, and what was assumed."""
    if pymc_model.is_approximation(fit):
        points, log_density = pymc_model.draw(fit, n, rng)
        if {name: x.shape[1:] for name, x in points.items()} != model.unconstrained:
            raise InputError(
                f"The approximation is of {listing(points)}, but the model has "
                f"{listing(model.unconstrained)}, or other shapes."
            )
        return points, log_density, ()
    if numpyro_model.is_guide(fit):
        return *_of_variables(*numpyro_model.draw(fit, log_target, n, rng), model), ()
    draws, log_density, _ = distributions.draw(fit, None, n, rng)
    if named_arrays(draws) is not None:
        return *_of_variables(draws, log_density, model), ()
    note = f"The fit is taken as one of the unconstrained {listing(model.unconstrained)}."
    return model.split(draws.reshape(n, -1)), log_density, (note,)


def diagnose_fit(
    fit: Any,
    log_target: Any = None,
    *,
    n: int = 4000,
    rng: Any,
    vectorized: bool = True,
    pool: Any = None,
    warn: bool = True,
) -> Report:
    """Audit a variational fit, a Laplace fit or a flow: is it close enough to its target?

    It draws x from the fit q, and audits the weights p(x) / q(x) under the target p. The report
    remembers the target, so ``repair(report, rng=1)`` needs nothing more.

    Parameters
    ----------
    fit
        A PyMC approximation; a NumPyro pair ``(guide, params)``; or a distribution with ``rvs``
        and ``logpdf`` (SciPy), or with ``sample`` and ``log_prob`` (torch, flows).
    log_target : callable, PyMC model or NumPyro model
        As for `repair`. A PyMC approximation knows its model.
    n : int
        The number of draws.
    rng : numpy.random.Generator or int
    vectorized, pool
        As for `repair`.
    warn : bool
        As for `diagnose`.

    Returns
    -------
    Report
        With a model, its variables are the model's own, and its deterministic ones.

    Examples
    --------
    >>> import isdiag
    >>> from scipy import stats
    >>> narrow = stats.multivariate_normal([0, 0, 0], 0.1)
    >>> report = diagnose_fit(narrow, lambda x: -0.5 * (x**2).sum(axis=1), rng=1, warn=False)
    >>> report.verdict, isdiag.repair(report, rng=1).verdict
    ('unreliable', 'reliable')
    """
    random, n = arguments.generator(rng), arguments.whole(n, "n")
    if n < 2:
        raise InputError("n must be at least 2, and a few thousand serve best.")
    target = _target(fit, log_target).called(vectorized, pool=pool)
    notes: tuple[str, ...] = ()
    if (model := target.model) is None:
        draws, log_proposal, function = distributions.draw(fit, target.function, n, random)
        target, given = replace(target, function=function), draws
    else:
        given, log_proposal, notes = _points(fit, model, log_target, n, random)
        function, draws = model.log_density, model.constrain(given)
    with progress(n, "isdiag fit") as counter:
        values = Evaluator(function, "log_target", target.vectorized, pool)(given, counter)
    gaps = close_gaps(values, log_proposal, "draw {}".format, _FOR_NAN)
    doubts = tuple(gap_findings(gaps, n))
    origin = Origin("fit", kind_is_stated=True, advice=FIT, assumptions=notes, doubts=doubts)
    options = Options(log_target=values, log_proposal=log_proposal, draws=draws)
    report = report_on(with_target(build(Table(origin=origin), options), target), limits.ESS_RATIO)
    if warn:
        warn_about(report.findings)
    return report

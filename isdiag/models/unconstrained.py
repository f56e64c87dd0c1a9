"""A repair on a model's unconstrained scale, reported in the model's own variables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..readers.weight_choice import Scale
from ..repairing.proposal import Proposal
from ..results.report import Report
from ..results.reporting import report_on
from ..sample.draws import components
from .model import Arrays, Model
from .targets import with_draws


def on_points(report: Report, model: Model) -> Report:
    """The same sample, with the model's points as its draws."""
    sample = report.audit.sample
    sample.refuse_signed("A repair")
    sample.weights.require_memory(
        "A model needs its draws in memory. Call .compute() on them first."
    )
    points = model.unconstrain(sample.draws.given)
    # The old log_target, if there is one, lacks the Jacobian. So only the ratio is handed on.
    ratios = dataclasses.replace(
        sample.weights, raw=sample.weights.load(), minus=None, scale=Scale()
    )
    sample = with_draws(dataclasses.replace(sample, weights=ratios, made_from=None), points)
    finite = [np.isfinite(x).reshape(sample.n, -1).all(axis=1) for x in points.values()]
    if not (inside := np.logical_and.reduce(finite)).all():
        if inside.mean() < 0.9:  # a few are rounded onto a bound, and matter little to a start
            bad = [name for name, ok in zip(model.free, finite, strict=True) if not ok.all()]
            raise InputError(
                f"{(~inside).sum():,} of {inside.size:,} draws lie outside the model's bounds for "
                f"{listing(bad)}. Give the variables as the model names them, and not transformed."
            )
        sample = sample.take(np.flatnonzero(inside))
        sample = with_draws(sample, sample.draws.given)
    return report_on(sample, report.ess_ratio)


def of_points(h: Any, model: Model) -> Callable[[Arrays], Any] | None:
    """An integrand of the model's variables as one of its points."""
    if not (callable(h) or isinstance(h, str)):
        return h

    def integrand(points: Arrays) -> Any:
        draws = model.constrain(points)
        if callable(h):
            return h(draws)
        known = dict(part for name, x in draws.items() for part in components(name, x))
        if h not in known:
            raise InputError(f"There is no variable {h!r}. The variables are {listing(known)}.")
        return known[h]

    return integrand


class ModelProposal(Proposal):
    """A proposal for a model's points, seen as one for its variables."""

    def __init__(self, inner: Proposal, model: Model) -> None:
        self._inner, self._model = inner, model

    def sample(self, n: int, *, rng: Any) -> Any:
        return self._model.constrain(self._inner.sample(n, rng=rng))

    def logpdf(self, draws: Any) -> Floats:
        points = self._model.unconstrain(draws)
        with np.errstate(invalid="ignore"):
            found = self._inner.logpdf(points) - self._model.log_jacobian(points)
        return np.where(np.isnan(found), -np.inf, found)  # on a bound, or beyond it

    def __repr__(self) -> str:
        return f"Proposal(for a {self._model.package} model of {listing(self._model.free)})"

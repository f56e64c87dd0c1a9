"""`GivenTarget`: a log density as the caller gave it, which a report can remember."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from ..errors import InputError
from ..readers.arrays import package_of
from ..sample.draws import hold
from ..sample.sample import Sample
from ..sample.storage.layout import Layout
from . import numpyro_model
from .model import Model
from .pymc_model import PyMCModel


@dataclass(frozen=True, eq=False)
class GivenTarget:
    """Either a model, or a function with the way to call it."""

    model: Model | None = None
    function: Any = None
    vectorized: bool = True
    bounds: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A report must stay fit for a pickle, which a lambda or a compiled model is not."""
        return type(None), ()

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def called(self, vectorized: bool = True, bounds: Any = None, pool: Any = None) -> Self:
        """Return the target with the caller's options.

        Those left at their defaults stay as they were.
        """
        options = {"vectorized": None if vectorized else False, "bounds": bounds, "pool": pool}
        given = [name for name, value in options.items() if value is not None]
        if self.model is not None and given:
            raise InputError(
                f"{given[0]}= does not apply to a {self.model.package} model, which knows its "
                "own bounds and is evaluated by its own package."
            )
        return dataclasses.replace(
            self,
            vectorized=self.vectorized and vectorized,
            bounds=self.bounds if bounds is None else bounds,
        )


def target_of(log_target: Any) -> GivenTarget:
    if "pymc" in package_of(log_target) and hasattr(log_target, "free_RVs"):
        return GivenTarget(PyMCModel(log_target))
    if (sites := numpyro_model.sites_of(log_target)) is not None:
        return GivenTarget(numpyro_model.NumPyroModel(log_target, sites))
    if not callable(log_target):
        raise InputError(
            "log_target must be a function of the draws, a PyMC model or a NumPyro model, since "
            f"new draws are made; got {type(log_target).__name__}."
        )
    return GivenTarget(function=log_target)


def with_draws(sample: Sample, draws: Any) -> Sample:
    """The same weights, with other variables for the same rows."""
    flat = dataclasses.replace(sample.weights, layout=Layout((sample.n,)))
    held, made_from = hold(draws, flat), None
    if sample.made_from and not sample.made_from[0].columns and sample.weights.layout.is_plain:
        made_from = sample.made_from[0], dataclasses.replace(sample.made_from[1], draws=held.given)
    return dataclasses.replace(sample, draws=held, made_from=made_from)


def with_target(sample: Sample, target: GivenTarget | None) -> Sample:
    """The sample, which now remembers the target that it is of."""
    notes = () if target is None or target.model is None else target.model.assumptions
    origin = dataclasses.replace(
        sample.origin,
        target=target,
        assumptions=tuple(dict.fromkeys([*sample.origin.assumptions, *notes])),
    )
    made_from = sample.made_from
    if made_from is not None and not made_from[0].columns:
        made_from = dataclasses.replace(made_from[0], origin=origin), made_from[1]
    return dataclasses.replace(sample, origin=origin, made_from=made_from)

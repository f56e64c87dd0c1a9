"""NumPyro: a model with its data bound as a target, and a guide with its parameters as a fit."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from .model import Arrays, Model, check_latent

_BATCH = 256  # every call has this many draws, since JAX compiles anew for each size
BIND = "Bind the model's data, as in functools.partial(model, x, y=y)."


def _takes(function: Any, *args: Any, **kwargs: Any) -> bool:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except (TypeError, ValueError):
        return False
    return True


def _calls_sample(function: Any) -> bool:
    """Whether its own code names `numpyro.sample`."""
    while isinstance(function, partial):
        function = function.func
    numpyro, used = sys.modules["numpyro"], getattr(function, "__code__", None)
    if used is None or "sample" not in used.co_names:
        return False
    known = inspect.getclosurevars(function)
    return any(
        thing is numpyro or thing is numpyro.sample
        for thing in (*known.globals.values(), *known.nonlocals.values())
    )


def sites_of(function: Any) -> Mapping[str, Any] | None:
    """A trace of one run, or None if the function is no NumPyro model."""
    if "numpyro" not in sys.modules or not callable(function):
        return None
    if not _takes(function):
        if _calls_sample(function):
            raise InputError(f"This NumPyro model still lacks arguments. {BIND}")
        return None
    from numpyro import handlers, infer

    started = handlers.substitute(handlers.seed(function, 0), substitute_fn=infer.init_to_uniform)
    tracer = handlers.trace(started)
    try:
        tracer()
    except Exception as error:  # an ordinary target is entitled to fail without its argument
        if tracer.trace:
            raise InputError(f"The NumPyro model does not run: {error!r}. {BIND}") from error
    return tracer.trace or None


def _is_factor(site: Mapping[str, Any]) -> bool:
    return type(_bare(site["fn"])).__name__ == "Unit"


def _bare(distribution: Any) -> Any:
    wrappers = ("ExpandedDistribution", "Independent", "MaskedDistribution")
    while type(distribution).__name__ in wrappers:
        distribution = distribution.base_dist
    return distribution


def _is_improper(distribution: Any) -> bool:
    masked = getattr(distribution, "_mask", None) is False
    return masked or type(_bare(distribution)).__name__ == "ImproperUniform"


def _log_probability(site: Mapping[str, Any]) -> Any:
    more = [site["intermediates"]] if site["intermediates"] else []
    found = site["fn"].log_prob(site["value"], *more)
    return found if site["scale"] is None else site["scale"] * found


class NumPyroModel(Model):
    package = "NumPyro"

    def __init__(self, model: Callable[[], Any], sites: Mapping[str, Any]) -> None:
        from numpyro.distributions import biject_to

        self.model = model
        self._compiled: dict[Hashable, Any] = {}
        for name, site in sites.items():
            if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
                raise InputError(
                    f"The plate {name!r} takes a random part of the data, so the model's density "
                    "is random. Give the model with subsample_size=None."
                )
        random = {name: site for name, site in sites.items() if site["type"] == "sample"}
        latent = {name: site for name, site in random.items() if not site["is_observed"]}
        check_latent(latent, (name for name, s in latent.items() if s["fn"].support.is_discrete))
        self.free = {name: np.shape(site["value"]) for name, site in latent.items()}
        self.unconstrained = {
            name: tuple(biject_to(site["fn"].support).inverse_shape(self.free[name]))
            for name, site in latent.items()
        }
        self.derived = {
            name: np.shape(site["value"])
            for name, site in sites.items()
            if site["type"] == "deterministic"
        }
        self.observed = [n for n, s in random.items() if s["is_observed"] and not _is_factor(s)]
        self.improper = [name for name, site in latent.items() if _is_improper(site["fn"])]

    def _each(self, key: Hashable, function: Callable[[Any], Any], arrays: Arrays) -> Any:
        import jax

        if key not in self._compiled:
            self._compiled[key] = jax.jit(jax.vmap(function))
        n, parts = len(next(iter(arrays.values()))), []
        for start in range(0, n, _BATCH):
            rows = np.minimum(np.arange(start, start + _BATCH), n - 1)
            parts.append(self._compiled[key]({name: x[rows] for name, x in arrays.items()}))
        return jax.tree.map(lambda *pieces: np.concatenate(pieces)[:n], *parts)

    def _draw_at(self, point: Any, derived: bool = False) -> Any:
        from numpyro.infer.util import constrain_fn

        return constrain_fn(self.model, (), {}, point, return_deterministic=derived)

    def density_at(self, points: Arrays, jacobian: bool) -> np.ndarray:
        from numpyro.infer import util

        def at(point: Any) -> Any:
            if jacobian:
                return -util.potential_energy(self.model, (), {}, point)
            return util.log_density(self.model, (), {}, self._draw_at(point))[0]

        return self._each(jacobian, at, points)

    def log_likelihood(self, name: str, points: Arrays) -> np.ndarray:
        from numpyro import handlers

        def at(point: Any) -> Any:
            fixed = handlers.substitute(self.model, self._draw_at(point))
            return _log_probability(handlers.trace(fixed).get_trace()[name])

        return self._each(name, at, points)

    def variables_at(self, points: Arrays, names: tuple[str, ...]) -> Arrays:
        def at(point: Any) -> list[Any]:
            return list(map(self._draw_at(point, derived=True).__getitem__, names))

        return dict(zip(names, self._each(names, at, points), strict=True))

    def points_at(self, draws: Arrays) -> Arrays:
        from numpyro.infer.util import unconstrain_fn

        found = self._each(None, partial(unconstrain_fn, self.model, (), {}), draws)
        return {name: found[name].astype(float) for name in self.free}


def is_guide(fit: Any) -> bool:
    return (
        "numpyro" in sys.modules and isinstance(fit, tuple) and len(fit) == 2 and callable(fit[0])
    )


def with_parameters(model: Callable[[], Any], fit: tuple[Any, Any]) -> Callable[[], Any]:
    """The fit may have tuned parameters of the model itself."""
    from numpyro import handlers

    if not any(site["type"] == "param" for site in (sites_of(model) or {}).values()):
        return model
    return partial(handlers.substitute(model, _parameters(fit)))


def _parameters(fit: tuple[Any, Any]) -> Mapping[str, Any]:
    parameters = getattr(fit[1], "params", fit[1])
    if not isinstance(parameters, Mapping):
        raise InputError("A NumPyro fit is the pair (guide, params), with params from svi.run().")
    return parameters


def draw(
    fit: tuple[Any, Any], model: Any, n: int, rng: np.random.Generator
) -> tuple[Arrays, Floats]:
    """Draws from a guide, and their log density. It gets the data that the model was bound to."""
    import jax
    from numpyro import handlers
    from numpyro.infer.autoguide import AutoLaplaceApproximation

    guide, parameters = fit[0], _parameters(fit)
    args, kwargs = getattr(model, "args", ()), getattr(model, "keywords", {})
    if isinstance(guide, partial) or not _takes(guide, *args, **kwargs):
        args, kwargs = (), {}
    # This guide is a single point while it is trained, and gets its spread afterwards.
    normal = (
        guide.get_posterior(parameters) if isinstance(guide, AutoLaplaceApproximation) else None
    )

    def one(key: Any) -> tuple[dict[str, Any], Any]:
        given, total = dict(parameters), 0.0
        if normal is not None:
            point = given[f"{guide.prefix}_loc"] = normal.sample(key)
            total = normal.log_prob(point)
        run = handlers.trace(handlers.substitute(handlers.seed(guide, key), given))
        sites = run.get_trace(*args, **kwargs)
        if unfitted := [n for n, s in sites.items() if s["type"] == "param" and n not in given]:
            raise InputError(f"The params lack the guide's {listing(unfitted)}.")
        sites = {name: site for name, site in sites.items() if site["type"] == "sample"}
        points = [n for n, site in sites.items() if type(_bare(site["fn"])).__name__ == "Delta"]
        if points and not any(site["infer"].get("is_auxiliary") for site in sites.values()):
            raise InputError(
                f"The guide holds {listing(points)} at one point, as AutoDelta does. A point has "
                "no density, so it has no weights. Use AutoLaplaceApproximation or AutoNormal."
            )
        total += sum(_log_probability(site).sum() for site in sites.values())
        return {name: site["value"] for name, site in sites.items()}, total

    keys = jax.random.split(jax.random.key(int(rng.integers(2**31))), n)
    draws, log_density = jax.jit(jax.vmap(one))(keys)
    return {name: np.asarray(x) for name, x in draws.items()}, np.asarray(log_density, float)

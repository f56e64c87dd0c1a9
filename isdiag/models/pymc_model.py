"""PyMC: a model as a target, and a variational approximation as a fit."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from .model import Arrays, Model, Shapes, check_latent

_IMPROPER = ("FlatRV", "HalfFlatRV")


def _is_improper(variable: Any, transform: Any) -> bool:
    """Ordering cuts a prior down to one of its orders, and PyMC does not make up for that."""
    steps = [type(step).__name__ for step in getattr(transform, "transform_list", [transform])]
    return type(variable.owner.op).__name__ in _IMPROPER or "Ordered" in steps


def _on_all_the_data(model: Any) -> Any:
    if not any("Minibatch" in type(rv.owner.op).__name__ for rv in model.observed_RVs):
        return model
    from pymc.model.transform.basic import remove_minibatched_nodes

    return remove_minibatched_nodes(model)


class PyMCModel(Model):
    package = "PyMC"

    def __init__(self, model: Any) -> None:
        self.model = model = _on_all_the_data(model)
        discrete = [rv.name for rv in model.free_RVs if np.dtype(rv.dtype).kind != "f"]
        check_latent(model.free_RVs, discrete)
        self._compiled: dict[Hashable, Callable[..., Any]] = {}
        self._values = [model.rvs_to_values[rv] for rv in model.free_RVs]
        self.improper = [
            rv.name for rv in model.free_RVs if _is_improper(rv, model.rvs_to_transforms[rv])
        ]
        start = model.initial_point(random_seed=0)
        self.unconstrained = {value.name: start[value.name].shape for value in self._values}
        point = {name: start[name][None] for name in self.unconstrained}
        names = tuple(variable.name for variable in (*model.free_RVs, *model.deterministics))
        shapes = {name: x.shape[1:] for name, x in self.variables_at(point, names).items()}
        self.free: Shapes = {rv.name: shapes.pop(rv.name) for rv in model.free_RVs}
        self.derived = shapes
        self.observed = [rv.name for rv in model.observed_RVs]

    def _each(
        self,
        key: Hashable,
        inputs: Sequence[Any],
        outputs: Callable[[], Iterable[Any]],
        arrays: Arrays,
    ) -> list[np.ndarray]:
        """The outputs, draw by draw: not every operation of PyTensor takes a batch."""
        if key not in self._compiled:
            from pymc.pytensorf import compile

            self._compiled[key] = compile(inputs, list(outputs()), on_unused_input="ignore")
            self._compiled[key].trust_input = True  # type: ignore[attr-defined]
        function, rows, failure = self._compiled[key], [], None
        columns = [np.array(arrays[x.name], dtype=x.dtype, order="C") for x in inputs]
        with np.errstate(all="ignore"):
            for i in range(len(columns[0])):
                try:
                    rows.append(function(*[column[i, ...] for column in columns]))
                except (ValueError, ArithmeticError) as error:  # as a Cholesky factor, far out
                    rows.append(None)
                    failure = error
        if failure is not None:
            if (sound := next((row for row in rows if row is not None), None)) is None:
                raise InputError(f"The PyMC model fails at every draw: {failure}") from failure
            blank = [np.full(np.shape(part), np.nan) for part in sound]
            rows = [blank if row is None else row for row in rows]
        return [np.array(column) for column in zip(*rows, strict=True)]  # type: ignore[misc]

    def density_at(self, points: Arrays, jacobian: bool) -> np.ndarray:
        def graph() -> list[Any]:
            return [self.model.logp(jacobian=jacobian)]

        return self._each(jacobian, self._values, graph, points)[0]

    def log_likelihood(self, name: str, points: Arrays) -> np.ndarray:
        def graph() -> list[Any]:
            return self.model.logp([self.model[name]], sum=False)

        return self._each(name, self._values, graph, points)[0]

    def labels(self, name: str) -> list[str] | None:
        axes = [self.model.coords.get(dim) for dim in self.model.named_vars_to_dims.get(name, ())]
        if not axes or None in axes:
            return None
        return [", ".join(map(str, label)) for label in product(*axes)]

    def variables_at(self, points: Arrays, names: tuple[str, ...]) -> Arrays:
        def graph() -> list[Any]:
            return self.model.replace_rvs_by_values([self.model[name] for name in names])

        return dict(zip(names, self._each(names, self._values, graph, points), strict=True))

    def points_at(self, draws: Arrays) -> Arrays:
        def graph() -> Iterable[Any]:
            for rv in self.model.free_RVs:
                transform = self.model.rvs_to_transforms[rv]
                yield rv if transform is None else transform.forward(rv, *rv.owner.inputs)

        found = self._each(None, self.model.free_RVs, graph, draws)
        return dict(zip(self.unconstrained, found, strict=True))


def is_approximation(fit: Any) -> bool:
    return hasattr(fit, "groups") and hasattr(fit, "model") and hasattr(fit, "sample_dict_fn")


def draw(approximation: Any, n: int, rng: np.random.Generator) -> tuple[Arrays, Floats]:
    """Points from the normal factors of an approximation, and their log density."""
    points, log_density = {}, np.zeros(n)
    for group in approximation.groups:
        if not group.has_logq:
            raise InputError(
                "This approximation is a set of particles, as from SVGD. It has no density, so it "
                "has no weights. Use its draws as the start of isdiag.repair."
            )
        mean = np.asarray(group.mean.eval(), dtype=float)
        z = rng.standard_normal((n, mean.size))
        if hasattr(group, "L"):
            root = np.asarray(group.L.eval(), dtype=float)
            scales, x = np.diag(root), mean + z @ root.T
        else:
            scales = np.asarray(group.std.eval(), dtype=float)
            x = mean + z * scales
        log_density -= 0.5 * (z**2).sum(axis=1) + np.log(np.sqrt(2 * np.pi) * np.abs(scales)).sum()
        for name, place, shape, _ in group.ordering.values():
            points[name] = x[:, place].reshape(n, *shape)
    return points, log_density

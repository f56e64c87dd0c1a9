"""The experiment behind `explore`: a one-dimensional problem, copied into more dimensions."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import integrate, stats

from ..core.numerics import Floats
from ..errors import InputError
from ..results.weighted_sample import WeightedSample
from .distributions import is_discrete, log_density

FAMILIES: dict[str, Callable[[Any, float], Any]] = {
    "normal": stats.norm,
    "Student-t (3)": lambda loc, scale: stats.t(3, loc, scale),
    "Laplace": stats.laplace,
    "uniform": lambda loc, scale: stats.uniform(
        loc - math.sqrt(3) * scale, 2 * math.sqrt(3) * scale
    ),
}


def _grid(centre: float, scale: float, reach: float, points: int) -> Floats:
    """Dense near the centre, and reaching far into both tails."""
    return centre + scale * np.sinh(np.linspace(-reach, reach, points))


class Scene:
    """A target and an integrand, with the exact answer given or found by quadrature."""

    def __init__(self, target: Any, h: Callable[[Any], Any], exact: float | None = None) -> None:
        if is_discrete(target) or getattr(target, "dim", 1) != 1:
            raise InputError(
                "explore needs a continuous target in one dimension; its slider adds the others."
            )
        if not callable(h):
            raise InputError("h must be a function of x, such as lambda x: x > 3.")
        self.target, self.h, self._log_constant = target, h, 0.0
        self.centre, self.spread = 0.0, 1e-3
        for _ in range(2):  # find the target's bulk, then look again from there
            x = _grid(self.centre, self.spread, 25, 40_000)
            held = integrate.cumulative_trapezoid(self._height(x)[0], x, initial=0)
            low, self.centre, high = np.interp([0.16, 0.5, 0.84], held / held[-1], x).tolist()
            self.spread = (high - low) / 2
        self._x = _grid(self.centre, self.spread, 14, 400_000)
        if not hasattr(target, "logpdf"):
            height, peak = self._height(self._x)
            self._log_constant = peak + math.log(integrate.trapezoid(height, self._x))
        self.exact = self._mean() if exact is None else float(exact)

    def _mean(self) -> float:
        """Integrate h by quadrature, provided that the integral can be seen to converge."""
        values = self._values(self._x)
        with np.errstate(all="ignore"):
            parts = np.abs(self._times_target(self._x, values)) * np.gradient(self._x)
            far = parts[np.abs(self._x - self.centre) > 1e4 * self.spread].sum()
        if not (
            np.isfinite(total := parts.sum()) and max(10 * far, parts.max() / 2) <= total / 100
        ):
            raise InputError(
                "The mean of h under this target seems to be infinite: its integral does not "
                "settle, far out in a tail or near one point. So there is no answer to estimate. "
                "If you know that it is finite, give it as exact=."
            )
        # About the value at the centre, so that a large offset costs no digits.
        middle = float(np.nan_to_num(self._values(np.array([self.centre]))[0], posinf=0, neginf=0))
        return middle + self._integral(values - middle) if values.all() else self._integral(values)

    def _height(self, x: Floats) -> tuple[Floats, float]:
        logs = self.log_target(x)
        if not math.isfinite(peak := float(logs.max())):
            raise InputError("The target's log density must be finite somewhere, and nowhere +inf.")
        return np.exp(logs - peak), peak

    def log_target(self, x: Floats) -> Floats:
        """NaN, as from the log of a negative number, counts as outside the support."""
        with np.errstate(all="ignore"):
            logs = log_density(self.target, x.ravel()).reshape(x.shape) - self._log_constant
        return np.where(np.isnan(logs), -np.inf, logs)

    def _values(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(self.h(x), dtype=float), x.shape)

    def _times_target(self, x: Floats, values: Floats) -> Floats:
        density = np.exp(self.log_target(x))
        return density * np.where(density > 0, values, 0.0)

    def _integral(self, values: Floats) -> float:
        return float(integrate.trapezoid(self._times_target(self._x, values), self._x))

    @cached_property
    def _optimum(self) -> dict[str, tuple[float, float, Floats]]:
        """Return, for each method: what is taken from h, the optimum's constant, and its range."""
        found = {}
        for method, offset in (("plain", 0.0), ("self_normalized", self.exact)):
            shape = self._times_target(self._x, np.abs(self._values(self._x) - offset))
            held = integrate.cumulative_trapezoid(shape, self._x, initial=0)
            found[method] = (
                offset,
                held[-1],
                np.interp([0.01 * held[-1], 0.99 * held[-1]], held, self._x),
            )
        return found

    @cached_property
    def _shapes(self) -> tuple[Floats, Floats, dict[str, Floats]]:
        """One grid for all settings, so that the axes stay fixed; the target; the optima."""
        marks = [self.centre - 5 * self.spread, self.centre + 5 * self.spread]
        for _, _, ends in self._optimum.values():
            far = np.clip(ends, self.centre - 8 * self.spread, self.centre + 8 * self.spread)
            marks += [*(far - 2 * self.spread), *(far + 2 * self.spread)]
        x = np.linspace(min(marks), max(marks), 700)
        optima = {
            method: self._times_target(x, np.abs(self._values(x) - offset)) / constant
            for method, (offset, constant, _) in self._optimum.items()
            if 0 < constant < math.inf
        }
        return x, np.exp(self.log_target(x)), optima

    @property
    def height(self) -> float:
        """Return the height of the picture of the densities.

        A narrow optimum may leave it at the top.
        """
        return 2.6 * float(np.quantile(self._shapes[1], 0.995))

    @cached_property
    def answer_range(self) -> tuple[float, float]:
        """A few errors of 1,000 crude draws each side, but not many times the answer itself."""
        squares = self._integral(np.square(self._values(self._x) - self.exact))
        reach = 12 * math.sqrt(squares / 1000)
        if self.exact and (reach > 2 * abs(self.exact) and self._values(self._x).min() >= 0):
            return -0.1 * self.exact, 3 * self.exact
        reach = reach if 0 < reach < math.inf else abs(self.exact) or 1.0
        return self.exact - reach, self.exact + reach

    def unreached(self, family: str, loc: float, scale: float) -> float:
        """The share of |h| times the target that lies where the proposal's density is zero."""
        size = np.abs(self._values(self._x))
        low, high = FAMILIES[family](loc, scale).support()
        total = self._integral(size)
        return self._integral(size * ((self._x < low) | (self._x > high))) / total if total else 0.0

    def densities(
        self, family: str, loc: float, scale: float, method: str
    ) -> tuple[Floats, dict[str, Floats]]:
        """Target, proposal and optimal proposal of the first coordinate, on a grid."""
        x, target, optima = self._shapes
        curves = {"target": target, "proposal": FAMILIES[family](loc, scale).pdf(x)}
        best = optima.get("plain" if method == "plain" else "self_normalized")
        return x, curves | ({} if best is None else {"optimal": best})

    def sample(
        self, family: str, loc: float, scale: float, d: int, n: int, seed: int | list[int]
    ) -> WeightedSample:
        """h reads the first coordinate, and only that one is moved; all are scaled."""
        proposal = FAMILIES[family](np.array([loc] + [self.centre] * (d - 1)), scale)
        x = proposal.rvs(size=(n, d), random_state=np.random.default_rng(seed))
        log_weights = (self.log_target(x) - proposal.logpdf(x)).sum(axis=1)
        return WeightedSample(
            log_weights=log_weights,
            draws={"x": x[:, 0], "h": self._values(x[:, 0])},
            kind="independent",
        )

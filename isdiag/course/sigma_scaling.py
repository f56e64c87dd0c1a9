"""Sigma-scaled sampling: count failures at inflated noise, and extrapolate to the real noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import arguments
from ..core.numerics import Floats
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """The failure ``rates`` seen at the ``scales``, and the fitted curve through them."""

    scales: Floats
    rates: Floats
    coefficients: Floats

    def rate_at(self, scale: Any) -> Any:
        """The fitted failure rate at any scale."""
        return np.exp(_basis(np.asarray(scale, dtype=float)) @ self.coefficients)

    @property
    def value(self) -> float:
        """The estimate: the fitted rate at scale 1."""
        return float(self.rate_at(1.0))


def _basis(scales: Floats) -> Floats:
    return np.stack([np.ones_like(scales), np.log(scales), scales**-2], axis=-1)


def sigma_scaled_sampling(
    fails: Callable[[np.ndarray], Any], d: int, scales: Sequence[float], n: int, *, rng: Any
) -> Extrapolation:
    """Estimate P(fails(X)) for X ~ N(0, I_d) by fitting log P(s) = a + b log s + c / s^2.

    Crude Monte Carlo with n draws of N(0, s^2 I) gives P(s) at each scale. No weights are used,
    so the result is a fit and not a weighted sample; and since the curve is only approximate, it
    is biased.

    Examples
    --------
    >>> fit = sigma_scaled_sampling(lambda x: x[:, 0] > 3, 1, [1.5, 2, 3], 100_000, rng=1)
    >>> 0.001 < fit.value < 0.002
    True
    """
    rng, shape = arguments.generator(rng), (arguments.whole(n, "n"), arguments.whole(d, "d"))
    at = np.array([arguments.positive(scale, "scales") for scale in scales])
    if np.unique(at).size < 3:
        raise InputError("The curve has three coefficients, so it needs three different scales.")
    rates = np.array([np.mean(fails(rng.normal(0, scale, shape))) for scale in at])
    if not np.all((rates > 0) & (rates < 1)):
        raise InputError(f"Each scale needs some failures and some passes; the rates are {rates}.")
    precision = np.sqrt(rates / (1 - rates))  # of log(rate), up to a factor
    fitted = np.linalg.lstsq(_basis(at) * precision[:, None], np.log(rates) * precision, rcond=None)
    return Extrapolation(at, rates, fitted[0])

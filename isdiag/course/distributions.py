"""One way to draw from, and evaluate, any of SciPy's kinds of distribution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .. import arguments
from ..core.numerics import Floats
from ..errors import InputError


def _class_name(distribution: Any) -> str:
    return type(distribution).__name__


def _has_vector_parameters(distribution: Any) -> bool:
    """A one-dimensional family with array parameters stands for independent coordinates."""
    return hasattr(distribution, "support") and np.ndim(distribution.support()[0]) > 0


def _by_cholesky(distribution: Any, n: int, rng: np.random.Generator) -> Floats | None:
    """SciPy draws these by an SVD, whose signs vary between machines; a seed should repeat."""
    name = _class_name(distribution)
    if name == "multivariate_normal_frozen":
        centre, shape, df = distribution.mean, distribution.cov, np.inf
    elif name == "multivariate_t_frozen":
        centre, shape, df = distribution.loc, distribution.shape, distribution.df
    else:
        return None
    try:
        root = np.linalg.cholesky(shape)
    except np.linalg.LinAlgError:
        return None
    z = rng.normal(size=(n, len(root))) @ root.T
    return centre + (z if np.isinf(df) else z / np.sqrt(rng.chisquare(df, (n, 1)) / df))


def draw(distribution: Any, n: int, rng: np.random.Generator) -> np.ndarray:
    """``n`` draws, one to a row: shape (n,) in one dimension, else (n, d)."""
    x: Any
    if (stable := _by_cholesky(distribution, n, rng)) is not None:
        x = stable
    elif hasattr(distribution, "resample"):  # gaussian_kde, which is transposed
        x = distribution.resample(n, seed=rng).T
    elif hasattr(distribution, "rvs"):
        shape = np.shape(distribution.support()[0]) if _has_vector_parameters(distribution) else ()
        x = distribution.rvs(size=(n, *shape) if shape else n, random_state=rng)
    elif hasattr(distribution, "sample"):
        x = distribution.sample(n, rng=rng)
    else:
        raise InputError(
            f"Cannot draw from a {_class_name(distribution)}: a proposal must be a distribution."
        )
    x = np.reshape(x, (n, -1))
    return x[:, 0] if x.shape[1] == 1 else x


def is_discrete(distribution: Any) -> bool:
    if hasattr(distribution, "rvs"):
        return hasattr(distribution, "logpmf")
    # New-style distributions all have both logpdf and logpmf.
    names = {cls.__name__ for cls in type(distribution).__mro__}
    return "DiscreteDistribution" in names or getattr(distribution, "discrete", False)


def log_density(distribution: Any, x: np.ndarray) -> Floats:
    """The log density (or mass) of each row. A plain callable is taken as a log density."""
    if hasattr(distribution, "resample") or _class_name(distribution) == "dirichlet_frozen":
        values = distribution.logpdf(x.T)
    elif is_discrete(distribution):
        values = distribution.logpmf(x)
    elif hasattr(distribution, "logpdf"):
        values = distribution.logpdf(x)
    elif callable(distribution):
        values = distribution(x)
    else:
        raise InputError(
            f"A {_class_name(distribution)} is neither a distribution nor a log density."
        )
    values = np.asarray(values, dtype=np.float64)
    if x.ndim == 2 and values.shape == x.shape and hasattr(distribution, "support"):
        values = values.sum(axis=1)
    if values.size != len(x):
        raise InputError(
            f"The log density has shape {values.shape} for draws of shape {x.shape}; it must give "
            "one number for each draw."
        )
    return values.reshape(-1)


class Mixture:
    """The density sum_j share_j q_j(x), for any distributions that `importance_sample` takes.

    Parameters
    ----------
    components : sequence of distributions
    shares : array_like, optional
        Non-negative; equal by default.

    Examples
    --------
    >>> from scipy import stats
    >>> two_humps = Mixture([stats.norm(-3), stats.norm(3)])
    >>> np.exp(two_humps.logpdf(np.array([3.0]))).round(3)
    array([0.199])
    """

    def __init__(self, components: Sequence[Any], shares: Any = None) -> None:
        self.components = tuple(components)
        given = np.ones(len(self.components)) if shares is None else np.asarray(shares, dtype=float)
        if given.shape != (len(self.components),) or not (
            (given >= 0).all() and 0 < given.sum() < np.inf
        ):
            raise InputError(
                "A mixture needs one non-negative share for each component, not all zero."
            )
        self.shares = given / given.sum()
        self.discrete = all(map(is_discrete, self.components))

    def sample(self, n: int, *, rng: Any) -> np.ndarray:
        """``n`` independent draws."""
        rng = arguments.generator(rng)
        counts = rng.multinomial(n, self.shares).tolist()
        parts = [
            draw(c, size, rng) for c, size in zip(self.components, counts, strict=True) if size
        ]
        return rng.permutation(np.concatenate(parts))

    def logpdf(self, x: Any) -> Floats:
        """The log density of each row of ``x``."""
        x = np.atleast_1d(x)
        parts = [
            np.log(share) + log_density(component, x)
            for component, share in zip(self.components, self.shares, strict=True)
            if share
        ]
        return logsumexp(parts, axis=0)

    logpmf = logpdf

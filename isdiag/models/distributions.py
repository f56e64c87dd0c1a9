"""Draws and their log densities from a distribution of SciPy, torch or JAX, or from a flow."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..readers.arrays import as_numbers, named_arrays, package_of, to_numpy

_SEEDS = ("key", "seed", "rng", "random_state")  # the first two are for JAX
_COUNTS = ("n", "num_samples", "n_samples", "size")  # other first arguments take a shape


def _for_each(values: Any, n: int) -> Floats:
    """Independent parts, such as those of a normal with vector parameters, are summed."""
    values = np.asarray(as_numbers(values, "The fit's log density"), dtype=float)
    if values.shape[:1] != (n,):
        raise InputError(f"The fit gave log densities of shape {values.shape} for {n:,} draws.")
    return values.reshape(n, -1).sum(axis=1)


def _by_rvs(fit: Any, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
    parts = np.shape(fit.support()[0]) if hasattr(fit, "dist") else ()
    draws = fit.rvs(size=(n, *parts) if parts else n, random_state=rng)
    # SciPy's Dirichlet and Wishart densities take the draws along their last axis.
    last = any(name in type(fit).__name__ for name in ("dirichlet", "wishart"))
    return draws, _for_each(fit.logpdf(np.moveaxis(draws, 0, -1) if last else draws), n)


def _by_sample(fit: Any, n: int, rng: np.random.Generator) -> tuple[Any, Floats]:
    names = list(inspect.signature(fit.sample).parameters)
    seed, keyword = int(rng.integers(2**31)), next((k for k in _SEEDS if k in names), None)
    options: dict[Any, Any] = {}
    with ExitStack() as stack:
        if keyword in ("key", "seed"):
            import jax

            options[keyword] = jax.random.key(seed)
        elif keyword is not None:
            options[keyword] = rng
        elif "torch" in package_of(fit):  # it knows only its global generator, which is put back
            import torch

            stack.enter_context(torch.random.fork_rng())
            stack.enter_context(torch.no_grad())
            torch.manual_seed(seed)
        size = next((name for name in names if name not in options), None)
        amount = n if size in _COUNTS else (n,)
        if size is None:
            raise InputError("The fit's sample() must take the number of draws.")
        draws = fit.sample(**{size: amount}, **options) if options else fit.sample(amount)
        draws = draws[0] if isinstance(draws, tuple) else draws  # some flows add the density
        return draws, _for_each((getattr(fit, "log_prob", None) or fit.logpdf)(draws), n)


def _is_distribution(fit: Any) -> bool:
    draws = hasattr(fit, "rvs") or hasattr(fit, "sample")
    return draws and (hasattr(fit, "logpdf") or hasattr(fit, "log_prob"))


def _also_for_tensors(function: Callable[[Any], Any], like: Any) -> Callable[[Any], Any]:
    """A target beside a fit in torch may take NumPy's arrays, as others do, or only tensors."""
    import torch

    few = to_numpy(like[:3]).astype(float)
    with suppress(TypeError, ValueError, AttributeError, RuntimeError), np.errstate(all="ignore"):
        function(few)
        return function

    def on_tensors(x: np.ndarray) -> Any:
        with torch.no_grad():
            return function(torch.tensor(x, dtype=like.dtype, device=like.device))

    return on_tensors


def draw(fit: Any, function: Any, n: int, rng: np.random.Generator) -> tuple[Any, Floats, Any]:
    """The draws, their log density, and the target's function in a form that takes them."""
    if not _is_distribution(fit) and "torch" in package_of(fit) and callable(fit):
        with suppress(TypeError, NotImplementedError):
            fit = fit()  # a lazy flow gives its distribution when it is called
    if not _is_distribution(fit):
        raise InputError(
            "fit must be a PyMC approximation, a NumPyro pair (guide, params), or a distribution "
            f"with rvs and logpdf, or with sample and log_prob; got {type(fit).__name__}. For "
            "draws that you already have, use isdiag.diagnose."
        )
    draws, log_density = (_by_rvs if hasattr(fit, "rvs") else _by_sample)(fit, n, rng)
    if function is not None and "torch" in package_of(draws):
        function = _also_for_tensors(function, draws)
    if named_arrays(draws) is None:
        draws = np.asarray(as_numbers(draws, "The fit's draws"), dtype=float)
    return draws, log_density, function

"""Population samplers: particles, BlackJAX, pyabc, pocomc and pypmc."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...checks import codes
from ...checks.finding import UNRELIABLE, Finding
from ...core.dependence.genealogy import Families, families
from ...errors import InputError, ManySetsError
from ..arrays import named_arrays, shape_of, to_numpy
from ..table import Table
from ..weight_choice import linear_column, log_column
from .common import has, leaves, recorded

_LEAST_UNTRIMMED = 0.5  # of pocoMC's weight


def _population(label: str, weights: Any, linear: bool, draws: Any, **more: Any) -> Table:
    arrays = leaves(draws, "x")
    name = "weights" if linear else "lw"
    name = f"({name})" if name in arrays else name
    matrix = "x" if named_arrays(draws) is None and list(arrays) == ["x"] else None
    column = linear_column(name) if linear else log_column(name)
    table = Table({name: weights, **arrays})
    return table.read_as(label, column, "smc", tuple(arrays), matrix=matrix).amended(**more)


def _unfinished(what: str) -> tuple[Finding, ...]:
    message = f"{what}, so these particles stand for an intermediate density, not the posterior."
    return (Finding(codes.OTHER_TARGET, UNRELIABLE, message, "Run the sampler to its end."),)


def _tempering_doubts(exponent: Any) -> tuple[Finding, ...]:
    if (value := recorded(exponent)) is None or value > 1 - 1e-6:
        return ()
    return _unfinished(f"Tempering has reached only the exponent {value:.3g} of 1")


def _run_doubts(run: Any) -> tuple[Finding, ...]:
    shared = getattr(run.X, "shared", None)
    if isinstance(shared, Mapping) and shared.get("exponents"):
        return _tempering_doubts(shared["exponents"][-1])
    # A filter is complete at every step, but a sampler adds the data one by one to one posterior.
    steps = getattr(getattr(run, "fk", None), "T", None) if hasattr(run.X, "theta") else None
    if steps is not None and getattr(run, "t", steps) < steps:
        return _unfinished(f"The run has taken in only {run.t} of {steps} observations")
    return ()


def _is_history(source: Any) -> bool:
    return isinstance(source.wgts, Mapping | Sequence | deque)


def particles(table: Table) -> Table | None:
    if not {"theta", "lw"} <= set(table.columns):
        return None
    if not {"W", "logLt"} & set(table.columns):
        return None
    return _population(
        "particles",
        table.columns["lw"],
        False,
        table.columns["theta"],
        log_evidence=recorded(table.columns.get("logLt")),
    )


def particles_object(source: Any) -> Table | None:
    if not has(source, "X", "wgts"):
        return None
    if source.X is None:
        raise InputError("This SMC object has no particles yet: call its run() first.")
    if _is_history(source):
        raise ManySetsError(
            "This history holds several weight sets. Use isdiag.diagnose_many, or pass the run."
        )
    draws, doubts = getattr(source.X, "theta", source.X), _run_doubts(source)
    found = _families(source)
    log_weights = _log_weights(source.wgts, len(draws))
    log_evidence = recorded(getattr(source, "logLt", None))
    return _population(
        "particles",
        log_weights,
        False,
        draws,
        clusters=found and found.first,
        families=found,
        log_evidence=None if doubts else log_evidence,
        evidence_se=found and found.log_evidence_se,
        doubts=doubts,
    )


def _log_weights(weights: Any, size: int) -> np.ndarray:
    return np.zeros(size) if weights.lw is None else np.asarray(weights.lw)  # None: just resampled


def _families(run: Any) -> Families | None:
    """Find the particles' families from a history that reaches back to the first step."""
    history: Any = getattr(run, "hist", None)
    if not has(history, "A", "wgts") or len(history.A) != getattr(run, "t", len(history.A)):
        return None
    size = len(getattr(run.X, "theta", run.X))
    flags = getattr(getattr(run, "summaries", None), "rs_flags", None)
    steps = []
    for t, (parents, weights) in enumerate(zip(history.A, history.wgts, strict=True)):
        kept = not flags[t] if flags else np.array_equal(parents, np.arange(np.size(parents)))
        # A waste-free step keeps every state of each parent's chain, one state after another.
        parents = None if kept or parents is None else np.resize(parents, size)
        steps.append((parents, _log_weights(weights, size)))
    return families(steps) if steps else None


def smc_steps(source: Any) -> dict[str, Table] | None:
    """Each stored step of a particles or pyabc run, under the step's own number."""
    if _is_pyabc(source):
        return {f"generation {t}": _generation(source, t) for t in range(source.max_t + 1)}
    if not has(source, "X", "wgts"):
        return None
    history: Any = source if _is_history(source) else getattr(source, "hist", None)
    if not getattr(history, "wgts", None):
        raise InputError("This SMC run kept no past steps: run it with store_history=True.")
    weights, states = history.wgts, getattr(history, "X", None)
    if isinstance(weights, Mapping):
        keys = {f"step {t}": t for t in weights}
    elif isinstance(weights, deque) and history is source:  # a window that knows no time
        keys = {f"step {i - len(weights)}": i for i in range(len(weights))}
    else:
        first = getattr(source, "t", len(weights)) - len(weights)
        keys = {f"step {first + i}": i for i in range(len(weights))}
    steps = {}
    for label, key in keys.items():
        state = source.X if states is None else states[key]
        draws = getattr(state, "theta", state)
        log_weights = _log_weights(weights[key], len(draws))
        steps[label] = _population("particles", log_weights, False, {} if states is None else draws)
    return steps


def _blackjax_doubts(field: Callable[[str], Any]) -> tuple[Finding, ...]:
    if (mask := field("data_mask")) is not None and not np.all(np.asarray(mask)):
        return _unfinished("The run has not taken in all the observations")
    return _tempering_doubts(field("tempering_param")) or _tempering_doubts(field("lmbda"))


def blackjax(table: Table) -> Table | None:
    if not {"particles", "weights"} <= set(table.columns):
        return None
    weights, draws, doubts = (
        table.columns["weights"],
        table.columns["particles"],
        _blackjax_doubts(table.columns.get),
    )
    return _population("BlackJAX SMC", weights, True, draws, doubts=doubts)


def blackjax_object(source: Any) -> Table | None:
    """A state; or the state and its info, as a step returns them."""
    plain = type(source) is tuple and len(source) == 2
    states = (getattr(item, "sampler_state", item) for item in (source if plain else [source]))
    if (state := next((s for s in states if has(s, "particles")), None)) is None:
        return None
    doubts = _blackjax_doubts(lambda name: getattr(state, name, None))
    if hasattr(state, "persistent_particles"):  # every generation counts; the rest is padding
        count = int(state.iteration) + 1
        arrays = leaves(state.persistent_particles, "x")
        draws = {name: a[:count].reshape(-1, *a.shape[2:]) for name, a in arrays.items()}
        weights = np.asarray(state.persistent_weights)[:count].ravel()
        return _population("BlackJAX SMC", weights, True, draws, doubts=doubts)
    if not hasattr(state, "weights"):
        return None
    return _population(
        "BlackJAX SMC", np.asarray(to_numpy(state.weights)), True, state.particles, doubts=doubts
    )


def _is_pyabc(source: Any) -> bool:
    return has(source, "get_distribution", "alive_models", "max_t")


def _generation(history: Any, t: int) -> Table:
    if len(models := history.alive_models(t)) > 1:
        raise InputError(
            f"This pyabc run has {len(models)} models, each with parameters of its own. Pass one "
            f"model's particles, as in history.get_distribution(m={models[0]})."
        )
    draws, weights = history.get_distribution(m=models[0], t=t)
    tolerance = history.get_all_populations().set_index("t")["epsilon"][t]
    note = (
        f"This is generation {t}. It stands for the ABC posterior at the tolerance "
        f"{tolerance:.3g}, which is not the exact posterior."
    )
    return _population("pyabc", weights, True, draws, kind="redrawn", assumptions=(note,))


def pyabc_object(source: Any) -> Table | None:
    """A ``History``, or the ``ABCSMC`` that holds one."""
    history: Any = getattr(source, "history", None) if has(source, "eps", "models") else source
    if not _is_pyabc(history):
        return None
    if history.max_t is None or history.max_t < 0:
        raise InputError("This pyabc run has no generation yet: call its run() first.")
    return _generation(history, history.max_t)


def _is_pocomc(source: Any) -> bool:
    """``posterior()``: draws, weights, log likelihood and log prior, and perhaps blobs.

    The weights sum to 1 before they are trimmed, and never fall as the likelihood rises.
    """
    if not (
        type(source) is tuple and len(source) in (4, 5) and len(shape_of(source[0]) or ()) == 2
    ):
        return False
    if any(shape_of(part) != (len(source[0]),) for part in source[1:4]):
        return False
    weights, log_likelihood = np.asarray(source[1]), np.asarray(source[2])
    if not (weights.dtype.kind == log_likelihood.dtype.kind == "f" and weights.size > 1):
        return False
    with np.errstate(all="ignore"):
        total = weights.sum() if weights.min() >= 0 else np.exp(weights).sum()
        rising = np.diff(weights[np.argsort(log_likelihood)]) > -1e-9
    return bool(_LEAST_UNTRIMMED < total < 1 + 1e-6 and rising.all() and np.ptp(weights) > 0)


def pocomc_object(source: Any) -> Table | None:
    """The sampler, its ``results``, or what its ``posterior()`` returns."""
    if has(source, "posterior", "evidence", "particles"):
        if not len(source.particles.get("beta")):
            raise InputError("This pocoMC sampler has no particles yet: call its run() first.")
        draws, log_weights, *_ = source.posterior(return_logw=True, trim_importance_weights=False)
        value, se = map(recorded, source.evidence())
        return _population("pocoMC", log_weights, False, draws, log_evidence=value, evidence_se=se)
    if isinstance(source, Mapping) and {"x", "logw", "logl", "beta", "logdetj"} <= set(source):
        draws = np.reshape(source["x"], (np.size(source["logw"]), -1))
        return _population("pocoMC", np.ravel(source["logw"]), False, draws)
    if not _is_pocomc(source):
        return None
    note = (
        "By default, pocoMC's posterior() trims off the lightest particles, which thins the tails. "
        "Pass the sampler itself to have them all, and its evidence."
    )
    return _population("pocoMC", source[1], np.min(source[1]) >= 0, source[0], assumptions=(note,))


def normalized_pair(source: Any) -> Table | None:
    """``(draws, weights, ...)`` as pyabc returns them, where the weights sum to 1."""
    if not (
        isinstance(source, tuple) and len(source) >= 2 and len(getattr(source[0], "shape", ())) == 2
    ):
        return None
    weights = np.asarray(to_numpy(source[1]))
    if weights.ndim != 1 or weights.dtype.kind != "f" or not abs(weights.sum() - 1) < 1e-5:
        return None
    # pyabc's frame keeps the names of the pivot that made it.
    axes = [getattr(axis, "name", None) for axis in getattr(source[0], "axes", ())]
    if axes == ["id", "name"]:
        return _population("pyabc", weights, True, source[0], kind="redrawn")
    return _population("draws and weights", weights, True, source[0])


def pypmc_object(source: Any) -> Table | None:
    if not has(source, "samples", "weights", "proposal"):
        return None
    return Table({"samples": source.samples[:], "weights": source.weights[:]}).read_as(
        "pypmc", linear_column("weights"), matrix="samples", evidence="mean", kind_is_stated=True
    )

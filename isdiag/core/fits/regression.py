"""Which variables explain the log weights: a forward selection among quadratic terms.

Between two normal densities the log weight is a quadratic form. Each variable's z and z^2 stand for
its centre and spread, and products of two variables for their correlation. Terms enter one by
one, so a variable that is merely correlated with the true cause adds nothing once that is in.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..numerics import Floats, Ints

_MOST_VARIABLES, _MOST_PAIRS, _DIRECTIONS, _ROUNDS = 200, 150, 3, 3
_NEGLIGIBLE = 1e-3
_OUTLIER = 100  # spreads below the median; such weights are as good as zero


class Fit(NamedTuple):
    """One entry for each variable. Shares are of the variance of the log weights."""

    alone: Floats  # the share of its own centre and spread
    jointly: Floats  # its part in the shares of correlations
    partner: Ints  # the variable with which its correlation matters most
    variance: float  # of the log weights
    fitted: Ints  # the variables that were tried, if there were too many for all
    slope: Floats  # in those, b and A of the fitted log weights, c + b'z + z'Az/2
    hessian: Floats


class _Term(NamedTuple):
    columns: list[int]
    freedom: int
    variables: Ints
    loadings: Floats | None = None  # None for one variable's own terms


def usable_rows(log_weights: Floats) -> np.ndarray:
    finite = log_weights > -np.inf
    if not finite.any():
        return finite
    with np.errstate(all="ignore"):
        low, middle, high = np.quantile(log_weights[finite], [0.1, 0.5, 1.0])
        spread = max(middle - low, high - middle)
        return finite & (log_weights >= middle - _OUTLIER * spread) if spread else finite


def _standardised(columns: Floats) -> tuple[Floats, Floats]:
    """Rows with mean 0 and variance 1, and what they were divided by. A constant row is zero."""
    centred = columns - columns.mean(axis=-1, keepdims=True)
    sd = np.sqrt(np.einsum("...i,...i", centred, centred) / columns.shape[-1])[..., None]
    sd = np.where(sd > 1e-9 * np.abs(columns[..., :1]), sd, np.inf)
    return centred / sd, sd[..., 0]


def _products(z: Floats, residual: Floats) -> list[tuple[Floats, int, Ints, Floats]]:
    """The likeliest pairs; and directions, for a correlation that is spread thinly over many.

    Each comes with its degrees of freedom, its variables, and the unit vector v of those for which
    it is the sum of v_i v_j z_i z_j over all different i and j.
    """
    d = len(z)
    if d < 2 or not residual.any():
        return []
    score = (z * residual) @ z.T / math.sqrt(residual @ residual)
    np.fill_diagonal(score, 0)
    pairs = np.column_stack(np.triu_indices(d, 1))
    size = np.abs(score[pairs[:, 0], pairs[:, 1]])
    found = [
        (z[pair[0]] * z[pair[1]], 1, pair, np.full(2, 0.5**0.5))
        for pair in pairs[np.argsort(-size)[: min(_MOST_PAIRS, residual.size // 20)]]
    ]
    if d > 3:
        roots, vectors = np.linalg.eigh(score)
        for v in vectors.T[np.argsort(-np.abs(roots))[:_DIRECTIONS]]:
            # A direction is fitted to these very draws, which costs degrees of freedom.
            found.append(((v @ z) ** 2 - (v * v) @ (z * z), 4 * d, np.arange(d), v))
    return found


def _is_one_draws_doing(features: Floats, residual: Floats) -> bool:
    products = features * residual
    return bool(
        (
            products.sum(axis=1) ** 2 < limits.DRIVER_ROBUST_ERRORS**2 * (products**2).sum(axis=1)
        ).all()
    )


def _select(
    features: Floats, y: Floats, terms: list[_Term], size: float, tests: int
) -> tuple[list[tuple[_Term, float]], Floats]:
    """The terms that enter, with the share that each adds; and all the coefficients."""
    from scipy.special import chdtri

    n = y.size
    gram = features @ features.T / n
    left, cross, rest = gram.copy(), features @ y / n, 1.0
    target, chosen = cross.copy(), []
    used: list[int] = []
    coefficients, residual = np.zeros(len(features)), y
    first, last = np.array([(term.columns[0], term.columns[-1]) for term in terms]).T
    freedom = np.array([term.freedom for term in terms])
    bars, waiting = chdtri(freedom, limits.DRIVER_P / tests), np.ones(len(terms), bool)
    while waiting.any() and rest > _NEGLIGIBLE and len(used) < size / 4:
        a = np.where(left[first, first] > 1e-7, left[first, first], np.inf)
        lean = left[first, last] / a
        b = left[last, last] - lean * left[first, last]
        gains = cross[first] ** 2 / a
        gains += (cross[last] - lean * cross[first]) ** 2 / np.where(b > 1e-7, b, np.inf)
        scores = -(size - len(used)) * np.log(np.maximum(1 - gains / rest, 1e-300))
        if not (passing := waiting & (scores > bars)).any():
            break
        best = int(np.where(passing, scores - freedom, -np.inf).argmax())
        waiting[best] = False
        if _is_one_draws_doing(features[terms[best].columns], residual):
            continue
        for column in terms[best].columns:
            if left[column, column] > 1e-7:
                pivot = left[column] / left[column, column]
                cross, left = cross - pivot * cross[column], left - np.outer(pivot, left[column])
                used.append(column)
        coefficients[used] = np.linalg.solve(gram[np.ix_(used, used)], target[used])
        residual, rest = y - coefficients @ features, rest - gains[best]
        chosen.append((terms[best], float(gains[best])))
    return chosen, coefficients


def standardised(values: Floats) -> Floats:
    """Each row with mean 0 and variance 1, whatever its unit. A constant row becomes zero."""
    values = values / 2 - values[:, :1] / 2  # an offset would make its spread look like rounding
    return _standardised(values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300))[0]


def fit(z: Floats, log_weights: Floats, r_eff: float = 1.0) -> Fit:
    """``z`` has a standardised row for each variable. The log weights are finite, and vary."""
    total, size = len(z), log_weights.size * min(r_eff, 1.0)
    scale = float(np.abs(log_weights).max())
    y, sd = _standardised(log_weights / scale)
    squares, divisors = _standardised(z * z)
    kept = np.sort(np.argsort(-((z @ y) ** 2 + (squares @ y) ** 2))[:_MOST_VARIABLES])
    d, features = kept.size, np.concatenate([z[kept], squares[kept]])
    divisors, vectors = np.append(np.ones(d), divisors[kept]), []
    terms = [_Term([j, d + j], 2, kept[j : j + 1]) for j in range(d)]
    chosen, coefficients = _select(features, y, terms, size, total)
    for _ in range(_ROUNDS):  # a direction is only roughly right, and later ones correct it
        left = 1 - sum(share for _, share in chosen)
        if left <= 10 * _NEGLIGIBLE:
            break
        if not (products := _products(z[kept], y - coefficients @ features)):
            break
        for _, freedom, variables, v in products:
            terms.append(_Term([len(terms) + d], freedom, kept[variables], v * v))
            vectors.append(v)
        more, sds = _standardised(np.array([product[0] for product in products]))
        features, divisors = np.concatenate([features, more]), np.append(divisors, sds)
        chosen, coefficients = _select(features, y, terms, size, total + d * (d - 1) // 2)
        if 1 - sum(share for _, share in chosen) > 0.8 * left:
            break

    spread = min(float(sd) * scale, 1e150)
    factors = spread * coefficients / divisors
    hessian = np.diag(2 * factors[d : 2 * d])
    for term, v, factor in zip(terms[d:], vectors, factors[2 * d :], strict=True):
        at = np.searchsorted(kept, term.variables)
        hessian[np.ix_(at, at)] += 2 * factor * (np.outer(v, v) - np.diag(v * v))

    alone, jointly, strongest = np.zeros((3, total))
    partner = np.zeros(total, np.intp)
    for term, share in chosen:
        if term.loadings is None:
            alone[term.variables] = share
            continue
        jointly[term.variables] += share * term.loadings
        top = term.variables[np.argsort(-term.loadings, kind="stable")[:2]]
        stronger = term.variables[share * term.loadings > strongest[term.variables]]
        partner[stronger] = np.where(stronger == top[0], top[1], top[0])
        strongest[term.variables] = np.maximum(strongest[term.variables], share * term.loadings)
    return Fit(alone, jointly, partner, spread**2, kept, factors[:d], hessian)

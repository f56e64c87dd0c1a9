"""Find the warp after which weighted draws look most nearly normal."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..core.fits.student import Student, blend
from ..core.numerics import Floats
from ..core.weights.describe import effective_count
from .fitting import moments, own_spread, refined
from .polishing import polished
from .rules import WORTH_A_TERM, rule_for
from .target import Points
from .warp import (
    UNCHANGED,
    Basis,
    Map,
    Rule,
    TailMap,
    Warp,
    residuals,
)

_WORTH_A_RULE, _LEAST_LINK = 25.0, 0.02  # chi-square, and the share of the variance
_PARENTS, _MOST_LEADERS, _MOST_TURNED = 3, 4, 12  # variables
_POWERS, _SKEWS = (1.0, 0.85, 0.7, 0.55), (0.0, 0.1, 0.2, 0.35, 0.5)
# These are in the mean log density of held-out draws.
_POLISH_MARGIN = 0.5  # a warp that is no further behind the best may win once it is polished
_COSTS = 0.03, 0.13  # of a warp, and of a turned one


def _standardised(rows: Floats, weights: Floats) -> Floats:
    rows = rows - (rows @ weights)[:, None]
    return rows / np.sqrt(rows**2 @ weights + 1e-300)[:, None]


def _links(t: Floats, weights: Floats) -> Floats:
    """Measure what variable i says of j beyond a straight line, as -log(1 - R^2) at [i, j]."""
    precision = np.linalg.inv((t * weights) @ t.T + 1e-12 * np.eye(len(t)))
    left = _standardised(precision @ t, weights)  # of each variable, given all the others
    sizes = _standardised(np.log(left**2 + 0.1), weights)
    line = _standardised(t.clip(-4, 4), weights)
    square = _standardised(line**2 - line * (line**3 @ weights)[:, None], weights)
    explained = ((square * weights) @ left.T) ** 2
    of_size = ((line * weights) @ sizes.T) ** 2 + ((square * weights) @ sizes.T) ** 2
    links = -np.log1p(-explained.clip(0, 0.99)) - np.log1p(-of_size.clip(0, 0.99))
    np.fill_diagonal(links, 0.0)
    return np.where(links > max(_WORTH_A_RULE / effective_count(weights), _LEAST_LINK), links, 0.0)


def _order(links: Floats) -> list[int]:
    """Order the variables so that those come first that explain most and are least explained."""
    left, order = list(range(len(links))), []
    while left:
        among = links[np.ix_(left, left)]
        lead = among - among.T
        order.append(left.pop(int(np.argmax((lead.clip(0) + lead.clip(max=0) / 2).sum(axis=1)))))
    return order


def _rules(t: Floats, weights: Floats) -> tuple[tuple[Rule, ...], list[int]]:
    """Fit a rule for each variable that depends on earlier ones, and name the leaders."""
    if not (links := _links(t, weights)).any():
        return (), []
    order, basis, rules = _order(links), Basis(t), []
    for place, j in enumerate(order):
        earlier = order[:place]
        if links[earlier, j].any():
            leaders = [i for i in earlier[:2] if links[i].any()]
            linked = sorted((i for i in earlier if links[i, j]), key=lambda i: -links[i, j])
            parents = list(dict.fromkeys(linked[:1] + leaders + linked))[:_PARENTS]
            rules.append(rule_for(j, earlier, parents, basis, weights).pruned())
    said = np.triu(links[np.ix_(order, order)]).sum(axis=1)  # by each variable, of the later ones
    leaders = [j for j, own in zip(order, said, strict=True) if own > said.max() / 3]
    return tuple(rules), leaders[:_MOST_LEADERS]


def _tails(r: Floats, weights: Floats) -> TailMap:
    """Choose the likeliest of a few shapes for each row. None of them makes a tail lighter."""
    centre = (r @ weights)[:, None]
    scale = 1.25 * (np.abs(r - centre) @ weights)[:, None] + 1e-300
    z = (r - centre) / scale
    angle, side = np.arcsinh(z), np.where(z**2 * z @ weights < 0, -1.0, 1.0)
    shapes, scores = list(itertools.product(_POWERS, _SKEWS)), []
    for power, skew in shapes:
        grown = np.exp(power * angle - skew * side[:, None])
        v, slope = grown - 1 / grown, grown + 1 / grown
        variance = v**2 @ weights - (v @ weights) ** 2
        scores.append(np.log(power * slope) @ weights - np.log(variance + 1e-300) / 2)
    gains = 2 * effective_count(weights) * (np.array(scores) - scores[0])
    power, skew = np.array(shapes)[
        np.where(gains.max(axis=0) > WORTH_A_TERM, gains.argmax(axis=0), 0)
    ].T
    return TailMap(centre, scale, power[:, None], (skew * side)[:, None])


def student_for(x: Floats, weights: Floats, df: float) -> Student:
    """Fit one Student-t density to weighted draws, starting from their means and variances."""
    mean, covariance = moments(x, weights)
    rough = Student(mean, np.diag(np.sqrt(covariance.diagonal())), df)
    return refined(blend([(1, rough)]), x, weights, 3).parts[0]


def _skewed_axes(x: Floats, weights: Floats, whole: Student) -> Floats:
    """Return a root of the covariance whose axes are those of the third moments, as in a curve."""
    z = whole.whiten(x)
    z = z / np.sqrt(1 + (z * z).sum(axis=1, keepdims=True) / (10 * z.shape[1] + 20))
    mean, covariance = moments(z, weights)
    root = np.linalg.cholesky(covariance)
    z = (z - mean) @ np.linalg.inv(root).T
    third = np.array([((z.T * (weights * column)) @ z).ravel() for column in z.T])
    axes = np.linalg.eigh(third @ third.T)[1]
    # Rounding decides an eigenvector's sign.
    return whole.root @ root @ (axes * np.where(axes.sum(axis=0) < 0, -1, 1))


def _warp_along(root: Floats, x: Floats, weights: Floats) -> Map:
    """Fit a warp whose variables follow the columns of ``root``, if the draws call for one."""
    centre = weights @ x
    t = np.linalg.inv(root) @ (x - centre).T
    rules, leaders = _rules(t, weights)
    tails = _tails(residuals(rules, t)[0], weights)
    is_plain = not rules and (tails.power == 1).all() and not tails.skew.any()
    return UNCHANGED if is_plain else Warp(centre, root, rules, tails, leaders)


def _polished_with_tails(warp: Warp, u: Floats, weights: Floats, known: Points) -> Warp | None:
    """Polish a warp's rules, and fit its tails to what the new rules leave."""
    if (found := polished(warp, u, weights, known)) is None:
        return None
    return replace(found, tails=_tails(residuals(found.rules, found.standardised(u))[0], weights))


def warp_for(u: Floats, weights: Floats, df: float, old: Map, turn: bool, known: Points) -> Map:
    """Return a warp if a Student-t density fits held-out draws clearly better after it.

    It follows the variables' own axes. With ``turn``, other axes are tried as well.
    """
    cut = len(u) // 4
    x, own = u[cut:], weights[cut:] / weights[cut:].sum()
    if effective_count(own) < 5 * (u.shape[1] + 2) or own_spread(x) is None:
        return old

    def score(warp: Map) -> float:
        v, log_slope = warp.forward(u)
        logs = student_for(v[cut:], own, df).log_density(v[:cut]) + log_slope[:cut]
        return float(np.average(logs, weights=weights[:cut]))

    roots = [np.diag(np.sqrt(moments(x, own)[1].diagonal()))]
    if turn and 1 < u.shape[1] <= _MOST_TURNED:
        with suppress(np.linalg.LinAlgError):
            roots.append(_skewed_axes(x, own, student_for(x, own, df)))
    scores: dict[Warp, float] = {}

    def enter(warp: Map | None) -> None:
        if isinstance(warp, Warp):
            scores[warp] = score(warp) - _COSTS[warp.is_turned]

    if isinstance(old, Warp) and old.is_polished:
        old = _polished_with_tails(old, u, weights, known) or replace(old, is_polished=False)
    enter(old)
    for root in roots:
        enter(_warp_along(root, x, own))
    if not scores:
        return UNCHANGED
    top = max(scores.values())
    rough = [w for w in scores if not w.is_polished and scores[w] > top - _POLISH_MARGIN]
    done = [set(w.leaders) for w in scores if w.is_polished and scores[w] == top]
    if rough and set((best := max(rough, key=scores.__getitem__)).leaders) not in done:
        enter(_polished_with_tails(best, u, weights, known))
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > score(UNCHANGED) else UNCHANGED

"""`explore`: move a proposal and watch the estimate and its verdict change."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from scipy import stats

from .. import arguments
from ..api.single import diagnose
from ..checks.finding import RELIABLE, leading
from ..core.weights.describe import normalized
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..estimates.request import METHODS
from ..formatting import number, percent, shape
from ..plot_data.report_data import NothingToPlot
from ..views import cards, content
from ..views.blocks import Headline, Tile, diagnosis, every
from ..views.plots.canvas import Sheet, panel, row
from ..views.plots.densities import densities, repeated_runs, rug
from ..views.widgets import heads
from ..views.widgets.board import Dashboard, control
from . import problems
from .problems import Problem
from .scene import FAMILIES, Scene

BUILT_IN: dict[str, Callable[[], Problem]] = {
    "P(X > 3)": partial(problems.normal_tail, 3),
    "P(X > 5)": partial(problems.normal_tail, 5),
    "E[X^2]": problems.second_moment,
    "two modes": problems.two_modes,
    "heavy tails": lambda: Problem(
        "E|X|, Student-t (3)", stats.t(3), abs, 2 * math.sqrt(3) / math.pi
    ),
}
_OWN = "your own"
_MOST_RUNS, _NUMBERS_FOR_RUNS, _RUG = 20, 400_000, 300
_SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000)


@cache
def _built_in_scene(name: str) -> Scene:
    problem = BUILT_IN[name]()
    return Scene(problem.target, problem.h, problem.exact)


class Explorer(Dashboard):
    """Controls: problem, family, method, location, scale, dimension, n and seed.

    Attributes
    ----------
    estimate : Estimate or None
        For the present settings; None if no draw has any weight.
    """

    def __init__(self, name: str, own: Scene | None) -> None:
        super().__init__()
        self._own, self._words = own, ""
        self.estimate: Estimate | None = None
        slider = partial(control, width=8)
        self.controls = {
            "problem": control(
                widgets.Dropdown,
                "Problem",
                options=[_OWN] * (own is not None) + list(BUILT_IN),
                value=name,
            ),
            "family": control(widgets.Dropdown, "Proposal", 9, options=list(FAMILIES)),
            "method": control(widgets.Dropdown, "Method", 10.5, options=METHODS),
            "location": slider(widgets.FloatSlider, "Location"),
            "scale": slider(widgets.FloatLogSlider, "Scale", step=0.02),
            "dimension": slider(widgets.IntSlider, "Dimension", width=5, min=1, max=50),
            "n": slider(widgets.SelectionSlider, "Draws", width=5, options=_SIZES, value=1000),
            "seed": control(widgets.BoundedIntText, "Seed", 4.5, value=1, min=0, max=10**6),
        }
        self._centre_sliders()
        self.start()

    @property
    def _scene(self) -> Scene:
        name = self.controls["problem"].value
        return self._own if name == _OWN and self._own else _built_in_scene(name)

    def _centre_sliders(self) -> None:
        """Start each problem with a proposal about as wide as its target, and in its middle."""
        scene, location, scale = self._scene, self.controls["location"], self.controls["scale"]
        unit = float(f"{scene.spread:.1g}")
        middle = round(scene.centre / unit * 10) * unit / 10
        with location.hold_trait_notifications(), scale.hold_trait_notifications():
            location.min, location.max, location.step = (
                middle - 8 * unit,
                middle + 8 * unit,
                unit / 10,
            )
            scale.min, scale.max = math.log10(unit) - 1, math.log10(unit) + 1.5
            location.value, scale.value = middle, unit

    def changed(self, name: str) -> None:
        if name == "problem":
            self._centre_sliders()
            self.unzoom()

    def _others(self) -> list[Estimate]:
        """The same settings with other seeds, as many as can be had at once."""
        _, family, method, location, scale, d, n, seed = (c.value for c in self.controls.values())
        found = []
        for i in range(1, min(_MOST_RUNS, max(_NUMBERS_FOR_RUNS // (n * d), 2))):
            with suppress(InputError):  # a run without any weight
                sample = self._scene.sample(family, location, scale, d, n, [seed, i])
                found.append(diagnose(sample, warn=False).estimate("h", method=method))
        return found

    def _outcome(self, runs: list[Estimate]) -> str:
        """Whether the interval holds the exact answer, and if it does not, why."""
        scene, c = self._scene, self.controls
        slack = 1e-4 * np.ptp(scene.answer_range)  # the answer may come from quadrature
        held = [e.interval[0] - slack <= scene.exact <= e.interval[1] + slack for e in runs]
        tally = f"{sum(held)} of {len(held)} runs"
        if held[0]:
            return f"The interval holds the exact answer, as it does in {tally}."
        lost = scene.unreached(c["family"].value, c["location"].value, c["scale"].value)
        unseen = " No check can see where no draw goes." * (runs[0].verdict == RELIABLE)
        if lost > 0.005:
            why = f"The proposal is zero over {percent(lost)} of what is being integrated.{unseen}"
        elif sum(held) >= 0.8 * (len(held) - 1):
            why = "That is bad luck: even a sound 95% interval misses once in 20 runs."
        else:
            why = f"The proposal too rarely goes where h times the target is large.{unseen}"
        return f"The interval misses the exact answer, and holds it in {tally}. {why}"

    def draw(self) -> Sheet:
        scene = self._scene
        _, family, method, location, scale, d, n, seed = (c.value for c in self.controls.values())
        figure, (left, right) = row(2, self.size)
        x, curves = scene.densities(family, location, scale, method)
        densities(x, curves, ax=left).set(xlim=(x[0], x[-1]), ylim=(0, scene.height))
        try:
            sample = scene.sample(family, location, scale, d, n, seed)
            report = diagnose(sample, warn=False)
            self.estimate = estimate = report.estimate("h", method=method)
        except InputError as error:
            self.estimate, self._words = None, str(error)
            self.head, self.foot = heads.head([heads.remark(self._words, 5)]), ""
            with panel(right, "This run, and others like it"):
                raise NothingToPlot("There is no estimate for these settings.") from None
            return figure
        terms = normalized(sample.log_weights) * np.nan_to_num(np.abs(sample.variables["h"]))
        rug(left, sample.variables["x"][:_RUG], terms[:_RUG])
        runs = [estimate, *self._others()]
        repeated_runs(runs, scene.exact, scene.answer_range, ax=right)
        weights = f"ESS {number(report.ess)}, Pareto k {shape(report.pareto_k)}"
        tiles = [
            Tile("Exact answer", f"{scene.exact:.4g}", ""),
            *content.estimate_tiles(estimate)[:2],
            Tile("The weights alone", report.verdict, weights),
        ]
        lead, outcome = leading(estimate.findings), self._outcome(runs)
        lines = [
            *heads.verdicts(*every(content.describe(estimate), Headline)),
            heads.remark(outcome, 2 if lead else 4),
            heads.step(lead) if lead else "",
        ]
        self._words, self.head = (
            f"{estimate}\n\n{outcome}",
            heads.head(lines, tiles),
        )
        guide = cards.small(
            f"The ticks are the first {_RUG} draws, and taller ones add more to the estimate. "
            "Green runs are reliable, orange ones need caution, and red ones are unreliable."
        )
        self.foot = cards.card(guide, wide=True) + heads.details(
            "Details: every finding", cards.as_html_parts(diagnosis(estimate.findings))
        )
        return figure

    def text(self) -> str:
        return self._words


def explore(
    problem: str | Problem | None = None,
    *,
    target: Any = None,
    h: Callable[[Any], Any] | None = None,
    exact: float | None = None,
) -> Explorer:
    """A dashboard on which to move a proposal, and watch the estimate and its verdict change.

    The optimal proposal drawn is proportional to |h| p for the plain estimate, and to
    |h - mean| p for the others. In d dimensions the target is d independent copies; h reads the
    first coordinate, the location moves only that one, and the scale applies to all.

    Parameters
    ----------
    problem : str or Problem, optional
        "P(X > 3)" (the default), "P(X > 5)", "E[X^2]", "two modes" or "heavy tails".
    target : distribution or callable, optional
        Your own one-dimensional continuous target: a SciPy distribution, or a log density.
    h : callable, optional
        The integrand for your target; by default x itself.
    exact : float, optional
        The answer. By default it is found by quadrature, to about four digits.

    Examples
    --------
    >>> board = explore("P(X > 5)")
    >>> board.estimate.verdict
    'unreliable'
    >>> board.controls["location"].value = 5
    >>> board.estimate.verdict
    'reliable'
    >>> board.close()
    """
    if problem is not None and not (target is None and h is None and exact is None):
        raise InputError("Give either a problem, or target= with h= and exact=.")
    if isinstance(problem, Problem):
        return Explorer(_OWN, Scene(problem.target, problem.h, problem.exact))
    if target is not None:
        return Explorer(_OWN, Scene(target, (lambda x: x) if h is None else h, exact))
    if h is not None or exact is not None:
        raise InputError("h= and exact= go with target=.")
    return Explorer(arguments.one_of(problem or "P(X > 3)", BUILT_IN, "problem"), None)

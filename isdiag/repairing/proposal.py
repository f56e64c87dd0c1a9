"""`Proposal`: the density that a repair ended on."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import arguments
from ..core.numerics import Floats
from ..formatting import count, listing
from .density import Density
from .space import Space


class Proposal:
    """A normalised mixture of plain and warped Student-t densities, for the user's form of draws.

    Examples
    --------
    >>> import isdiag
    >>> x = np.random.default_rng(1).normal(3, 1, 1000)
    >>> start = {"x": x, "log_weight": -3 * x}
    >>> q = isdiag.repair(start, lambda draws: -draws["x"] ** 2 / 2, rng=1).proposal
    >>> more = q.sample(5, rng=2)
    >>> list(more), q.logpdf(more).shape
    (['x'], (5,))
    """

    def __init__(self, space: Space, mixture: Density) -> None:
        self._space, self._mixture = space, mixture

    def sample(self, n: int, *, rng: Any) -> Any:
        """``n`` independent draws. ``rng`` is a generator or a seed."""
        u = self._mixture.draw(arguments.whole(n, "n"), arguments.generator(rng))
        return self._space.draws(self._space.bounded(u))

    def rvs(self, size: int = 1, random_state: Any = None) -> Any:
        """`sample`, under SciPy's name."""
        return self.sample(size, rng=np.random.default_rng(random_state))

    def logpdf(self, draws: Any) -> Floats:
        """The log density at each draw."""
        x = self._space.matrix(draws)
        inside = self._space.inside(x)
        u = self._space.unbounded(x[inside])
        found = np.where(np.isnan(x).any(axis=1), np.nan, -np.inf)
        found[inside] = self._mixture.log_density(u) - self._space.log_stretch(u)
        return found

    def __repr__(self) -> str:
        parts = count(self._mixture.size, "Student-t part")
        return f"Proposal({parts}, variables=[{listing(self._space.names)}])"

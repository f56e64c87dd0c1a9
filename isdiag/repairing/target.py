"""The user's log density: counted, checked, and seen from the unbounded space."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.numerics import Floats
from ..errors import InputError
from ..formatting import listing
from ..progress import Progress
from .evaluation import VECTORISED, Evaluator
from .gaps import close_gaps, refusal
from .space import Space

_FAR = 30.0  # standard deviations
_FOR_NAN = "Return -inf outside the target's support, or give bounds=."


class Points(NamedTuple):
    """Unbounded draws at which the target is known."""

    u: Floats
    log_target: Floats


@dataclass
class Target:
    """The log density, with counts of its evaluations and of its NaNs."""

    evaluator: Evaluator
    space: Space
    counter: Progress | None
    evaluations: int = 0
    gaps: int = 0  # the NaNs that were taken as zero density

    def unchecked(self, x: Floats) -> Floats:
        """Evaluate the target and count the draws, but let NaN and +inf pass."""
        self.evaluations += len(x)
        return self.evaluator(self.space.draws(x), self.counter)

    def at(self, x: Floats, log_proposal: Floats | None = None) -> Floats:
        """A NaN counts as zero density, unless draws from ``log_proposal`` show that it matters."""

        def place(row: int) -> str:
            first = zip(self.space.names[:6], x[row], strict=False)
            return ", ".join(f"{name} = {value:.4g}" for name, value in first)

        values = self.unchecked(x)
        if (poles := values == np.inf).any():
            remedy = "A density must be finite: look for an overflow or a pole."
            raise refusal("+inf", poles, place, remedy)
        self.gaps += close_gaps(values, log_proposal, place, _FOR_NAN)
        return values

    def unbounded(self, u: Floats, log_proposal: Floats | None = None) -> tuple[Floats, Floats]:
        """Return the draws in the user's variables, and the log density of ``u``."""
        x, stretch = self.space.bounded(u), self.space.log_stretch(u)
        return x, self.at(x, None if log_proposal is None else log_proposal - stretch) + stretch

    def scouted(self, u: Floats) -> Floats:
        """Return the log density of ``u``, with NaN and +inf as -inf, which a chain avoids."""
        values = self.unchecked(self.space.bounded(u)) + self.space.log_stretch(u)
        return np.where(values < np.inf, values, -np.inf)

    def probe(self, u: Floats, values: Floats) -> tuple[np.ndarray, Floats]:
        """Evaluate the best draw again in other company, and with each variable moved far away.

        Returns the variables, and their values, at which the target was then zero on a side that
        has no bound yet.
        """
        best, d = int(values.argmax()), u.shape[1]
        steps = _FAR * np.diag(u.std(axis=0))
        moved = u[best] + np.concatenate([np.zeros((2, d)), steps, -steps])
        found = self.unchecked(x := self.space.bounded(moved)) + self.space.log_stretch(moved)
        if not np.allclose(found[:2], values[best], rtol=1e-4, atol=1e-4):
            raise InputError(
                "log_target gave two different values for one draw, so it mixes the draws or is "
                f"random. {VECTORISED}"
            )
        if (ignored := (found[2:].reshape(2, d) == found[0]).all(axis=0)).any():
            raise InputError(
                f"log_target does not depend on {listing(np.array(self.space.names)[ignored])}, so "
                "it gives no distribution for it. Leave derived variables out with draws=, or "
                "give a flat prior its bounds=."
            )
        is_open = np.isinf(np.append(self.space.high, self.space.low))
        zero = np.flatnonzero(is_open & (found[2:] == -np.inf))
        return zero % d, x[2 + zero, zero % d]


def probe_cost(d: int) -> int:
    """Return the evaluations that `Target.probe` makes in ``d`` variables."""
    return 2 * d + 2

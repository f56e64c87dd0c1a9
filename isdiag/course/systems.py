"""Three small systems with memory, each with an exact answer and a sampler that breaks it down."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .. import arguments
from ..errors import InputError
from ..results.weighted_sample import WeightedSample
from .problems import Problem


def _errors(name: str, probability: float, variable: str) -> Problem:
    return Problem(
        name, None, lambda draws: draws[variable], probability, probability * (1 - probability)
    )


@dataclass(frozen=True)
class EchoChannel:
    """A receiver sees 1 + sum_j echoes_j b_j + noise, for random past bits b_j = +-1.

    It errs if that is negative. The exact error rate averages Phi(-margin / noise) over all bit
    patterns, where margin = 1 + sum_j echoes_j b_j.

    Examples
    --------
    >>> round(EchoChannel(echoes=(0.0,), noise=0.5).problem.exact, 4)
    0.0228
    """

    echoes: tuple[float, ...] = (0.2, 0.12, 0.08, 0.05, 0.03, 0.02)
    noise: float = 0.14

    @property
    def problem(self) -> Problem:
        margins = np.ones(1)
        for echo in self.echoes:
            margins = np.concatenate([margins + echo, margins - echo])
        return _errors("bit error rate", float(special.ndtr(-margins / self.noise).mean()), "error")

    def sample(self, n: int, *, rng: Any, conditioned: bool = True) -> WeightedSample:
        """Draw the past bits; then, if ``conditioned``, centre the noise on that pattern's edge.

        Otherwise every draw gets the one shift that suits a channel without echoes.
        """
        rng, n = arguments.generator(rng), arguments.whole(n, "n")
        margin = 1 + rng.choice([-1.0, 1.0], size=(n, len(self.echoes))) @ self.echoes
        shift = -margin if conditioned else -1.0
        noise = rng.normal(shift, self.noise, size=n)
        log_weights = (shift**2 - 2 * shift * noise) / (2 * self.noise**2)
        return WeightedSample(
            log_weights=log_weights, draws={"error": margin + noise < 0, "margin": margin}
        )


@dataclass(frozen=True)
class SequenceDecoder:
    """A decoder compares the sent path with rival paths that differ in ``lengths`` symbols each.

    Symbols are +1 plus normal noise, and a rival wins if the received symbols on its stretch sum
    to less than zero. The stretches do not overlap, so the exact chance of any error is
    1 - prod_j (1 - Phi(-sqrt(length_j) / noise)).

    Examples
    --------
    >>> round(SequenceDecoder(lengths=(4,), noise=1.0).problem.exact, 4)
    0.0228
    """

    lengths: tuple[int, ...] = (5, 5, 6, 6, 7, 7, 8, 8)
    noise: float = 0.5

    @property
    def problem(self) -> Problem:
        safe = special.log_ndtr(np.sqrt(self.lengths) / self.noise).sum()
        return _errors("decoding error", -math.expm1(safe), "error")

    def sample(self, n: int, *, rng: Any, one_event: bool = True) -> WeightedSample:
        """Push one error event at a time to its edge, or else all of them at once.

        With ``one_event`` the proposal is the equal mixture of the single-event proposals.
        """
        rng, lengths = arguments.generator(rng), np.array(self.lengths, dtype=float)
        shape = arguments.whole(n, "n"), lengths.size
        pushed = (
            np.eye(lengths.size)[rng.integers(lengths.size, size=shape[0])] if one_event else 1.0
        )
        sums = rng.normal(lengths * (1 - pushed), self.noise * np.sqrt(lengths), size=shape)
        log_ratios = (lengths - 2 * sums) / (2 * self.noise**2)  # pushed over true density
        if one_event:
            log_weights = math.log(lengths.size) - special.logsumexp(log_ratios, axis=1)
        else:
            log_weights = -log_ratios.sum(axis=1)
        return WeightedSample(log_weights=log_weights, draws={"error": (sums < 0).any(axis=1)})


@dataclass(frozen=True)
class Queue:
    """An M/M/1 queue, seen at each arrival (with probability ``up``) or departure.

    A busy cycle starts with one customer and ends when the queue is empty, or overflows at
    ``capacity``. That has the chance (r - 1) / (r^capacity - 1), with r = (1 - up) / up.

    Examples
    --------
    >>> round(Queue(up=1 / 3, capacity=3).problem.exact, 4)  # 1 / 7
    0.1429
    """

    up: float = 0.3
    capacity: int = 20

    @property
    def problem(self) -> Problem:
        r = (1 - arguments.fraction(self.up, "up", ends=False)) / self.up
        exact = 1 / self.capacity if r == 1 else (r - 1) / (r**self.capacity - 1)
        return _errors("overflow in a busy cycle", exact, "overflow")

    def sample(self, n: int, *, rng: Any, up: float) -> WeightedSample:
        """Simulate ``n`` cycles with the arrival probability ``up`` in place of the true one."""
        rng, up = arguments.generator(rng), arguments.fraction(up, "up", ends=False)
        if self.capacity < 2:
            raise InputError("The capacity must be at least 2.")
        level = np.ones(arguments.whole(n, "n"), dtype=int)
        arrivals, steps, busy = np.zeros_like(level), np.zeros_like(level), np.arange(level.size)
        while busy.size:
            arrived = rng.random(busy.size) < up
            level[busy] += 2 * arrived - 1
            arrivals[busy] += arrived
            steps[busy] += 1
            busy = busy[(level[busy] > 0) & (level[busy] < self.capacity)]
        log_weights = arrivals * math.log(self.up / up) + (steps - arrivals) * math.log(
            (1 - self.up) / (1 - up)
        )
        return WeightedSample(
            log_weights=log_weights, draws={"overflow": level == self.capacity, "steps": steps}
        )

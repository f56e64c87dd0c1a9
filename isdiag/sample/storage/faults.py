"""Count the entries that cannot be used, chunk by chunk, and word the error."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Generic

import numpy as np

from ...core.numerics import M
from ...errors import InputError
from ...readers.remedies import REMEDIES
from ...readers.weight_choice import Scale


@dataclass(frozen=True)
class Checked(Generic[M]):
    """The result for a chunk, or the faults that prevented one."""

    n: int
    result: M | None = None
    faults: tuple[tuple[str, int, int], ...] = ()  # what, how many, first position

    def merge(self, other: Checked[M]) -> Checked[M]:
        if not (self.n and other.n):
            return self if self.n else other
        if not (self.faults or other.faults):
            a, b = self.result, other.result
            return Checked(self.n + other.n, None if a is None or b is None else a.merge(b))
        found = {what: (count, first) for what, count, first in self.faults}
        for what, count, first in other.faults:
            before, start = found.get(what, (0, self.n + first))
            found[what] = before + count, start
        return Checked(self.n + other.n, None, tuple((w, *rest) for w, rest in found.items()))

    def unwrap(self, name: str) -> M:
        self.check(name)
        assert self.result is not None
        return self.result

    def check(self, name: str) -> None:
        """Raise `InputError` for faults, or for no draws at all."""
        if not self.n:
            raise InputError(f"{name} is empty (0 draws): there is nothing to audit.")
        if not self.faults:
            return
        parts = [
            f"{count} of {self.n} {'is' if count == 1 else 'are'} {what}, "
            f"the first at position {first}. {REMEDIES[what]}"
            for what, count, first in sorted(self.faults, key=lambda fault: fault[2])
        ]
        raise InputError(f"{name}: " + " Also, ".join(parts))


def merged(parts: Iterable[Checked[M]]) -> Checked[M]:
    return reduce(Checked.merge, parts, Checked(0))


def find(size: int, tests: dict[str, np.ndarray]) -> Checked:
    faults = ((what, int(bad.sum()), int(bad.argmax())) for what, bad in tests.items() if bad.any())
    return Checked(size, None, tuple(faults))


def unusable(raw: np.ndarray, scale: Scale) -> dict[str, np.ndarray]:
    """A mask for each way in which stored weights can be at fault."""
    if not scale.linear:
        what = "+inf" if scale.power == 1 else "infinite after power="
        return {"NaN": np.isnan(raw), what: scale.to_log(raw) == np.inf}
    return {
        "NaN": np.isnan(raw),
        "+inf": (np.abs(raw) if scale.signed else raw) == np.inf,
        "negative": (raw < 0) & (not scale.signed),
        "zero": (raw == 0) & (scale.power < 0),
    }


def weight_faults(raw: np.ndarray, scale: Scale) -> Checked:
    usual = scale.power == 1 and raw.size
    if usual and raw.max() < np.inf and not (scale.linear and raw.min() < 0):
        return Checked(raw.size)
    return find(raw.size, unusable(raw, scale))


def all_zero(name: str, n: int) -> InputError:
    return InputError(
        f"{name}: all {n} weights are zero (log weight -inf), from position 0 on. No draw lies "
        "where the target has mass, or exp() underflowed: pass log weights, or move the proposal."
    )

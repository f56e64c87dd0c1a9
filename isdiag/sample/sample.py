"""`Sample`: checked weights, their draws, and what is known of how they were made."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.estimation.groups import chain_lengths, chain_order, positions
from ..core.numerics import Floats
from ..errors import InputError, signed_error
from ..formatting import listing
from ..options import Options
from ..readers.arrays import shape_of
from ..readers.origin import Origin, Provenance, refuse_another_order
from ..readers.table import Table
from .draws import Draws, take
from .storage.interface import Rows, Storage, Stored


@dataclass(frozen=True, eq=False)
class Sample:
    """What every computation works on. Users see it through `isdiag.WeightedSample`."""

    weights: Storage
    draws: Draws = field(default_factory=Draws)
    origin: Origin = field(default_factory=Origin)
    kind: str | None = None  # as the caller declared it
    r_eff: float | None = None  # as the caller gave it
    chains: Stored = None  # each draw's chain, if there is word of chains
    clusters: Stored = None  # each draw's cluster
    strata: Stored = None  # each draw's stratum. Clusters' labels then tell their stratum too.
    # What the sampler noted of each draw, such as its "log_likelihood", for its kind to read.
    records: Mapping[str, Floats] = field(default_factory=dict)
    burnt: float = 0.0  # the share of the steps that was cut off as burn-in
    # Its own copy of what it was built from, so that later options take the same way in.
    made_from: tuple[Table, Options] | None = None
    provenance: Provenance = field(default_factory=Provenance)

    @property
    def n(self) -> int:
        return self.weights.n

    @property
    def path(self) -> Path | None:
        """Return the file that the sample was read from, if there is one."""
        return None if self.made_from is None else self.made_from[0].path

    def values(self, h: Any, name: str = "values") -> Stored:
        """One number for each draw, from values, a variable's name or a callable on the draws."""
        if isinstance(h, str):
            known = ChainMap(self.draws.idle, self.draws.incomplete, self.draws.variables)
            if h not in known:
                have = (
                    f"The variables are {listing(known)}." if known else "Pass draws= to have some."
                )
                raise InputError(f"There is no variable {h!r}. {have}")
            return self.weights.vector(known[h], name, flat=True)
        if not callable(h):
            return self.weights.vector(self.in_order(h, name), name)
        if self.draws.given is None:
            raise InputError("A callable needs the draws: pass draws=, or give its values.")
        return self.weights.vector(self.in_order(h(self.draws.lent()), name), name, flat=True)

    def in_order(self, thing: Any, name: str) -> Any:
        """The thing itself, unless pandas' labels show that its rows are in another order."""
        index, keep = self.provenance.index, self.weights.layout.keep
        refuse_another_order(index, thing, name)
        if keep is not None and shape_of(index) == keep.shape:
            refuse_another_order(index[keep], thing, name)
        return thing

    def column(self, name: str) -> Stored:
        """A variable as it lies, for a pass that reads only some of its rows."""
        values = self.draws.variables[name]
        return values if self.weights.in_memory else self.values(name)

    def refuse_signed(self, what: str) -> None:
        if (negative := self.weights.negatives()) is not None and negative.any():
            raise signed_error(what)

    def take(self, rows: Rows) -> Sample:
        """A sample of some of the draws."""
        return replace(
            self,
            weights=self.weights.take(rows),
            draws=self.draws.take(rows),
            chains=take(self.chains, rows),
            clusters=take(self.clusters, rows),
            strata=take(self.strata, rows),
            records=take(self.records, rows),
            made_from=None,
        )

    def head_rows(self, n: int) -> Rows:
        """The first ``n`` draws; of several chains, the same share of each."""
        if self.chains is None:
            return slice(n)
        order = chain_order(self.chains)
        lengths = chain_lengths(self.chains[order])
        kept = np.maximum(lengths * n // self.n, 1)
        return np.sort(np.arange(self.n)[order][positions(lengths) < np.repeat(kept, lengths)])

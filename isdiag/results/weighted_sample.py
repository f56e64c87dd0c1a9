"""`WeightedSample`: what users see of a checked sample."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ..core.numerics import Floats
from ..formatting import listing
from ..kinds.kind import checked_kind, kind_of
from ..options import Options, shows_options
from ..readers.table import Table
from ..sample.building import build
from ..sample.sample import Sample


def options_of(keywords: Mapping[str, Any], function: str) -> Options:
    """The options in a call to one of the entry points."""
    options = Options.passed(keywords, function)
    checked_kind(options.kind)
    return options


@shows_options(files=False)
class WeightedSample:
    """Draws with importance weights, checked and ready for `diagnose`.

    Give the weights in exactly one way. The log weight of a draw x is
    ``log target(x) - log proposal(x)``.

    Parameters
    ----------
    **options
    log_likelihood : array_like, optional
        Of each draw. For nested sampling it shows whether the run was stopped early.

    Attributes
    ----------
    n : int
    log_weights : ndarray
        Read-only, in float64, chain after chain.
    draws : ndarray, dict, DataFrame or None
        With one row for each weight. A callable integrand receives this.
    variables : mapping of str to ndarray
        Each scalar variable among the draws.
    kind : str

    Examples
    --------
    >>> sample = WeightedSample(weights=[1, 1, 2], draws={"x": [0.1, 0.5, 0.7]})
    >>> sample
    WeightedSample(n=3, kind='independent', variables=['x'])
    >>> sample.log_weights.round(3)
    array([0.   , 0.   , 0.693])
    """

    data: Sample  # for isdiag's own use; not part of the public interface

    def __init__(self, *, log_likelihood: Any = None, **options: Any) -> None:
        table = Table(records={"log_likelihood": log_likelihood})
        given = options_of(options, "WeightedSample")
        given.refuse("encoding sheet", "a source that is not a file.")
        self.data = build(table, given)
        kind_of(self.data)  # refuses options that do not apply to its kind

    @property
    def n(self) -> int:
        return self.data.n

    @property
    def kind(self) -> str:
        return kind_of(self.data).name

    @property
    def log_weights(self) -> Floats:
        self.data.refuse_signed("A log weight")
        return self.data.weights.load()

    @property
    def draws(self) -> Any:
        return self.data.draws.lent()

    @property
    def variables(self) -> Mapping[str, Any]:
        return MappingProxyType(self.data.draws.variables)

    def __repr__(self) -> str:
        return (
            f"WeightedSample(n={self.n}, kind={self.kind!r}, variables=[{listing(self.variables)}])"
        )


def wrap(data: Sample) -> WeightedSample:
    sample = WeightedSample.__new__(WeightedSample)
    sample.data = data
    return sample

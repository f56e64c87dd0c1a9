"""Where a sample came from: what its source says of it, and which rows of that it has."""

from __future__ import annotations

import hashlib
import os
import weakref
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..checks.advice import Advice
from ..checks.finding import Finding
from ..core.dependence.fitted_states import States
from ..core.dependence.genealogy import Families
from ..errors import InputError
from .arrays import is_lazy


@dataclass(frozen=True, eq=False)
class Origin:
    """What a reader knows and assumed, and what building the sample brought to light."""

    format: str = "arrays"
    kind: str | None = None  # as the format states it
    column: str | None = None
    evidence: str | None = "mean"  # the "mean" or "sum" of the weights, by "volumes", or "unknown"
    log_evidence: float | None = None  # as the sampler recorded it
    evidence_se: float | None = None  # the error that it recorded with that
    whole: bool | None = None  # whether a nested run has all its rows, if the source shows that
    kind_is_stated: bool = False  # the kind is the format's or the caller's word, not the default
    unweighted: bool = False  # the source has no weights, so none were audited
    leave_one_out: bool = False  # the weights are one over an observation's likelihood
    advice: Advice | None = None  # where what the weights are for decides it, and not the kind
    families: Families | None = None  # of an SMC run that kept its history
    # The low and high end of each variable that the format declares to be periodic.
    periods: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    states: States | None = None  # that MBAR's weights were fitted to
    state: int = 0  # which of those these weights are for
    target: Any = None  # what the weights were computed from, if isdiag computed them
    assumptions: tuple[str, ...] = ()
    doubts: tuple[Finding, ...] = ()  # that the sample is what the user takes it for
    remarks: tuple[tuple[str, str], ...] = ()  # finding code, detail

    def remark(self, code: str, detail: str) -> Self:
        return replace(self, remarks=(*self.remarks, (code, detail)))

    def assuming(self, assumption: str) -> Self:
        return replace(self, assumptions=(*self.assumptions, assumption))

    def with_other_weights(self) -> Self:
        """A recorded evidence, and a remembered target, belong to the sampler's own weights."""
        evidence = "mean" if self.evidence == "mean" else "unknown"
        return replace(self, evidence=evidence, log_evidence=None, evidence_se=None, target=None)

    def declared(self, kind: str | None) -> Self:
        """With the caller's ``kind=``, if there is one."""
        return self if kind is None else replace(self, kind_is_stated=True)


_ALIVE: dict[int, str] = {}  # the token of each object that was handed in, for as long as it lives


def new_token() -> str:
    """A name that nothing else has, in this process or any other."""
    return os.urandom(16).hex()


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:32]


def token_of(source: Any) -> str | None:
    """The same token whenever the same file or object is given; None where that cannot be told."""
    if isinstance(source, str | os.PathLike):
        if not os.path.isfile(source):
            return None
        found = os.stat(source)
        return _digest([os.path.realpath(source), found.st_size, found.st_mtime_ns])
    if type(source) is dict:
        tokens = [None if isinstance(part, str) else token_of(part) for part in source.values()]
        return _digest(tokens) if tokens and all(tokens) else None
    if id(source) not in _ALIVE:
        try:
            weakref.finalize(source, _ALIVE.pop, id(source), None)
        except TypeError:  # a list, for one
            return None
        _ALIVE[id(source)] = new_token()
    return _ALIVE[id(source)]


def _indexes(name: str, thing: Any) -> Iterator[tuple[str, Any]]:
    """The row labels of a series or a dataframe, or of those in a mapping."""
    if isinstance(thing, Mapping):
        for key, column in thing.items():
            yield from _indexes(f"{name}[{key!r}]", column)
    elif hasattr(thing, "loc") and hasattr(thing, "index") and not hasattr(thing, "dims"):
        yield name, thing.index


def refuse_another_order(index: Any, thing: Any, name: str) -> None:
    """pandas matches rows by label, and NumPy by position. Where the two differ, neither is safe.

    Labels that are not those of the sample say nothing about its rows, so position decides.
    """
    for part, given in _indexes(name, thing) if index is not None else ():
        if is_lazy(index) and is_lazy(given):
            continue
        ours, theirs = (
            labels.compute() if is_lazy(labels) else labels for labels in (index, given)
        )
        if len(ours) != len(theirs) or ours.nlevels != theirs.nlevels or ours.equals(theirs):
            continue
        if theirs.isin(ours).all() and ours.isin(theirs).all():
            at = next((i for i, (a, b) in enumerate(zip(ours, theirs, strict=True)) if a != b), 0)
            raise InputError(
                f"{part} has the sample's row labels in another order: at position {at} it has "
                f"{theirs[at]}, and the sample has {ours[at]}. To match the rows by label, add "
                ".reindex(table.index), where table holds the weights. To match them by position, "
                "add .to_numpy()."
            )


@dataclass(frozen=True, eq=False)
class Provenance:
    """Samples with the same ``rows`` were made from one table, whatever their weights are."""

    rows: str = field(default_factory=new_token)
    source: str | None = None  # the token of what the caller handed in, which may change later
    batch: str | None = None  # the token of the batch that the sample is a set of
    part: np.ndarray | None = None  # its places in the table, if ``by=`` cut that up
    index: Any = None  # its rows' labels, if they came from pandas

    def labelled_by(self, things: Mapping[str, Any]) -> Self:
        """Return the provenance with the first row labels among these inputs, provided that the
        others agree."""
        index = self.index
        for name, thing in things.items():
            if index is None:
                index = next((found for _, found in _indexes(name, thing)), None)
            refuse_another_order(index, thing, name)
        return replace(self, index=index)

    def cut(self, rows: np.ndarray) -> Self:
        """Return the provenance of the sample that is made of some rows."""
        index = None if self.index is None or is_lazy(self.index) else self.index[rows]
        return replace(self, part=rows if self.part is None else self.part[rows], index=index)

"""The options that describe a sample. Each is declared, checked and documented here alone.

The entry points' signatures and docstrings, and the command line's flags, are made from these
fields.
"""

from __future__ import annotations

import difflib
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar

from . import arguments
from .errors import InputError, OptionError

F = TypeVar("F", bound=Callable[..., Any])


class About(NamedTuple):
    """What is declared of one option."""

    takes: str  # the types, as the docstrings give them
    doc: str  # its first sentence is the flag's help
    flag: Mapping[str, Any]  # for argparse
    check: Callable[[Any, str], Any] | None = None
    # "weights" and "draw": one entry for each draw, or a column's name. "set": a batch takes one
    # for each set. "file": it concerns the reading of a file.
    scope: str | None = None


def _option(takes: str, doc: str, *, default: Any = None, **rest: Any) -> Any:
    known = {key: rest.pop(key) for key in ("check", "scope") if key in rest}
    return field(default=default, metadata={"about": About(takes, doc, rest, **known)})


def _column(doc: str, scope: str = "draw", **flag: Any) -> Any:
    return _option("array_like or column name", doc, scope=scope, metavar="COL", **flag)


def _switch(doc: str, check: Callable[[Any, str], bool] = arguments.flag) -> Any:
    return _option("bool", doc, default=False, check=check, action="store_true")


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    log_weights: Any = _column(
        "The log weights, which are log target minus log proposal. A column may also be given by "
        "its position, counted from 0. A source needs this only where the choice is not clear.",
        "weights",
        nargs="?",
        const=True,
    )
    weights: Any = _column(
        "Linear weights, in place of the log weights.", "weights", nargs="?", const=True
    )
    log_target: Any = _column("The target's log density, in place of the weights.", "weights")
    log_proposal: Any = _column("The proposal's log density, to go with the target's.", "weights")
    draws: Any = _option(
        "array_like, mapping, table or list of column names",
        "The variables, with one row for each weight. A source's own are all its columns but the "
        "index and the sampler's bookkeeping.",
        scope="draw",
        metavar="COL",
        nargs="+",
        action="extend",
    )
    kind: str | None = _option(
        "str",
        'How the draws were made: "independent", "mcmc", "nested", "smc", "counts", "resampled" '
        'or "frequency". It decides which checks raise an alarm. Arrays are "independent", or '
        '"mcmc" with ``chain_axis``, ``r_eff`` or ``burn_in``; a source has its format\'s kind.',
        metavar="K",
    )
    chain_axis: int | None = _option(
        "int", "The chains' axis of a matrix of MCMC weights.", type=int, metavar="N"
    )
    r_eff: float | None = _option(
        "float",
        "The relative efficiency of MCMC draws. It is measured if you leave it out.",
        check=arguments.positive,
        scope="set",
        type=float,
        metavar="R",
    )
    cluster: Any = _column(
        "Labels that are shared by draws which depend on each other. The pupils of one school are "
        "such draws, as are the particles with one first ancestor. Error bars count each cluster "
        "once."
    )
    strata: Any = _column(
        "Labels of groups whose sizes were fixed in advance. The regions of a survey are such "
        "groups, as are the proposals of multiple importance sampling. Clusters are numbered "
        "within them."
    )
    burn_in: float | None = _option(
        "float",
        "Leave out the first steps of each chain. Below 1 it is a share of the chain's steps, "
        "and else their number. Repeat counts are counted as steps.",
        check=arguments.share_or_count,
        type=float,
        metavar="B",
    )
    power: float | None = _option(
        "float",
        "Raise the weights to this power. Give 1/kT for a bias energy as ``log_weights``, -1/kT "
        "for work, and -1 for propensities as ``weights``.",
        check=arguments.non_zero,
        type=float,
        metavar="P",
    )
    signed: bool = _switch("Allow negative linear weights, such as those of simulated events.")
    n_total: int | None = _option(
        "int",
        "The number of draws that were made, when those of weight zero were not stored.",
        check=arguments.whole,
        scope="set",
        type=int,
        metavar="N",
    )
    observed: bool = _switch(
        "The rows are observed data, as in a survey, so nobody chose a proposal. The advice then "
        "fits data, and the errors are called sampling errors."
    )
    drop_bad_rows: bool = _switch(
        "Leave out rows with a missing or unreadable weight, or the wrong number of fields. The "
        "report then has the finding ``rows_dropped``.",
        lambda value, _: bool(value),
    )
    encoding: str | None = _option(
        "str",
        "The encoding of a text file. UTF-8, UTF-16 and UTF-32 are detected; otherwise "
        "Windows-1252 is assumed.",
        scope="file",
        metavar="NAME",
    )
    sheet: str | None = _option(
        "str", "The sheet of a workbook with several tables.", scope="file", metavar="NAME"
    )

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if (check := ABOUT[name].check) is not None:
                try:
                    object.__setattr__(self, name, check(value, name))
                except InputError as error:
                    raise OptionError(str(error)) from None
        if self.cluster is not None and self.r_eff is not None:
            raise OptionError(
                "cluster= and r_eff= both say how the draws depend on each other: give one."
            )

    @classmethod
    def passed(cls, keywords: Mapping[str, Any], function: str) -> Options:
        """Make the options from the keywords of a call to one of the entry points."""
        for name in keywords.keys() - ABOUT.keys():
            hint = "".join(
                f" Did you mean {n!r}?" for n in difflib.get_close_matches(name, ABOUT, 1)
            )
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}.{hint}")
        return cls(**keywords)

    def given(self, *scopes: str) -> dict[str, Any]:
        """The options that the caller set; with ``scopes``, only those of these scopes."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not _DEFAULTS[name] and (not scopes or ABOUT[name].scope in scopes)
        }

    def without(self, *scopes: str) -> Options:
        return replace(self, **{name: _DEFAULTS[name] for name in self.given(*scopes)})

    def then(self, later: Options) -> Options:
        """These options, overridden by later ones. A later power acts on the earlier's result."""
        changes = later.given()
        if self.power is not None and later.power is not None:
            changes["power"] = self.power * later.power
        return replace(self.without("weights") if later.given("weights") else self, **changes)

    def refuse(self, names: str, why: str) -> None:
        """Raise if one of these options is set. ``why`` follows "does not apply to"."""
        for name in (name for name in names.split() if name in self.given()):
            raise OptionError(f"{name}= does not apply to {why}")


ABOUT: dict[str, About] = {entry.name: entry.metadata["about"] for entry in fields(Options)}
_DEFAULTS: dict[str, Any] = {entry.name: entry.default for entry in fields(Options)}


def _documented(doc: str | None, names: list[str]) -> str | None:
    """The docstring, with the options' entries in place of its line ``**options``."""
    wrap = textwrap.TextWrapper(92, initial_indent="    ", subsequent_indent="    ").fill
    text = "".join(f"{n} : {ABOUT[n].takes}, optional\n{wrap(ABOUT[n].doc)}\n" for n in names)
    return doc and re.sub(
        r"(?m)^( *)\*\*options\n", lambda line: textwrap.indent(text, line[1]), doc
    )


def shows_options(*, files: bool = True, open_ended: bool = False) -> Callable[[F], F]:
    """Spell out ``**options`` in a function's or class's signature and docstring.

    ``files`` says whether it reads files, and ``open_ended`` keeps ``**options`` in the signature.
    """

    def decorate(entry: F) -> F:
        function = entry.__init__ if isinstance(entry, type) else entry  # type: ignore[misc]
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        shown = [f for f in fields(Options) if files or ABOUT[f.name].scope != "file"]
        keyword = inspect.Parameter.KEYWORD_ONLY
        added = [
            inspect.Parameter(f.name, keyword, default=f.default, annotation=f.type)
            for f in shown
            if f.name not in signature.parameters
        ]
        parameters = sorted([*added, *own, *[rest] * open_ended], key=lambda p: p.kind)
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[union-attr]
        entry.__doc__ = _documented(entry.__doc__, [f.name for f in shown])
        return entry

    return decorate

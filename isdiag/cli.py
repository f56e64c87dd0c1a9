"""The command line: ``isdiag FILE`` and ``isdiag --demo``."""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ._version import __version__
from .api.combining import compare
from .api.many import diagnose_many
from .api.single import diagnose
from .checks.finding import CAUTION, RANK, UNRELIABLE
from .core import limits
from .errors import InputError, ManySetsError
from .models.repair import repair
from .options import ABOUT, Options
from .result import Json, plain
from .results.batch import BatchReport
from .results.comparison import Comparison
from .results.report import Report
from .views.blocks import Others
from .views.content import error_name, report_blocks, summary_rows
from .views.text import as_text, printable

_DEMO = (
    "A standard normal proposal, for a target with the sds 1, 3 and 1",
    "After isdiag.repair(report, log_target, rng=1)",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see isdiag --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="isdiag",
        description="Audit importance weights: can they be trusted, and if not, what next?",
        epilog="COL is a column's name, or its position from 0. Leave it out after --weights or "
        "--log-weights if there is only one. Exit status: "
        "0 after an audit, 1 when --fail-on is met, 2 on bad input.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="*", metavar="FILE", help="a table, a sampler's output, or several chains")
    add("--demo", action="store_true", help="audit a failing built-in sample, and repair it")
    for name, about in ABOUT.items():
        summary = re.split(r"(?<=\.) ", about.doc)[0].rstrip(".")
        add(f"--{name.replace('_', '-')}", **about.flag, help=summary[0].lower() + summary[1:])
    add("--axis", type=int, metavar="N", help="the draws' axis of an array of several weight sets")
    add("--by", metavar="COL", help="audit one weight set for each value of this column")
    add(
        "--ess-ratio",
        type=float,
        default=limits.ESS_RATIO,
        metavar="R",
        help="warn below ESS/n = R (%(default)s)",
    )
    add(
        "--summary",
        action="store_true",
        help="also give each variable's mean, sd and quantiles, with their errors and verdicts",
    )
    add("--details", action="store_true", help="print every finding, and not only the leading one")
    add("--json", action="store_true", help="print strict JSON")
    add("--html", metavar="OUT", help="also write a self-contained page with the plots")
    add("--fail-on", choices=(CAUTION, UNRELIABLE), help="exit with 1 at this verdict or worse")
    add("--version", action="version", version=f"isdiag {__version__}")
    return parser


def _demo(ess_ratio: float) -> Comparison:
    """A standard normal proposal, for a target that is three times as wide in one variable."""
    sds = {"a": 1.0, "b": 3.0, "c": 1.0}

    def log_density(draws: dict[str, np.ndarray], sds: dict[str, float] = sds) -> np.ndarray:
        return np.sum([-0.5 * (draws[v] / sd) ** 2 - np.log(sd) for v, sd in sds.items()], axis=0)

    draws = dict(zip(sds, np.random.default_rng(0).normal(size=(3, 10_000)), strict=True))
    log_weights = log_density(draws) - log_density(draws, dict.fromkeys(sds, 1.0))
    first = diagnose(log_weights=log_weights, draws=draws, ess_ratio=ess_ratio, warn=False)
    return compare({_DEMO[0]: first, _DEMO[1]: repair(first, log_density, rng=1, warn=False)})


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return Options(**{name: getattr(args, name) for name in ABOUT}).given()


def _audit(args: argparse.Namespace) -> Report | BatchReport:
    options: dict[str, Any] = _options(args) | {"ess_ratio": args.ess_ratio, "warn": False}
    if args.axis is None and args.by is None:
        with suppress(ManySetsError):
            return diagnose(args.file, **options)
    return diagnose_many(args.file, axis=args.axis, by=args.by, **options)


def _summary(result: Report | BatchReport | Comparison) -> Json:
    if not isinstance(result, Report):
        raise InputError(
            "--summary applies to one weight set, but there are several here. Audit the one that "
            "you want, or call batch[i].summary() in Python."
        )
    if result.audit.holds_draws:
        table = result.summary(errors=True)
    else:
        print("isdiag: no quantiles, since this sample is not held in memory.", file=sys.stderr)
        table = result.summary((), errors=True)
    return plain(table.to_dict(orient="index"))


def _text(result: Report | BatchReport, details: bool) -> str:
    if isinstance(result, BatchReport):
        worst = _text(result[result.worst(1)[0]], details) if details else ""
        return f"{result}\n\n{worst}".rstrip()
    hint = "Also seen (--details tells more)"
    blocks = report_blocks(result, details=details)
    return as_text([b._replace(found_in=hint) if isinstance(b, Others) else b for b in blocks])


def _show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    if encoding.casefold() in ("ascii", "ansi_x3.4-1968"):
        text = text.replace("±", "+/-").replace("·", "*")
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write_page(
    result: Report | BatchReport | Comparison, out: str, source: str | list[str] | None
) -> None:
    try:
        sources = map(Path, [source] if isinstance(source, str) else source or ())
        if Path(out).exists() and any(path.exists() and path.samefile(out) for path in sources):
            raise InputError(f"--html {out} would overwrite the file that is being audited.")
        result.to_html(out)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}") from None


def _run(argv: Sequence[str] | None) -> int:
    args = _parser().parse_args(argv)
    args.file = args.file[0] if len(args.file) == 1 else args.file or None
    for flag in ("weights", "log_weights"):  # "isdiag --log-weights FILE" leaves COL out
        if args.file is None and not args.demo and isinstance(getattr(args, flag), str):
            args.file = getattr(args, flag)
            setattr(args, flag, True)
    if args.demo == (args.file is not None):
        raise InputError("Give either a FILE or --demo (see isdiag --help).")
    if args.demo:
        for name in [*_options(args), *(n for n in ("axis", "by") if getattr(args, n) is not None)]:
            raise InputError(f"--{name.replace('_', '-')} does not apply to --demo.")
    result = _demo(args.ess_ratio) if args.demo else _audit(args)
    if isinstance(result, Comparison):
        verdicts = [report.verdict for report in result.reports.values()]
        parts = (f"== {name} ==\n{_text(result.reports[name], args.details)}" for name in _DEMO)
        text = "\n\n".join(parts)
    else:
        verdicts = np.atleast_1d(result.verdict).tolist()
        text = "" if args.json else _text(result, args.details)
    more = {"summary": _summary(result)} if args.summary else {}
    if more and isinstance(result, Report):
        text += "\n\n" + as_text([summary_rows(more["summary"], error_name(result.audit))])
    if args.html is not None:
        _write_page(result, args.html, args.file)
    _show(json.dumps(result.to_dict() | more, indent=2, allow_nan=False) if args.json else text)
    return int(
        args.fail_on is not None and max(map(RANK.__getitem__, verdicts)) >= RANK[args.fail_on]
    )


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except InputError as error:
        lines = "\n    ".join(map(printable, str(error).split("\n    ")))  # indented ones are code
        print(f"isdiag: error: {lines}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130

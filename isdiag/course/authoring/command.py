"""Hand out, mark and extend isdiag's course on importance sampling."""

from __future__ import annotations

import argparse
import importlib.util
import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...errors import InputError
from ...formatting import count
from ...writing import replacing
from . import locations, modules

# The other modules of this folder need the extra "teach", so each command imports its own.
_TEACH = ("jupytext", "nbformat", "nbclient")


def _write(files: Mapping[Path, bytes]) -> None:
    for path, data in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(data)
        print(path, flush=True)


def _say_what_shows(scripts: Sequence[Path], *, checks_too: bool) -> None:
    for script in scripts:
        if modules.adds_exercises(script):
            print(f"Students can read the answers that {script.name} passes to add_exercise.")
        for name in modules.imported_by(script).checks if checks_too else ():
            print(f"Students can read the answers in the module {name}.")


def _notebooks(args: argparse.Namespace) -> None:
    """Write the students' notebooks. One that is there already is kept."""
    for book in locations.notebooks(args.which):
        if (path := args.path / book.name).exists():
            print(f"{path} is there already, and was kept.")
        else:
            _write({path: book.read_bytes()})
    if importlib.util.find_spec("jupyterlab") is None:
        print(
            "Install JupyterLab with:",
            shlex.join([sys.executable, "-m", "pip", "install", "jupyterlab"]),
        )
    print("Open them with:", shlex.join([sys.executable, "-m", "jupyterlab", str(args.path)]))


def _bundle(args: argparse.Namespace) -> None:
    """Write an archive with the students' notebooks and the package."""
    from .bundle import write_bundle

    own = [word for word in args.which if locations.is_own(word)]
    numbers = [word for word in args.which if word not in own]
    scripts = locations.scripts(own) if own else []
    books = locations.notebooks(numbers) if numbers or not own else []
    locations.require_distinct([*books, *scripts])
    if args.path.suffix != ".zip":
        raise InputError(f"The archive's name comes first and ends with .zip, unlike {args.path}.")
    write_bundle(args.path, books, scripts)
    print(args.path)
    _say_what_shows(scripts, checks_too=True)


def _nbgrader(args: argparse.Namespace) -> None:
    """Write an nbgrader course, with one assignment for each notebook."""
    from .assignments import course_files

    scripts = locations.scripts(args.which)
    _write(course_files(scripts, args.path, show_checks=args.show_checks))
    _say_what_shows(scripts, checks_too=args.show_checks)


def _run_and_write(script: Path, folder: Path, *, solved: bool) -> None:
    import nbformat

    from .scripts import executed

    text = nbformat.writes(executed(script, solved=solved)) + "\n"
    _write({folder / f"{script.stem}.ipynb": text.encode()})


def _solved(args: argparse.Namespace) -> None:
    """Write notebooks with every answer filled in, and run them."""
    for script in locations.scripts(args.which):
        if args.path.resolve() == script.parent.parent and script.parent.name == "solved":
            raise InputError(f"{args.path} holds the students' notebooks. Choose another folder.")
        own = modules.imported_by(script).everything
        _run_and_write(script, args.path, solved=True)
        _write({args.path / path: (script.parent / path).read_bytes() for path in own})


def _renew(args: argparse.Namespace) -> None:
    """Rebuild a clone's notebooks/ from its solved scripts."""
    for script in locations.solved_scripts(args.which):
        _run_and_write(script, script.parent.parent, solved=False)


def _claims(args: argparse.Namespace) -> int:
    """Test the scripts' claims and solutions, as written and with other seeds."""
    from .claims import failures

    if args.seeds < 0:
        raise InputError(f"--seeds must be 0 or more, and it is {args.seeds}.")
    status = 0
    for script in locations.scripts(args.which):
        failed = set()
        for seed, failure in failures(script, args.seeds, quick=args.quick):
            failed.add(seed)
            print(f"seed {seed}: {failure}", flush=True)
        print(f"{script.stem}: {len(failed)} of {count(args.seeds + 1, 'run')} failed", flush=True)
        status |= bool(failed)
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="isdiag-course", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(run: Callable[..., object], path: str | None, own: bool) -> argparse.ArgumentParser:
        command = commands.add_parser(run.__name__[1:], help=run.__doc__, description=run.__doc__)
        command.set_defaults(run=run)
        if path:
            command.add_argument("path", type=Path, metavar=path, help="where to write")
        command.add_argument(
            "which",
            nargs="*",
            default=[],
            metavar="NOTEBOOK",
            help=f"a number such as 04{', or the path of a script' * own}; by default all",
        )
        return command

    add(_notebooks, "DIR", own=False)
    add(_bundle, "ZIP", own=True)
    add(_nbgrader, "DIR", own=True).add_argument(
        "--show-checks",
        action="store_true",
        help="hand out your modules of checks, so that students get hints and can read the answers",
    )
    add(_solved, "DIR", own=True)
    add(_renew, None, own=False)
    claims = add(_claims, None, own=True)
    claims.add_argument("--seeds", type=int, default=20, help="how many other seeds (default 20)")
    claims.add_argument("--quick", action="store_true", help='run cells tagged "slow" only once')
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    try:
        if args.run is not _notebooks and not all(map(importlib.util.find_spec, _TEACH)):
            raise InputError(
                'This needs the extra "teach". Install it with pip install ".[teach]" in a clone, '
                'or with pip install "isdiag[teach] @ git+URL".'
            )
        if "path" in args and args.path.suffix == ".py":
            raise InputError(f"Say where to write first, and name {args.path} after that.")
        return args.run(args) or 0
    except (InputError, OSError) as error:
        print(f"isdiag-course: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130

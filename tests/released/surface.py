"""Describe the public interface as plain data.

``python -m tests.released.surface`` prints the description. Each release adds one such file to
this folder; an existing file is never edited.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import numpy as np

import isdiag
from isdiag.cli import main


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _is_private(name):
    """docs/architecture.md names the one field without an underscore that is not public."""
    return name.startswith("_") or name == "audit"


def _members(cls):
    names = {name for name in dir(cls) if any(name in vars(c) for c in _own_classes(cls))}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not _is_private(name))


def _own_classes(cls):
    return [c for c in cls.__mro__ if c.__module__.startswith("isdiag")]


def _is_built_by_users(cls):
    """Results with private fields are only ever made by isdiag."""
    if issubclass(cls, BaseException):
        return False
    return not any(map(_is_private, inspect.signature(cls).parameters))


def _code():
    signatures, members = {}, {}
    for module in (isdiag, isdiag.plots, isdiag.course):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            members[path] = []
            if inspect.isclass(thing):
                members[path] = _members(thing)
                if _is_built_by_users(thing):
                    signatures[path] = _parameters(thing)
                for member in members[path]:
                    if inspect.isfunction(method := getattr(thing, member, None)):
                        signatures[f"{path}.{member}"] = _parameters(method)
            elif callable(thing):
                signatures[path] = _parameters(thing)
    return signatures, members


def _flags():
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(["--help"])
    return sorted(set(re.findall(r"^  (--[a-z0-9-]+)", out.getvalue(), re.MULTILINE)))


def _keys(data, prefix=""):
    """Every path of keys in JSON data, with the type of what it holds."""
    if isinstance(data, dict):
        return {
            p: t for key, item in data.items() for p, t in _keys(item, f"{prefix}/{key}").items()
        }
    if isinstance(data, list) and data:
        return _keys(data[0], f"{prefix}[]")
    return {prefix: type(data).__name__}


def _results():
    x = np.random.default_rng(0).normal(size=(1000, 2))
    report = isdiag.diagnose(log_weights=3 * x[:, 0], draws=x, warn=False)
    monitor = isdiag.Monitor()
    monitor.update(log_weights=x[:, 0])
    results = {
        "report": report,
        "estimate": report.estimate("x[0]"),
        "batch": isdiag.diagnose_many(log_weights=3 * x, axis=0, warn=False),
        "comparison": isdiag.compare({"a": report}, "x[0]"),
    }
    keys = {name: _keys(result.to_dict()) for name, result in results.items()}
    attributes = report.to_arviz(rng=0)["posterior"].attrs
    keys["to_arviz"] = _keys({k: v for k, v in attributes.items() if k.startswith("isdiag")})
    boards = {name: results[name].dashboard() for name in ("report", "batch", "comparison")}
    boards |= {"monitor": monitor.dashboard(), "explore": isdiag.explore()}
    controls = {}
    for name, board in boards.items():
        held = [
            a for a in ("figure", "close", "report", "audit", "comparison") if hasattr(board, a)
        ]
        controls[name] = sorted([*board.controls, *(f".{a}" for a in held)])
    views = boards["report"].controls
    controls["views"] = [value for _, value in views["view"].options]
    controls["weightings"] = list(views["weighting"].options)
    for board in boards.values():
        board.close()
    return keys, controls


def describe():
    signatures, members = _code()
    keys, controls = _results()
    return {
        "signatures": signatures,
        "members": members,
        "flags": _flags(),
        "json": keys,
        "controls": controls,
    }


if __name__ == "__main__":
    sections = (
        f'"{name}": '
        + (
            "{\n"
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
            + "\n}"
            if isinstance(part, dict)
            else json.dumps(part)
        )
        for name, part in describe().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")

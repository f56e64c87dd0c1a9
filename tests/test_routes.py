"""One sample gives the same figures and verdict by every route, or a clear error by every route."""

import contextlib
import io
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isdiag
from isdiag import InputError
from isdiag.cli import main
from isdiag.options import ABOUT

from .helpers import ar1, diagnose, diagnose_many

CHAINS = 3
LABELS = ("cluster", "strata")  # the options whose value is a column


@dataclass
class Case:
    frame: pd.DataFrame
    weights: dict  # each weight option's column
    options: dict

    @property
    def named(self):
        return self.weights | self.options

    def arrays(self, convert=np.asarray, chain_axis=0):
        """The keywords that describe the sample without a table."""
        chained = "chain" in self.frame

        def column(name):
            values = self.frame[name].to_numpy()
            if chained:
                values = values.reshape(CHAINS, -1).swapaxes(0, chain_axis).copy()
            return convert(values)

        named = self.weights | {key: self.options[key] for key in LABELS if key in self.options}
        draws = {name: column(name) for name in self.options.get("draws", ["x", "y"])}
        return {
            **self.options,
            **{key: column(name) for key, name in named.items()},
            "draws": draws,
            "chain_axis": chain_axis if chained else None,
        }


def sometimes(*values):
    return st.sampled_from([None] * (3 * len(values)) + list(values))


OPTIONS = {
    "draws": sometimes(["y"]),
    "kind": sometimes("independent", "mcmc", "counts", "nested", "smc", "resampled", "frequency"),
    "r_eff": sometimes(0.4),
    "cluster": sometimes("school"),
    "strata": sometimes("region"),
    "burn_in": sometimes(0.25, 1),
    "power": sometimes(0.5, -1.0),
    "signed": sometimes(True),
    "n_total": sometimes(2000),
    "observed": sometimes(True),
    "drop_bad_rows": sometimes(True),
}


@st.composite
def cases(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n = CHAINS * draw(st.sampled_from([2, 40, 300]))
    options = {key: draw(values) for key, values in OPTIONS.items()}
    options = {key: value for key, value in options.items() if value is not None}
    x = ar1(rng, draw(st.sampled_from([0, 0.8])), (n,))
    logs = draw(st.sampled_from([0.3, 2.0, 0.0])) * x
    flaw = draw(sometimes("missing", "zero", "negative", "gap"))
    logs[3] = {"missing": np.nan, "zero": -np.inf}.get(flaw, logs[3])
    columns = {"x": x, "y": rng.normal(size=n)}
    if flaw == "gap":
        columns["y"][1] = np.nan
    scale = "weights" if "signed" in options else draw(st.sampled_from(["log", "weights", "pair"]))
    if scale == "weights":
        columns["a"], weights = np.exp(logs), {"weights": "a"}
        columns["a"][::7] *= -1 if flaw == "negative" else 1
        if options.get("kind") == "frequency":
            columns["a"] = np.ceil(columns["a"])
    elif scale == "log":
        columns["a"], weights = logs, {"log_weights": "a"}
    else:
        columns |= {"a": logs - x * x, "b": -x * x}
        weights = {"log_target": "a", "log_proposal": "b"}
    label = draw(st.sampled_from([int, "no. {}".format]))
    if "cluster" in options:
        columns["school"] = [label(i) for i in rng.integers(50, size=n)]
    if "strata" in options:
        columns["region"] = [label(i) for i in rng.integers(4, size=n)]
    if draw(sometimes(True)):
        columns["chain"] = [label(i) for i in np.repeat(range(CHAINS), n // CHAINS)]
    return Case(pd.DataFrame(columns), weights, options)


def by_arrays(case, folder):
    return diagnose(**case.arrays())


def by_turned_arrays(case, folder):
    return diagnose(**case.arrays(chain_axis=1))


def by_weighted_sample(case, folder):
    return diagnose(isdiag.WeightedSample(**case.arrays()))


def by_memory_map(case, folder):
    def mapped(values):
        if values.dtype == object:
            return values
        np.save(path := folder / f"{len(list(folder.iterdir()))}.npy", values)
        return np.load(path, mmap_mode="r")

    return diagnose(**case.arrays(mapped))


def by_dask_arrays(case, folder):
    return diagnose(**case.arrays(lambda a: da.from_array(a, max(a.shape) // 3 + 1), chain_axis=1))


def by_dask_frame(case, folder):
    return diagnose(dd.from_pandas(case.frame, npartitions=3), **case.named)


def by_table(case, folder):
    return diagnose(case.frame, **case.named)


def saved(case, folder):
    case.frame.to_csv(path := folder / "sample.csv", index=False)
    return path


def by_file(case, folder):
    return diagnose(saved(case, folder), **case.named)


def first_and_later(case):
    """Negative and missing weights cannot be read without the options that allow them."""
    later = {k: v for k, v in case.options.items() if k not in ("signed", "drop_bad_rows")}
    return {k: v for k, v in case.named.items() if k not in later}, later


def by_reading_first(case, folder):
    first, later = first_and_later(case)
    return diagnose(isdiag.read(saved(case, folder), **first), **later)


def by_report(case, folder):
    first, later = first_and_later(case)
    return diagnose(diagnose(case.frame, **first), **later)


def twice(case):
    parts = [case.frame.assign(part="first"), case.frame.assign(part="second")]
    return pd.concat(parts, ignore_index=True)


def by_group(case, folder):
    return diagnose_many(twice(case), by="part", **case.named)[1]


def by_dask_group(case, folder):
    return diagnose_many(dd.from_pandas(twice(case), npartitions=3), by="part", **case.named)[1]


def by_list_of_tables(case, folder):
    return diagnose_many([case.frame, case.frame], **case.named)[1]


def by_matrix(case, folder, convert=np.asarray):
    given = case.arrays(chain_axis=1)
    for key in case.weights:
        given[key] = convert(np.stack([given[key]] * 2, axis=-1))
    batch = diagnose_many(**given, axis=0)
    assert batch.verdict[1] == batch[1].verdict
    return batch[1]


def by_dask_matrix(case, folder):
    return by_matrix(case, folder, lambda a: da.from_array(a, 100))


def by_command_line(case, folder):
    words = [str(saved(case, folder)), "--json"]
    for key, value in case.named.items():
        values = [] if value is True else value if isinstance(value, list) else [value]
        words += [f"--{key.replace('_', '-')}", *map(str, values)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if main(words) == 2:
            raise InputError
    return json.loads(printed.getvalue())


ROUTES = [route for name, route in dict(globals()).items() if name.startswith("by_")]
# The words differ, since they name the source; and Dask's weights are never sorted.
WORDS = {"assumptions", "weight_column", "message", "advice", "draws_holding"}


def flat(data, path=""):
    if isinstance(data, dict | list):
        pairs = data.items() if isinstance(data, dict) else enumerate(data)
        return {
            key: leaf
            for name, value in pairs
            if name not in WORDS
            for key, leaf in flat(value, f"{path}/{name}").items()
        }
    return {path: data}


def nearly(found):
    return {
        key: pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value
        for key, value in found.items()
    }


def outcome(route, case):
    with tempfile.TemporaryDirectory() as folder, dask.config.set(scheduler="sync"):
        try:
            found = route(case, Path(folder))
            found = flat(found if isinstance(found, dict) else found.to_dict())
        except InputError:
            return {"refused": True}
    return {"refused": True} if "bad_input" in found.values() else found


@pytest.mark.parametrize("route", ROUTES[1:], ids=lambda route: route.__name__)
@settings(max_examples=10)
@given(case=cases())
def test_every_route_agrees_with_plain_arrays(route, case):
    assert outcome(route, case) == nearly(outcome(by_arrays, case))


@pytest.mark.slow
@settings(max_examples=600)
@given(case=cases(), routes=st.permutations(ROUTES))
def test_any_two_routes_agree(case, routes):
    assert outcome(routes[0], case) == nearly(outcome(routes[1], case))


def moved(case, constant, offset, back):
    """With ``back``, the input is as coarse as the move makes it, but stays where it was."""
    frame = case.frame.assign(x=(case.frame["x"] / 1000 + offset) - back * offset)
    if "weights" not in case.weights and case.options.get("kind") != "frequency":
        frame["a"] = (frame["a"] + constant) - back * constant
    return Case(frame, case.weights, case.options)


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: route.__name__)
@settings(max_examples=6)
@given(
    case=cases(),
    constant=st.sampled_from([-1e4, 1e9, -1e13]),
    offset=st.sampled_from([1e9, -3e7, 0.0]),
)
def test_a_constant_and_an_offset_change_no_mean(route, case, constant, offset):
    found = outcome(route, moved(case, constant, offset, back=False))
    wanted = outcome(by_arrays, moved(case, constant, offset, back=True))
    assert found.get("refused") == wanted.get("refused")
    for name, shift in [("x", offset), ("y", 0.0)]:
        if se := wanted.get(f"/estimates/{name}/se"):
            value = found[f"/estimates/{name}/value"] - shift
            slack = se / 10 + np.spacing(abs(shift))
            assert value == pytest.approx(wanted[f"/estimates/{name}/value"], abs=slack)
            assert found[f"/estimates/{name}/se"] == pytest.approx(se, rel=0.05)


def test_the_routes_try_every_option():
    others = {name for name, about in ABOUT.items() if about.scope in ("weights", "file")}
    assert set(OPTIONS) | others | {"chain_axis"} == set(ABOUT)

"""pandas matches rows by label and NumPy by position, so isdiag refuses where they differ."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError

from ..helpers import diagnose, diagnose_many, estimate

USES = {
    "where": lambda t, o: diagnose(t).estimate("x", where=o["x"] > 0),
    "h": lambda t, o: diagnose(t).quantile(o["x"], 0.5),
    "values": lambda t, o: estimate(o["x"], log_weights=t["log_weight"]),
    "callable": lambda t, o: diagnose(t).estimate(lambda d: o["x"]),
    "cluster": lambda t, o: diagnose(t, cluster=o["g"]).estimate("x"),
    "strata": lambda t, o: diagnose(diagnose(t), strata=o["g"]).estimate("x"),
    "by": lambda t, o: diagnose_many(t, by=o["g"])[0].estimate("x"),
    "draws": lambda t, o: diagnose(log_weights=t["log_weight"], draws=o[["x"]]).estimate("x"),
    "dict": lambda t, o: diagnose({"log_weight": t["log_weight"], "x": o["x"]}).estimate("x"),
    "proposal": lambda t, o: estimate(t["x"], log_target=t["x"] / 2, log_proposal=o["x"] / 4),
    "batch": lambda t, o: diagnose_many(log_weights=t[["log_weight"]], axis=0, draws=o)[0].sd("x"),
    "set": lambda t, o: diagnose_many(log_weights=t[["log_weight"]], axis=0)[0].sd(o["x"]),
    "loo": lambda t, o: isdiag.loo(t, log_likelihood=o[["x"]] / 9, warn=False).elpd,
}


@pytest.fixture(params=["numbers", "text", "two levels"])
def table(request, rng, z):
    index = {
        "numbers": pd.RangeIndex(1000),
        "text": pd.Index([f"row {i}" for i in range(1000)]),
        "two levels": pd.MultiIndex.from_product([range(10), range(100)]),
    }[request.param]
    return pd.DataFrame({"x": z, "g": np.arange(1000) // 40, "log_weight": z / 4}, index)


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_another_order_is_refused_and_the_advice_works(table, use):
    other = table.sample(frac=1, random_state=1)
    with pytest.raises(InputError, match=r"another order.*\.reindex\(table.index\)"):
        use(table, other)
    assert use(table, other.reindex(table.index)) == use(table, table)


def test_a_monitor_refuses_it_too(table):
    with pytest.raises(InputError, match="another order"):
        isdiag.Monitor().update(log_target=table["x"], log_proposal=table["x"].sort_values())


def test_labels_that_are_not_the_samples_go_by_position(table):
    part = table[table["x"] > -1]
    assert diagnose(part).estimate(pd.Series(part["x"].to_numpy())) == diagnose(part).estimate("x")


def test_the_rows_that_are_left_keep_their_labels(table):
    table.iloc[::9, 2] = np.nan
    kept, report = table.dropna(), diagnose(table, drop_bad_rows=True)
    group = diagnose_many(kept, by="g")[3]
    for sample, rows in (report, kept), (group, kept[kept["g"] == 3]):
        assert sample.estimate(rows["x"]).value == sample.estimate("x").value
        with pytest.raises(InputError, match="another order"):
            sample.estimate(rows["x"].sort_values())


def test_a_callable_gets_the_labels_so_that_pandas_can_align(table):
    table = table.sort_values("x")
    report = diagnose(log_weights=table["log_weight"], draws=table[["x"]])
    outside = table["x"].sort_index()
    assert report.estimate(lambda d: d["x"] - outside.reindex(d.index)).value == 0


def test_dask_sorts_a_dataframe_by_its_labels(z):
    table = pd.DataFrame({"x": z, "log_weight": z / 4}).sort_values("x")
    report = diagnose(dd.from_pandas(table, npartitions=3))
    with pytest.raises(InputError, match="another order"):
        report.estimate(table["x"])

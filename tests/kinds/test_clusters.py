"""Draws that share a label, and SMC particles that share a first ancestor."""

import json

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError
from isdiag.cli import main

from .. import samplers
from ..helpers import diagnose, diagnose_many, estimate, finding, severities


@pytest.fixture
def table(rng):
    return samplers.schools(rng, 80, 0.3)


def sandwich(table):
    w, y = np.exp(table["log_weight"]), table["y"]
    return np.linalg.norm(np.bincount(table["school"], w * (y - w @ y / w.sum()))) / w.sum()


def test_every_way_to_give_labels_gives_the_sandwich_error(table, rng, tmp_path, capsys):
    log_weights, y, school = table.values()
    order = rng.permutation(y.size)
    names = np.array([f"school {i}" for i in school], dtype=object)
    lazy = [da.from_array(column, 300) for column in table.values()]
    found = [
        estimate(y, log_weights=log_weights, cluster=school),
        estimate(y[order], log_weights=log_weights[order], cluster=names[order]),
        estimate(y, log_weights=log_weights, cluster=pd.Categorical(names)),
        estimate(lazy[1], log_weights=lazy[0], cluster=lazy[2]),
        diagnose(table, cluster="school").estimates["y"],
        diagnose(isdiag.read(table, cluster="school")).estimates["y"],
        diagnose(isdiag.read(table), cluster="school").estimates["y"],
    ]
    assert [e.se for e in found] == pytest.approx([sandwich(table)] * len(found))
    pd.DataFrame(table).to_csv(tmp_path / "a.csv")
    assert main([str(tmp_path / "a.csv"), "--cluster", "school", "--json"]) == 0
    estimates = json.loads(capsys.readouterr().out)["estimates"]
    assert (list(estimates), estimates["y"]["se"]) == (["y"], pytest.approx(sandwich(table)))


def test_clusters_of_one_are_independent_draws(z):
    alone = estimate(z, log_weights=z / 3, cluster=np.arange(z.size))
    assert alone.se == pytest.approx(estimate(z, log_weights=z / 3).se)


def test_copies_in_one_cluster_add_nothing(z):
    copies = np.tile(z, 5)
    report = diagnose(log_weights=copies / 3, draws=copies, cluster=copies)
    assert report.estimates["x"].se == pytest.approx(estimate(z, log_weights=z / 3).se)
    assert report.ess_adjusted < z.size


def test_masked_values_keep_their_clusters(table):
    keep = np.arange(table["y"].size) % 3 > 0
    masked = diagnose(table, cluster="school").estimate(np.ma.array(table["y"], mask=~keep))
    assert masked.se == pytest.approx(sandwich({name: a[keep] for name, a in table.items()}))


@pytest.mark.parametrize(
    ("count", "severity"), [(1, "unreliable"), (5, "unreliable"), (15, "caution")]
)
def test_too_few_clusters(z, count, severity):
    report = diagnose(weights=np.ones(z.size), draws=z, cluster=np.arange(z.size) % count)
    for result in (report, report.estimates["x"]):
        assert severities(result)["few_clusters"] == severity


def test_one_large_cluster_counts_as_few(z):
    assert "few_clusters" in severities(
        diagnose(log_weights=z / 9, cluster=np.maximum(np.arange(z.size), 500))
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cluster": [1, 2]}, "Lengths differ"),
        ({"cluster": [1, None, 2]}, "labels are missing, the first at position 1"),
        ({"cluster": [1, 2, np.nan]}, "labels are missing"),
        ({"cluster": "school"}, "not the name of a column"),
        ({"cluster": [1, 2, 3], "r_eff": 0.5}, "give one"),
        ({"cluster": [1, 2, 3], "kind": "nested"}, "isdiag.pool"),
    ],
)
def test_bad_labels(options, message):
    with pytest.raises(InputError, match=message):
        diagnose(weights=[1, 2, 3], **options)


def test_smc_has_an_error_bar_only_with_its_ancestors(rng):
    data, mean, _, _ = samplers.observations(5)
    table = samplers.particle_filter(rng, data, 2000)
    bare = diagnose(table, kind="smc", draws=["x"]).estimates["x"]
    assert "cluster=" in finding(bare, "error_not_valid").advice
    found = diagnose(table, kind="smc", cluster="ancestor").estimates["x"]
    assert found.verdict == "reliable"
    assert found.se > bare.se
    assert abs(found.value - mean) < 4 * found.se


@pytest.mark.parametrize("form", ["csv", "json", "frame", "array", "dask"])
def test_labels_that_read_alike_are_one_label(rng, tmp_path, form):
    towns = np.repeat([f"Évry {i}" for i in range(24)], 6).astype(object)
    table = pd.DataFrame({"town": towns, "y": rng.normal(size=towns.size), "w": 1.0})
    right = diagnose(table, weights="w", cluster="town").estimate("y").se
    typed = [" Évry 0 ", "Évry\xa01", "Évry  2", "\u200bÉvry 3", "E\u0301vry 4", "Évry 5\t"]
    table.loc[np.arange(6) * 6, "town"] = typed
    source = table
    if form == "csv":
        table.to_csv(source := tmp_path / "t.csv", index=False)
    elif form == "json":
        table.to_json(source := tmp_path / "t.json", orient="records", double_precision=15)
    elif form != "frame":
        source = {name: table[name].to_numpy(str if name == "town" else float) for name in table}
        if form == "dask":
            source = {name: da.from_array(column, 25) for name, column in source.items()}
    assert diagnose(source, weights="w", cluster="town").estimate("y").se == pytest.approx(right)
    groups = diagnose_many(source, weights="w", by="town")
    assert groups.labels == tuple(sorted(set(towns)))


def test_a_cell_of_spaces_is_a_missing_label(tmp_path):
    (path := tmp_path / "t.csv").write_text("town,weight\na,1\n\xa0,2\nb,1\n", encoding="utf-8")
    with pytest.raises(InputError, match="1 of 3 labels are missing"):
        diagnose(path, cluster="town")

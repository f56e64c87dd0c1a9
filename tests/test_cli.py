import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from isdiag.cli import main

from .helpers import SAMPLERS, diagnose


@pytest.fixture
def run(capsys):
    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


def test_demo_as_a_module():
    done = subprocess.run(
        [sys.executable, "-m", "isdiag", "--demo"], capture_output=True, text=True, check=True
    )
    assert "\nRELIABLE" in done.stdout
    assert "\nUNRELIABLE" in done.stdout
    assert done.stderr == ""


def test_json_is_the_reports_dict(run):
    status, out, _ = run(SAMPLERS / "pymc_advi.csv", "--json")
    assert status == 0
    assert (
        json.loads(out, parse_constant=pytest.fail)
        == diagnose(SAMPLERS / "pymc_advi.csv").to_dict()
    )


@pytest.mark.parametrize(
    ("name", "statuses"),
    [
        ("pymc_advi.csv", [0, 0]),
        ("stan_advi.csv", [1, 0]),
        ("stan_laplace.csv", [1, 1]),
        ("pymc_loo.npz", [1, 1]),
    ],
)
def test_fail_on(run, name, statuses):
    assert run(SAMPLERS / name)[0] == 0
    assert [
        run(SAMPLERS / name, "--fail-on", level)[0] for level in ("caution", "unreliable")
    ] == statuses


def test_bare_arrays(run, tmp_path, z):
    path, ess = tmp_path / "w.npy", diagnose(log_weights=z).ess
    np.save(path, z)
    assert "--log-weights" in run(path)[2]
    for arguments in (
        [path, "--log-weights"],
        ["--log-weights", path],
        [path, "--log-weights", "0"],
    ):
        assert json.loads(run(*arguments, "--json")[1])["ess"] == ess
    np.save(path, np.column_stack([2 * z, z]))
    assert json.loads(run(path, "--log-weights", "1", "--json")[1])["ess"] == ess
    assert json.loads(run(path, "--log-weights", "--axis", "0", "--json")[1])["ess"][
        1
    ] == pytest.approx(ess)
    assert json.loads(run(path, "--log-weights", "--chain-axis", "1", "--json")[1])["n"] == 2000


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["missing.csv"],
        [SAMPLERS],
        ["--demo", "x.csv"],
        ["--kind", "x"],
        [SAMPLERS / "pyabc.csv", "--weights", "nope"],
        [SAMPLERS / "pyabc.csv", "--html", "no/such/folder/a.html"],
        [SAMPLERS / "pyabc.csv", "--r-eff", "0"],
        [SAMPLERS / "expected.json"],
    ],
)
def test_bad_input_is_one_message(run, arguments):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("isdiag: error: ")


def test_html_is_written_but_never_over_the_input(run, tmp_path):
    source, page = tmp_path / "w.csv", tmp_path / "audit.html"
    source.write_text("weight\n1\n2\n")
    assert run(source, "--html", page)[0] == 0
    assert "data:image/png" in page.read_text(encoding="utf-8")
    assert run(source, "--html", source)[0] == 2
    assert source.read_text() == "weight\n1\n2\n"


def test_the_summary_table_as_text_and_as_json(run, tmp_path, z):
    path = tmp_path / "w.csv"
    pd.DataFrame({"a\tb": z, "gap": np.where(z > 2, np.nan, z), "logw": z / 9}).to_csv(
        path, index=False
    )
    wanted = diagnose(path).summary(errors=True)
    found = json.loads(run(path, "--summary", "--json")[1], parse_constant=pytest.fail)
    pd.testing.assert_frame_equal(pd.DataFrame.from_dict(found["summary"], orient="index"), wanted)
    assert found.keys() - {"summary"} == json.loads(run(path, "--json")[1]).keys()
    header, first, second, footnote = run(path, "--summary")[1].splitlines()[-4:]
    assert "Monte Carlo error" in footnote
    assert header.split() == "variable mean sd 5% 50% 95% ess verdict doubtful".split()
    assert first.count("±") == 5
    assert second.split()[0] == "gap"
    assert "caution" in second


def test_a_summary_without_quantiles_or_of_many_sets_says_so(run, tmp_path, z):
    for i, part in enumerate(np.split(z, 2)):
        pd.DataFrame({"x": part, "logw": part / 9}).to_parquet(tmp_path / f"{i}.parquet")
    status, out, err = run(tmp_path, "--summary", "--json")
    assert json.loads(out)["summary"]["x"]["sd"] == pytest.approx(1, abs=0.1)
    assert (status, "no quantiles" in err) == (0, True)
    status, _, err = run(SAMPLERS / "pymc_loo.npz", "--summary")
    assert (status, "one weight set" in err) == (2, True)

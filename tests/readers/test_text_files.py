"""Tables as people save them."""

import bz2
import gzip
import lzma

import numpy as np
import pytest

import isdiag
from isdiag import InputError
from isdiag.readers.files import blocks, size_limits

from ..helpers import diagnose, finding

X = np.random.default_rng(1).normal(size=40).round(6)
LOG_W = np.append(-np.inf, -(X[1:] ** 2) * 1e-3)
ROWS = [f"{x:.6f},{w:.16e}" for x, w in zip(X, LOG_W, strict=True)]
CLEAN = "\n".join(["é,log_weight", *ROWS, ""])


def numbered(header, form):
    return "\n".join([header, *(form.format(i=i + 1, row=row) for i, row in enumerate(ROWS)), ""])


VARIANTS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '";"').replace(".", ",").replace(";", ",").replace("\n", '"\n"')[:-1],
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "header case": CLEAN.replace("log_weight", " Log Weight "),
    "title": "Run 3, the final one\nsaved by hand\n\n" + CLEAN,
    "title with empty cells": "Weights,\n,\n" + CLEAN,
    "title of two words": "Log weights\n" + CLEAN.replace(",", " "),
    "underlined title": "~~~~~\nRun 3\n~~~~~\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```",
    "tilde fence and crlf": f"~~~\n{CLEAN}~~~\n".replace("\n", "\r\n"),
    "answer in a chat": f"Here are 40 weights:\n\n```\n{CLEAN}```\nRun:\n```python\nf(1)\n```\nBye",
    "excel sep": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,\n"),
    "comment header": "# made by hand\n# " + CLEAN + "# done\n",
    "trailing commas": numbered("é,log_weight", "{row},"),
    "trailing commas throughout": CLEAN.replace("\n", ",\n"),
    "r write.csv": numbered('"","é","log_weight"', '"{i}",{row}').replace("-inf", "-Inf"),
    "r write.table": numbered('"é","log_weight"', '"{i}",{row}').replace(",", " "),
    "fortran": CLEAN.replace("e-", "D-"),
    "unicode minus": CLEAN.replace("-", "−"),
    "text column": numbered("note,é,log_weight", '"a, ""b""\nc",{row}'),
    "doubled quotes and spaces": numbered("note é log_weight", '"a ""b""" {row}').replace(",", " "),
    "gap in a variable": numbered("é,log_weight,gappy", "{row},{i}").replace(",7\n", ",\n"),
}


@pytest.fixture
def write(tmp_path):
    def save(content):
        path = tmp_path / "weights.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_like_the_clean_file(write, name):
    sample = isdiag.read(write(VARIANTS[name]))
    np.testing.assert_array_equal(sample.log_weights, LOG_W)
    assert list(sample.variables) == ["é"]
    np.testing.assert_array_equal(sample.variables["é"], X)


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("weight\n0,5\n1,25\n", [0.5, 1.25]),
        ("x;weight\n1;1.234,5\n2;1,234\n", [1234.5, 1.234]),
        ('x,weight\n0.5,"1,234"\n0.7,"1,234.5"\n', [1234, 1234.5]),
        ("weight\n0.00000000000000000000000012\n1\n", [1.2e-25, 1]),
        ("side,weight\nw,1\n1,2\n2,3\n3,4\n", [1, 2, 3, 4]),
        ("x\tweight\n\t2\n3\t1\n4\t5\n", [2, 1, 5]),
        ("0,1,weight\n5,6,7\n", [7]),
    ],
)
def test_numbers(write, text, weights):
    np.testing.assert_allclose(np.exp(isdiag.read(write(text)).log_weights), weights)


def test_rows_that_are_commented_out_are_reported(write):
    report = diagnose(write("name,weight\n#1,1\nb,2\n# the end\n"))
    assert "1 line starting with #, the first at line 2" in " ".join(report.assumptions)


def test_a_code_fence_is_reported(write):
    report = diagnose(write("Here:\n```\nweight\n1\n2\n```\nBye\n"))
    assert report.n == 2
    assert "Only the code fence at line 2 was read." in report.assumptions


def test_a_huge_cell_is_text(write):
    assert isdiag.read(write("x,weight\n" + "1" * 1_000_000 + "x,1\n2,2\n")).n == 2


def test_another_code_page_is_an_option(write):
    path = write("масса,weight\n1,2\n".encode("cp1251"))
    assert "Windows-1252" in " ".join(diagnose(path).assumptions)
    assert list(isdiag.read(path, encoding="cp1251").variables) == ["масса"]


@pytest.mark.parametrize("row", [0, 5, 39])
@pytest.mark.parametrize("cell", ["", "NA", "nan", "oops", "#N/A", "1.2.3", "1e"])
def test_an_unreadable_weight_is_located_or_dropped_on_request(write, row, cell):
    rows = [*ROWS[:row], f"0.5,{cell}", *ROWS[row + 1 :]]
    path = write("\n".join(["# note", "x,log_weight", "", *rows, ""]))
    with pytest.raises(InputError, match=rf"line {row + 4}, column 2.*drop_bad_rows"):
        isdiag.read(path)
    report = diagnose(isdiag.read(path, drop_bad_rows=True))
    np.testing.assert_array_equal(report.sample.variables["x"], np.delete(X, row))
    assert f"line {row + 4}" in finding(report, "rows_dropped").message


@pytest.mark.parametrize("lost", [2, 5, 18, 25, 28])
def test_a_cut_off_last_line(write, lost):
    path = write(CLEAN[:-lost])
    with pytest.raises(InputError, match="line 41.*column 2"):
        isdiag.read(path)
    assert isdiag.read(path, drop_bad_rows=True).n == 39


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,weight\n", "no rows"),
        ("weight,x\n1,2\n#DIV/0!,3\n", "line 3, column 1"),
        ("x,weight\n1,2\n1,-2\n", "negative.*line 3.*log weights"),
        ("x,weight\n1,2\n1,2,3\n1,2\n", "line 3 has 3 fields"),
        ("x,weight\n1,2\n2,3\nTotal,5\n", "line 4.*no draw"),
        ('x,weight\n1,"1,234"\n2,3\n', "line 2, column 2"),
        ("Here:\n```csv\nx,weight\n1,2\n1,oops\n```\n", "line 5, column 2"),
        ("```csv\nweight\n1\n2\n```\n```csv\nweight\n3\n```\n", "more rows.*fence at line 1"),
        ("```\nx,weight\n1,2\n3,4\n```\n5,6\n", "more rows"),
        ("x,weight\n1,0,5\n1,0,7\n", "one name short"),
        ("weight,logw\n1,5\n2,3\n", "'logw' \\(log\\); 'weight' \\(linear\\).*--weights"),
        ("weight,weight\n1,5\n2,3\n", "Several columns"),
        ("0.1\n0.2\n", "one column.*--log-weights"),
        ("a,b\n1,2\n", "No column looks like weights among 'a', 'b'"),
        ("1 2 3\n4 5 6\n", "no names"),
        (gzip.compress(CLEAN.encode())[:-20], "Cannot read"),
        (bytes(range(256)) * 9, "not a text table"),
    ],
)
def test_errors(write, content, message):
    with pytest.raises(InputError, match=message):
        isdiag.read(write(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            gzip.compress(b'<LesHouchesEvents version="3.0">\n<event>\n2 1 1.5\n', mtime=0),
            "import pylhe",
        ),
        (b"root\0\0\xf4", "import uproot"),
        ("\nHepMC::Version 3.02\nE 0 1 2\n", "import pyhepmc"),
        ("<!DOCTYPE html>\n<p>1, 2\n", "web page"),
        ('```json\n{"weight": [1, 2]}\n```\n', "JSON that is inside a code fence"),
        ('// mine\n/* too */\n{"weight": [1, 2]}', "JSON that starts with a comment"),
        ('{\n  // mine\n  "weight": [1, 2]}', "JSON allows no comments"),
        ("Dear all,\nthe run of 3 May is done\nand took 4 hours\nBest\nA\nB C\n", "table|weights"),
        ("step 1 of 9\nlog 1\n\nend 2 3\nstep 2 of 9\na\nb 1\n" * 9, "not look like a table"),
    ],
)
def test_what_is_no_table_is_not_told_to_drop_rows(write, content, message):
    with pytest.raises(InputError, match=message) as caught:
        isdiag.read(write(content))
    assert "drop_bad_rows" not in str(caught.value)


def test_negative_numbers_as_accountants_write_them(write):
    sample = isdiag.read(write('x,weight\n"(1,234.5)",1\n12.5-,1\n(3),1\n0.5,1\n'))
    assert sample.variables["x"].tolist() == [-1234.5, -12.5, -3, 0.5]


def test_columns_can_be_named_loosely_or_by_position(write):
    path = write("A,My Col\n1,2\n3,4\n")
    for name in ("My Col", "my_col", 1, "1"):
        assert diagnose(path, weights=name).max_weight == pytest.approx(4 / 6)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("TEXT_BYTES", 1 << 21, gzip.compress(b"weight\n" + b"1\n" * (1 << 22))),
        ("TEXT_BYTES", 1 << 21, bz2.compress(b"weight\n" + b"1\n" * (1 << 21))),
        ("TEXT_BYTES", 1 << 21, lzma.compress(b"weight\n" + b"1\n" * (1 << 21), preset=0)),
        ("TEXT_BYTES", 100, CLEAN),
        ("LINE_BYTES", 1 << 21, b"1" * (1 << 22)),
        ("COLUMNS", 100_000, "1," * 100_001),
        ("COLUMNS", 100_000, "1 " * 100_001),
    ],
    ids=["gzip", "bz2", "xz", "size", "line", "columns", "spaced columns"],
)
def test_limits(write, monkeypatch, limit, value, content):
    monkeypatch.setattr(size_limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        isdiag.read(write(content))


@pytest.mark.parametrize("noisy_rows", [0, 20_000])
def test_a_compressed_file_past_the_limit_is_refused_before_much_is_parsed(
    write, monkeypatch, rng, noisy_rows
):
    start = "".join(f"{value}\n" for value in rng.random(noisy_rows)).encode()
    path = write(gzip.compress(b"weight\n" + start + b"1\n" * (1 << 25), 1))
    parsed, parse = [], blocks.parse
    monkeypatch.setattr(size_limits, "TEXT_BYTES", 1 << 26)
    monkeypatch.setattr(blocks, "parse", lambda *a: parsed.append(len(a[0])) or parse(*a))
    with pytest.raises(InputError, match="limit of 64 MiB"):
        isdiag.read(path)
    assert sum(parsed) < 1 << 24

"""What a report says first is true of its sample, and cannot be taken for something else."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import isdiag
from isdiag.cli import main

from ..helpers import diagnose, finding, normal_report, severities


def said(result):
    words = [str(result), *(f"{found.message} {found.advice}" for found in result.findings)]
    return " ".join(" ".join(words).split())


def test_the_table_has_the_spread_beside_the_monte_carlo_error(rng):
    x = rng.normal(0, 1.3, 20_000)
    report = diagnose(log_weights=x**2 / 2 * (1.3**-2 - 1), draws={"slope": 50 + 3 * x})
    head, row = (
        next(line for line in str(report).splitlines() if line.strip().startswith(start))
        for start in ("variable", "slope")
    )
    assert re.search("mean ± Monte Carlo error +sd +2.5% +97.5%", head)
    shown = np.array(re.findall(r"\d+\.?\d*", row), float)
    assert shown == pytest.approx([50, 0.02, 3, *stats.norm(50, 3).interval(0.95)], abs=0.2)


@pytest.mark.parametrize(("observed", "error"), [(False, "Monte Carlo"), (True, "sampling")])
def test_every_display_names_its_error(rng, observed, error):
    report = normal_report(rng, observed=observed)
    difference = report.estimate("a") - report.estimate("b")
    for result in (report, report.estimate("a"), -report.estimate("a"), difference):
        assert f"{error} error" in said(result)
        assert f"{error} error" in result._repr_html_()


def test_observed_data_hear_nothing_of_a_proposal_and_keep_their_numbers(rng):
    given = {"weights": np.exp(2.5 * rng.normal(size=2000)), "draws": rng.normal(size=2000)}
    plain, observed = diagnose(**given), diagnose(**given, observed=True)
    assert observed.verdict == plain.verdict != "reliable"
    assert observed.estimate("x").se == plain.estimate("x").se
    assert not re.search(
        "proposal|repair|Monte Carlo", said(observed) + said(observed.estimate("x"))
    )
    assert "take the weights as fixed" in " ".join(observed.assumptions)


def test_the_command_takes_observed(rng, tmp_path, capsys):
    table = pd.DataFrame({"weight": rng.gamma(4, size=500), "age": rng.normal(size=500)})
    table.to_csv(tmp_path / "poll.csv", index=False)
    main([str(tmp_path / "poll.csv"), "--observed", "--summary"])
    assert "Each ± is a sampling error" in capsys.readouterr().out


@pytest.mark.parametrize("are_replicates", [True, False])
def test_replicate_weights_are_told_from_other_numbered_columns(rng, are_replicates):
    weights, strata = rng.uniform(50, 300, 600), rng.integers(1, 16, 600)
    halves = linalg.hadamard(16)[strata] * rng.choice([-0.5, 0.5], (600, 1))
    columns = weights[:, None] * (1 + halves) if are_replicates else rng.uniform(50, 300, (600, 16))
    table = {"y": rng.normal(size=600), "wt": weights}
    table |= {f"r{i}": column for i, column in enumerate(columns.T)}
    mean = diagnose(table, weights="wt").estimate("y")
    assert ("replicate" in said(mean)) == (mean.verdict == "caution") == are_replicates


def test_row_numbers_in_a_few_sorted_batches_cast_no_doubt(rng):
    numbers = np.roll(np.cumsum(rng.integers(1, 9, 2000)), 700)
    poll = {"respondent": numbers, "age": rng.normal(size=2000), "weight": rng.gamma(8, size=2000)}
    assert diagnose(poll).estimate("age").verdict == "reliable"


def test_even_weights_with_a_high_k_are_not_called_huge(rng):
    tail = stats.pareto(1.05).ppf((rng.permutation(3000) + 0.5) / 3000)
    report = diagnose(weights=1 + 0.001 * tail)
    assert report.ess > 0.9 * report.n
    assert "high_pareto_k" in severities(report)
    assert "decide the result" not in said(report)


def test_a_proposal_that_is_far_too_wide_is_not_told_to_widen(rng):
    report = normal_report(rng, 3.0, 4000, "abcdefghij")
    assert report.verdict != "reliable"
    assert "widen" not in str(report).lower()


def test_a_mean_weight_above_one_is_first_told_to_check_the_ratios(z):
    report = diagnose(log_target=0.1 * z + 1, log_proposal=0 * z, draws=z)
    advice = finding(report.estimate("x", method="plain"), "not_normalized").advice
    assert advice.index("same draw") < advice.index("self_normalized")


def test_a_written_page_names_its_source_and_stays_out_of_the_cell(rng, tmp_path):
    source, path = tmp_path / "<run>.npz", tmp_path / "audit.html"
    np.savez(source, log_weights=rng.normal(size=500), x=rng.normal(size=500))
    page = isdiag.diagnose(source, warn=False).to_html(path)
    assert page == path.read_text("utf-8")
    assert "audit of &lt;run&gt;.npz" in page
    assert repr(page) == f"<the page was written to {path}>"

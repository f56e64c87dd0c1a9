"""Many weight sets."""

import json

import numpy as np
import pandas as pd
import pytest

import isdiag
from isdiag import InputError

from ..helpers import SAMPLERS, ar1, assert_same_figures, diagnose, diagnose_many, finding


@pytest.fixture
def rows(rng):
    z = rng.normal(size=(300, 4000)) * np.linspace(0.1, 3, 300)[:, None]
    z[1], z[2], z[3], z[4] = 0, np.round(z[200]), np.minimum(z[100], 1), 500 * z[100]
    z[5, ::2] = -np.inf
    return z


@pytest.mark.parametrize("r_eff", [None, 0.3, np.linspace(0.2, 1.2, 300)])
def test_each_set_is_audited_as_it_would_be_alone(rows, r_eff):
    batch = diagnose_many(log_weights=rows.T, axis=0, r_eff=r_eff)
    for i in [*range(8), *range(8, 300, 13)]:
        alone = diagnose(log_weights=rows[i], r_eff=r_eff if np.ndim(r_eff) == 0 else r_eff[i])
        assert_same_figures(batch[i], alone)
        assert batch.verdict[i] == alone.verdict
        np.testing.assert_allclose(
            [batch.ess[i], batch.pareto_k[i]], np.array([alone.ess, alone.pareto_k], float)
        )


def test_bad_sets_do_not_stop_the_rest(rng):
    w = rng.random((5, 500))
    w[0, 7], w[1], w[2, 3] = np.nan, 0, -1
    with pytest.warns(isdiag.DiagnosticWarning, match="3 are unreliable"):
        batch = isdiag.diagnose_many(weights=w, axis=-1, labels="abcde")
    assert batch.counts == {"reliable": 2, "caution": 0, "unreliable": 3}
    assert np.isnan(batch.ess[:3]).all()
    assert "position 7" in finding(batch["a"], "bad_input").message
    assert set(batch.worst(3)) == {0, 1, 2}
    assert (
        json.loads(json.dumps([batch.to_dict(), *(r.to_dict() for r in batch)], allow_nan=False))[
            0
        ]["ess"][0]
        is None
    )
    assert "bad_input" in str(batch)
    assert "bad_input" in batch.to_html()


def test_lists_mappings_frames_and_sources(z):
    wanted = [isdiag.ess(log_weights=z[:300]), isdiag.ess(log_weights=z)]
    for batch in (
        diagnose_many(log_weights=[z[:300], z]),
        diagnose_many(log_weights={"a": z[:300], "b": z}),
        diagnose_many([{"log_weights": z[:300]}, isdiag.WeightedSample(log_weights=z)]),
    ):
        np.testing.assert_allclose(batch.ess, wanted)
    assert diagnose_many(log_weights=pd.DataFrame({"p": z, "q": 2 * z})).labels == ("p", "q")


def test_chains(rng):
    x = 0.2 * ar1(rng, 0.5, (3, 4, 1000))
    batch = diagnose_many(log_weights=x, axis=2, chain_axis=1)
    assert_same_figures(batch[-1], diagnose(log_weights=x[2], chain_axis=0))
    np.testing.assert_array_equal(
        diagnose_many(log_weights=x.T, axis=(1, 0)).pareto_k, batch.pareto_k
    )


@pytest.mark.parametrize(
    ("name", "sets", "ess"),
    [("pymbar.npz", 3, 354.4633338346702), ("pymc_loo.npz", 8, 899.4061281352882)],
)
def test_files_of_several_sets(name, sets, ess):
    with pytest.raises(InputError, match="diagnose_many"):
        diagnose(SAMPLERS / name)
    batch = diagnose_many(SAMPLERS / name)
    assert len(batch) == sets
    assert batch.ess[-1] == pytest.approx(ess)
    wanted = json.loads((SAMPLERS / "expected.json").read_text())[name]["weighted_mean_first"]
    assert next(iter(batch[-1].estimates.values())).value == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "axis="),
        ({"axis": 1, "draws": [1, 2]}, "Lengths differ"),
        ({"axis": 2}, "not an axis"),
        ({"axis": (0, 1)}, "leave an axis"),
        ({"axis": 0, "labels": "ab"}, "2 labels for 9"),
        ({"axis": 0, "r_eff": [1, 1]}, "2 entries"),
        ({"axis": 1, "r_eff": [1, 0, 1]}, r"r_eff\[1\]"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        diagnose_many(log_weights=np.zeros((3, 9)), **options)


def test_one_thread_is_enough(rng, monkeypatch):
    """Python in a browser cannot start another."""

    def refuse(thread):
        raise RuntimeError("can't start new thread")

    rows = rng.normal(size=(600, 4000))
    wanted = diagnose_many(log_weights=rows, axis=1)
    monkeypatch.setattr("threading.Thread.start", refuse)
    np.testing.assert_array_equal(diagnose_many(log_weights=rows, axis=1).ess, wanted.ess)

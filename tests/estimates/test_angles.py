import re

import dask.array as da
import numpy as np
import pytest

from ..helpers import diagnose, estimate, finding, severities

WINDOWS = [(-np.pi, 2 * np.pi), (0, 2 * np.pi), (-180, 360), (0, 360)]


def cloud(rng, start=-np.pi, period=2 * np.pi, away=0.0, convert=np.asarray):
    """The target is normal with an sd of 0.24 radians, and centred this far from the cut."""
    z = rng.normal(0, 0.4, 4000)
    heading = start + ((z + away) / (2 * np.pi) % 1) * period
    return diagnose(log_weights=convert(-((z / 0.3) ** 2) / 2), draws={"a": convert(heading)})


@pytest.mark.parametrize(("start", "period"), WINDOWS)
def test_a_cloud_across_the_cut_gets_an_alarm_and_a_call_that_works(rng, start, period):
    report = cloud(rng, start, period, away=0.1)
    found = finding(report.estimates["a"], "wraps_around")
    assert found.severity == "unreliable"
    shown = float(re.search(r"is (\S+)\.$", found.message)[1])
    assert shown == pytest.approx(start + 0.1 / (2 * np.pi) * period, abs=period / 200)

    first, second = found.advice.split("use: ")[1].split("; ")
    names = {"report": report, "np": np}
    exec(first, names)
    mean = eval(second, names)
    exact = np.angle(np.exp(1j * (0.1 + 2 * np.pi * start / period)))
    assert mean.verdict == "reliable"
    assert abs(mean.value - exact) < 4 * mean.se < 0.02


def test_every_number_of_a_wrapped_angle_has_the_alarm_but_a_histogram(rng):
    report = cloud(rng)
    other = rng.normal(size=report.n)
    for number in report.sd("a"), report.quantile("a", 0.3), report.correlation(other, "a"):
        assert "wraps_around" in severities(number)
    assert report.summary().verdict["a"] == "unreliable"
    assert set(report.histogram("a", [-np.pi, 0, np.pi]).verdict) == {"reliable"}
    assert report.estimate("a", where=lambda draws: draws["a"] > 0).verdict == "reliable"


def test_a_few_draws_beyond_the_cut_are_not_blamed_on_the_proposal(rng):
    assert severities(cloud(rng, away=0.8).estimates["a"]).keys() - {"differs_from_weights"} == {
        "wraps_around"
    }


def test_drivers_see_the_angle_in_one_piece():
    across, whole = (cloud(np.random.default_rng(0), away=away).drivers for away in (0, np.pi))
    assert across[0].message == whole[0].message


def test_values_and_dask_arrays_are_checked_too(rng):
    assert "wraps_around" in severities(cloud(rng, convert=da.from_array).estimates["a"])
    angle = rng.vonmises(np.pi, 5, 500)
    assert "wraps_around" in severities(estimate(angle, weights=np.ones(500)))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.vonmises(0, 0.7, 4000),
        lambda rng: rng.uniform(0, 360, 4000),
        lambda rng: np.r_[-3.1, 3.1, rng.normal(rng.choice([-2, 2], 3998), 0.25)],
    ],
)
def test_other_variables_in_the_same_range_are_left_alone(rng, draw):
    assert estimate(draw(rng), weights=np.ones(4000)).verdict == "reliable"


@pytest.mark.parametrize("largest", [2 * np.pi - 0.01, 359.0])
@pytest.mark.parametrize("digits", [1, 15])
def test_waiting_times_whose_largest_lies_near_a_full_turn_are_no_angle(rng, largest, digits):
    times = rng.exponential(size=1000)
    times = np.minimum((times * largest / times.max()).round(digits), largest)
    assert "wraps_around" not in severities(estimate(times, weights=np.ones(1000)))


@pytest.mark.parametrize(("centre", "alarm"), [(0.45, True), (0.0, False)])
def test_a_declared_period_of_any_length_counts(rng, tmp_path, centre, alarm):
    s = (rng.normal(centre, 0.05, 2000) + 0.5) % 1 - 0.5
    head = "FIELDS time s ext.bias\nSET min_s -0.5\nSET max_s 0.5"
    rows = np.c_[:2000, s, rng.normal(0, 0.1, 2000)]
    np.savetxt(tmp_path / "COLVAR", rows, header=head, comments="#! ")
    report = diagnose(tmp_path / "COLVAR", log_weights="ext.bias", power=0.4)
    assert ("wraps_around" in severities(report.estimates["s"])) == alarm

"""PolyChord's and MultiNest's dead points, which have likelihoods and births but no weights."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.nested_sampling import ends, shrinkage
from ...errors import InputError
from ...formatting import count
from ..table import Table
from ..weight_choice import log_column
from . import periods, sidecars
from .common import with_parameters

_LOG_ZERO = -1e29
_MOST_LOG_MASS = 0.1  # the masses of a run add up to 1 at most, but for rounding
_STEPS = 20
# The ends of the dead and the live points' file names; the columns after the parameters in the
# first (the second lacks MultiNest's prior mass); and whether the second of those is the birth.
_LAYOUTS = (
    ("PolyChord", "_dead-birth.txt", "_phys_live-birth.txt", 2, True),
    ("MultiNest", "dead-birth.txt", "phys_live-birth.txt", 4, True),
    ("MultiNest", "ev.dat", "phys_live.points", 3, False),
)


def _dead(table: Table) -> np.ndarray:
    dead = np.column_stack([table.numbers(name) for name in table.columns])
    if np.isnan(dead).any() and table.locate is not None:
        raise InputError(f"A number is missing at {table.locate(*np.argwhere(np.isnan(dead))[0])}.")
    return dead


def _still_live(dead: np.ndarray, live: np.ndarray | None, width: int) -> np.ndarray:
    """A finished run may have its last live points among the dead ones too."""
    if live is None:
        return np.empty((0, width + 1))
    if live.shape[1] < width or np.isnan(live).any():
        raise InputError("The file of the live points does not fit that of the dead points.")
    known = {row.tobytes() for row in dead[:, :width]}
    return live[[row.tobytes() not in known for row in live[:, :width]]]


def _multinest_masses(dead: np.ndarray, live: np.ndarray) -> np.ndarray | None:
    """Each row's log prior mass; None unless the recorded ones can be those of a run.

    Each mode has a volume of its own, and its final live points share what is left of that.
    """
    masses, modes = dead[:, -2], dead[:, -1]
    if np.ptp(masses) == 0 or np.logaddexp.reduce(masses) > _MOST_LOG_MASS:
        return None
    rest = np.empty(len(live))
    for mode in np.unique(live[:, -1]):
        size, last = (live[:, -1] == mode).sum(), masses[modes == mode]
        # The last mass is half the volume between the steps before and after it. A mode without
        # a death of its own has the volume for each point that the run had at its end.
        last = last[-1] if last.size else masses[-1]
        rest[live[:, -1] == mode] = last - np.log(size * np.sinh(1 / size)) - 1 / size
    return np.append(masses, rest)


def _live_without_births(
    size: int, dead: np.ndarray, live: np.ndarray | None, masses: np.ndarray | None
) -> tuple[np.ndarray, bool | None]:
    """The number of live points at each death, and whether the run is whole."""
    most = 0 if live is None else len(live)
    if masses is not None and most >= len(dead) > _STEPS:  # the live file may repeat the dead
        step = float(np.median(-np.diff(masses[:_STEPS])))
        most = min(most, round(1 / step)) if step > 0 else most
    whole = None if masses is None else bool(np.logaddexp.reduce(masses) > -2 / most)
    return np.minimum(np.arange(size, 0, -1.0), most), whole


def dead_points(table: Table) -> Table | None:
    if table.path is None or table.locate is None or table.named:
        return None
    path = sidecars.roots(table.path)[0] + ".txt" * (".txt" in table.path.name)
    layouts = [layout for layout in _LAYOUTS if path.endswith(layout[1])]
    if not layouts:
        return None
    # MultiNest's root often ends in an underscore, and its files are then named like PolyChord's.
    last = table.vector(list(table.columns)[-1])
    numbers_modes = last is not None and bool(np.all((last >= 0) & (last % 1 == 0)))
    sampler, dead_end, live_end, extra, has_births = layouts[-1 if numbers_modes else 0]
    root, size = path.removesuffix(dead_end), len(table.columns) - extra
    live = sidecars.matrix(Path(root + live_end))
    if size < 1 or (live is None and not has_births):
        return None
    dead, width, notes = _dead(table), size + 1 + has_births, []
    rest = _still_live(dead, live, width)
    rows = np.concatenate([dead[:, :width], rest[:, :width]])
    masses = _multinest_masses(dead, rest) if sampler == "MultiNest" else None
    order = np.argsort(rows[:, size], kind="stable")
    births = whole = None
    if has_births:
        if (never := int((rows[:, size] <= rows[:, -1]).sum())) == len(rows):
            raise InputError(f"No point of {table.path.name} lies above its birth contour.")
        notes += [f"Left out, since they were never live: {count(never, 'point')}."] * bool(never)
        order = order[rows[order, size] > rows[order, -1]]
        births = np.where(rows[order, -1] < _LOG_ZERO, -np.inf, rows[order, -1])
    rows, heights = rows[order], rows[order, size]
    if births is not None:
        counts = shrinkage.live_from_births(heights, births)
        whole = not ends.has_lost_deaths(heights, births)
    else:
        counts, whole = _live_without_births(len(rows), dead, live, masses)
    if live is None:
        notes.append(f"There is no {live_end} file, so the run is taken to be finished.")
    # Once modes have split, each keeps its own live points, so only the masses give the volumes.
    # Otherwise the births do, unless rows are lost or the live points are missing.
    modes = None if masses is None else np.append(dead[:, -1], rest[:, -1])[order]
    modes = modes if modes is not None and np.ptp(modes) else None
    births = births if modes is None else None
    own_masses = masses is not None and (births is None or not whole or live is None)
    shells = masses[order] if masses is not None and own_masses else shrinkage.log_shells(counts)
    log_evidence, se = sidecars.stats_evidence([root])
    if whole is not False and modes is None:  # the rows give both
        log_evidence = se = None
    names = sidecars.parameter_names(table.path, [root], size) or [f"p{i + 1}" for i in range(size)]
    fixed = {"log(likelihood * volume)": heights + shells}
    table.columns, table.named = with_parameters(fixed, names, rows[:, :size]), True
    table.locate = table.file_of_row = None
    return table.read_as(
        sampler,
        log_column(next(iter(fixed))),
        "nested",
        tuple(table.columns)[1:],
        evidence="sum" if whole is not False or (own_masses and log_evidence is None) else None,
        whole=whole is not False,
        log_evidence=log_evidence,
        evidence_se=se,
        periods=periods.of_getdist_file(sidecars.beside([root], ".ranges")),
        records={"log_likelihood": heights, "log_birth": births, "n_live": counts, "mode": modes},
        assumptions=tuple(notes),
    )

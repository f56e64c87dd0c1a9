"""Count how often a report is called reliable, with the variables and by the weights alone."""

import zlib

import numpy as np

from ...helpers import diagnose


def passes(name, family, n, runs):
    """For each run: whether it is reliable, and whether it would be by its weights alone."""
    rng, found = np.random.default_rng([zlib.crc32(name.encode()), n]), []
    for _ in range(runs):
        report = diagnose(**family.draw(rng, n))
        alarms = {f.code for f in report.findings if f.severity != "note"}
        only_implied = report.audit.stats.implied_k_is_high and alarms == {"high_pareto_k"}
        found.append((not alarms, not alarms or only_implied))
    return np.array(found)

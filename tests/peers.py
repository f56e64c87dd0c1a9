"""Whichever generation of ArviZ is installed, behind one signature."""

import numpy as np

from isdiag.results.export import arviz

az = arviz()
LEGACY = az.__version__.startswith("0.")


def psislw_input(log_weights):
    """ArviZ 1.x negates what it is given."""
    return log_weights if LEGACY else -log_weights


def psislw(prepared):
    """Smoothed log weights and k, along the last axis."""
    with np.errstate(all="ignore"):
        if LEGACY:
            return az.psislw(prepared)
        from arviz_stats.base import array_stats

        return array_stats.psislw(prepared)


def from_groups(groups, **options):
    return az.from_dict(**groups, **options) if LEGACY else az.from_dict(groups, **options)


def assert_same_loo(ours, data):
    """ArviZ 0.23 divides the variance by N, not N - 1. ArviZ 1.x fits one weight fewer."""
    theirs, count = az.loo(data), len(ours)
    if LEGACY:
        wanted = theirs.elpd_loo, theirs.se * np.sqrt(count / (count - 1)), theirs.p_loo
    else:
        wanted = theirs.elpd, theirs.se, theirs.p
    found = ours.elpd.value, ours.elpd_se, ours.p_loo
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-4 if LEGACY else 0.03)

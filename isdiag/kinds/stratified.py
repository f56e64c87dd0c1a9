"""The error bar of a sample with strata, with clusters in them or without."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..checks.design_rules import constant_in_strata, lonely_strata
from ..core.estimation.strata import Strata, centred_moments, cluster_units, term_units
from ..core.estimation.units import Units
from ..core.weights.describe import effective_count
from .error_bars import ErrorBar, few_clusters
from .terms import Terms, mean_weight


def _of_terms(terms: Terms) -> tuple[Strata, Units]:
    sample, mean = terms.sample, terms.mean
    sizes = np.round(mean_weight(sample).by_cluster(sample.strata).shares * sample.n)
    sums = terms.by_cluster(sample.strata)
    strata = Strata(sums.labels, sizes, sums.scale, sums.terms / sizes)
    centred = partial(centred_moments, strata, mean.centring, mean.independent.moments.capacity)
    return strata, term_units(strata, terms.reduce(centred, sample.strata), mean.independent)


def by_stratum(terms: Terms, advice: str) -> ErrorBar:
    """Each term, or each cluster's sum, less the mean of its stratum, is a unit."""
    independent, labels = terms.mean.independent, terms.sample.clusters
    if not (independent.has_spread or (terms.total and labels is not None)):
        return ErrorBar(independent)
    if labels is None:
        (strata, units), unit, findings = _of_terms(terms), "draw", []
    else:
        clusters, unit = terms.cluster_units(labels), "cluster"
        strata, units = cluster_units(clusters, independent)
        shares = clusters.shares[clusters.shares > 0]
        # Each stratum spends one of its clusters on its own mean, so two count as two at most.
        ess = min(effective_count(shares), 2 * strata.freedom)
        findings = list(few_clusters(shares.size, ess, advice))
    findings += lonely_strata(int((strata.sizes == 1).sum()), strata.sizes.size, unit)
    if not units.has_spread:
        findings.append(constant_in_strata())
    return ErrorBar(units, tuple(findings))

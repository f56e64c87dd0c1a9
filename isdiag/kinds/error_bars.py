"""The ways to count independent units that several kinds share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..checks import codes
from ..checks.design_rules import constant_in_strata, lonely_strata
from ..checks.estimate_rules import error_not_valid
from ..checks.finding import CAUTION, UNRELIABLE, Finding
from ..core import limits
from ..core.estimation.strata import Strata, centred_moments, cluster_units, term_units
from ..core.estimation.units import Units, centred_units
from ..core.weights.describe import effective_count
from ..formatting import count, number
from ..sample.storage.interface import Stored
from .terms import Terms, mean_weight


class ErrorBar(NamedTuple):
    units: Units
    findings: tuple[Finding, ...] = ()


def scaled(units: Units, r_eff: float) -> Units:
    """Terms that are worth ``r_eff`` times as many independent ones."""
    return replace(units, log_se=units.log_se - 0.5 * math.log(r_eff), efficiency=min(r_eff, 1.0))


def few_clusters(total: int, effective: float, advice: str) -> Iterator[Finding]:
    if effective < limits.CLUSTERS_CAUTION * (1 - 1e-9):
        yield Finding(
            codes.FEW_CLUSTERS,
            UNRELIABLE if effective < limits.CLUSTERS_UNRELIABLE else CAUTION,
            f"The draws fall into {count(total, 'cluster')}, which count as {number(effective)} "
            f"equal ones (limit {limits.CLUSTERS_CAUTION}). An error bar comes from the "
            "differences between clusters, and so few cannot fix it.",
            advice,
        )


def by_cluster(terms: Terms, labels: Stored, advice: str) -> ErrorBar:
    """The sum of the terms in each cluster is a unit."""
    groups, total = terms.cluster_units(labels), terms.is_total_of(labels)
    sums, shares = groups.terms[groups.shares > 0], groups.shares[groups.shares > 0]
    findings = tuple(few_clusters(sums.size, effective_count(shares), advice))
    if not (terms.mean.independent.has_spread or total):
        return ErrorBar(terms.mean.independent, findings)
    if sums.size == 1:  # its centred sum is zero, which is no error bar
        reason = "All the weight lies in one cluster"
        return ErrorBar(terms.mean.independent, (*findings, error_not_valid(reason, advice)))
    units = centred_units(groups.scale, sums, shares)
    if total:  # as for a plain mean of draws, the textbook's variance divides by one fewer
        units = replace(units.times(math.log(units.widening)), widening=1.0)
    return ErrorBar(units, findings)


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

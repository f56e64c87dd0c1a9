"""What every kind of sample answers, with the answers that most kinds share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from .. import arguments
from ..checks.advice import PROPOSAL, Advice
from ..checks.codes import Trait
from ..checks.estimate_rules import error_is_valid
from ..checks.finding import Finding
from ..checks.weight_rules import WeightStats
from ..checks.weight_wording import weight_findings
from ..core.numerics import Floats, exp
from ..core.weights.sums import Sums
from ..errors import InputError, OptionError
from ..readers.origin import Origin
from ..sample.sample import Sample
from ..sample.storage.interface import Storage
from ..sample.weight_sets import WeightSets
from .error_bars import ErrorBar, by_cluster, by_stratum, scaled
from .terms import Terms, mean_weight

_FOR_SOME = {
    "burn_in": 'It cuts the start off a Markov chain. If these are chains, give kind="mcmc".',
    "strata": 'It is for independent draws. If these are such, give kind="independent".',
}
REGISTRY: dict[str, type[Kind]] = {}


class Evidence(NamedTuple):
    log_value: float
    se: float | None
    label: str = "Log evidence"
    detail: str = ""  # where the value and its error come from
    is_mean_weight: bool = False


class Kind:
    """One sample, seen as the output of one kind of sampler.

    ``sample`` is None where only a summary of the weights was kept, as by a `Monitor`. In a
    batch, ``shared`` is the kind of the sets' common draws, so that those are checked only once.
    """

    name: str
    meaning: str
    ratios = False  # weights are target over proposal, so ESS/n and the tail mean something
    absolute = False  # ... and keep their constant, so that a plain estimate is possible
    sequential = False  # any beginning of the rows is a sample too
    equal_weights_expected = False
    is_pool = is_chain = False
    counts_observations = False  # each row stands for as many as its weight says
    advice: Advice = PROPOSAL
    # The plots that show how the run went, by their names in views/plots/run_plots.py.
    progress: tuple[str, ...] = ("running_ess", "running_estimate")
    declarable: ClassVar[bool] = True  # whether callers may name it as ``kind=``
    inherited = Trait.INHERITED  # the findings with these traits pass on to its estimates
    covers: ClassVar[tuple[str, ...]] = ()  # the values of ``kind=`` that it is a special case of
    takes: ClassVar[tuple[str, ...]] = ()  # which of the options that only some kinds take
    more_clusters = "Collect more clusters. More draws within the same clusters will not help."

    def __init_subclass__(cls, key: str | None = None) -> None:
        REGISTRY[key or cls.name] = cls

    def __init__(
        self,
        origin: Origin,
        r_eff: float | None,
        sample: Sample | None = None,
        shared: Self | None = None,
    ) -> None:
        self.origin, self.given_r_eff, self.sample, self.shared = origin, r_eff, sample, shared
        if origin.advice is not None:
            self.advice = origin.advice
        if sample is not None and sample.made_from is not None:
            for name in _FOR_SOME.keys() - set(self.takes):
                sample.made_from[1].refuse(name, f"{self.meaning}. {_FOR_SOME[name]}")
        if sample is not None:
            self.check_options(sample.weights.scale.signed, sample.weights.unstored > 0)
            self.check_weights(sample.weights)

    def check_options(self, signed: bool, unstored: bool) -> None:
        if signed and not self.absolute:
            raise OptionError(
                f"signed=True does not apply to {self.meaning}, whose weights cannot be "
                'negative. Give kind="independent" or kind="mcmc" if that is what they are.'
            )
        if unstored:
            raise OptionError(
                "n_total= applies to independent draws without clusters or strata. The error of "
                "other draws depends on where the missing ones stood, so store them with "
                "weight zero."
            )

    @classmethod
    def check_weights(cls, weights: Storage) -> None:
        """Raise `InputError` for weights that this kind of sampler cannot have made."""

    @classmethod
    def suits_bulk(cls, sets: WeightSets) -> bool:
        """Whether each set's verdict follows from its weights, and one look at the shared draws."""
        return False

    @classmethod
    def bulk_r_effs(cls, sets: WeightSets, log_weights: Floats) -> Sequence[float | None]:
        """`r_eff` for each of these rows of the sets."""
        return [None] * len(log_weights)

    @property
    def needs_rows(self) -> bool:
        """Whether its checks sort or compare all the rows, which no mergeable pass can do."""
        return not type(self).sequential

    @property
    def clustered(self) -> Sample | None:
        """The sample, if it has clusters."""
        return self.sample if self.sample and self.sample.clusters is not None else None

    @property
    def grouped(self) -> bool:
        """Whether the sample has clusters or strata."""
        return bool(self.clustered or (self.sample and self.sample.strata is not None))

    @property
    def loaded(self) -> Sample | None:
        """The sample, if it is in memory."""
        return self.sample if self.sample and self.sample.weights.in_memory else None

    def kept_sample(self) -> Sample:
        """The sample, for work that cannot do without it."""
        if self.sample is None:
            raise InputError(
                "This report keeps no draws: it comes from a Monitor, or from a set with bad "
                "input. Call isdiag.diagnose on the sample itself."
            )
        return self.sample

    @property
    def can_be_redrawn(self) -> bool:
        """Whether a repair could start from it: it needs numbers for every variable."""
        draws = None if self.loaded is None else self.loaded.draws
        return draws is not None and bool(draws.variables) and not (draws.text or draws.incomplete)

    @cached_property
    def names(self) -> list[str]:
        """Return the names of the variables."""
        return [] if self.sample is None else list(self.sample.draws.variables)

    @property
    def r_eff(self) -> float | None:
        """The relative efficiency of the weights, given or measured."""
        return self.given_r_eff

    @property
    def n_distinct(self) -> int | None:
        return None

    @property
    def r_hat(self) -> float | None:
        return None

    def least_mean_ess(self, names: Iterable[str]) -> float:
        """The fewest independent draws from the target that one of these means is worth."""
        found, sample = [math.inf], self.kept_sample()
        for name in names:
            with suppress(InputError):  # a gap in a variable that is not in memory
                terms = Terms(sample, sample.values(name))
                found.append(terms.mean.mean_ess(self.error_bar(terms).units))
        return min(found)

    def adjusted_ess(self, sums: Sums) -> float | None:
        """What the sample is worth once the dependence between its draws is allowed for."""
        if self.clustered and self.clustered.draws.variables:
            return min(sums.ess, self.least_mean_ess(self.clustered.draws.variables))
        return None if self.r_eff is None else sums.ess * self.r_eff

    def own_findings(self, stats: WeightStats) -> Iterable[Finding]:
        """What this kind's own checks see."""
        if (sample := self.clustered) is None:
            return ()
        return self.error_bar(Terms(sample, sample.weights.ones())).findings

    def weight_findings(self, stats: WeightStats) -> list[Finding]:
        """What the checks that all kinds share see."""
        return weight_findings(stats)

    def integrand_findings(self, terms: Terms, stats: WeightStats) -> Iterable[Finding]:
        """The checks on the variables, made on an integrand that is not one of them."""
        return ()

    @cached_property
    def _grouped_mean_weight_se(self) -> float | None:
        terms = mean_weight(self.kept_sample())
        units, doubts = self.error_bar(terms)
        return exp(units.log_se - terms.mean.log_value) if error_is_valid(doubts) else None

    def mean_weight_se(self, stats: WeightStats) -> float | None:
        """Return the standard error of the log of the mean weight."""
        if not self.absolute:
            return None
        if self.grouped:
            return self._grouped_mean_weight_se
        return stats.summary.sums.log_mean_se / math.sqrt(stats.r_eff)

    def own_evidence(self, stats: WeightStats) -> Evidence | None:
        return None

    def size_of(self, sample: Sample) -> int:
        """The n of an estimate from these rows: the draws that were made, stored or not."""
        return sample.n + sample.weights.unstored

    def for_plain_estimates(self, sample: Sample) -> Sample:
        """The sample whose weights are ratios of densities."""
        if self.absolute or self.counts_observations:
            return sample
        raise InputError(
            f"method='plain' needs ratios of normalised densities, which {self.name} output "
            "does not have. Use method='self_normalized'."
        )

    def error_bar(self, terms: Terms) -> ErrorBar:
        """The independent units of an estimate, and any doubt about them."""
        if terms.sample.strata is not None:
            units, doubts = by_stratum(terms, self.more_clusters)
            return ErrorBar(scaled(units, self.given_r_eff or 1.0), doubts)
        if terms.sample.clusters is not None:
            return by_cluster(terms, terms.sample.clusters, self.more_clusters)
        if self.given_r_eff is not None:
            return ErrorBar(scaled(terms.mean.independent, self.given_r_eff))
        return self.own_error_bar(terms)

    def further_doubts(self, terms: Terms, findings: Sequence[Finding]) -> Iterable[Finding]:
        """Return the doubts about an error bar that follow from the sample's ``findings``."""
        return ()

    def own_error_bar(self, terms: Terms) -> ErrorBar:
        """Where the caller has not said how the draws depend on each other."""
        return ErrorBar(terms.mean.independent)


def checked_kind(name: str | None) -> str | None:
    """A caller's ``kind=``."""
    return (
        None
        if name is None
        else arguments.one_of(
            name, [key for key, kind in REGISTRY.items() if kind.declarable], "kind"
        )
    )


def choose_kind(
    declared: str | None, stated: str | None = None, chained: bool = False
) -> type[Kind]:
    """The caller's word counts first, then the format's. Chains or an ``r_eff`` imply MCMC."""
    if stated is not None and declared in (None, REGISTRY[stated].name, *REGISTRY[stated].covers):
        return REGISTRY[stated]  # it may be a special case of the kind that the caller named
    return REGISTRY[declared or ("mcmc" if chained else "independent")]


def kind_of(sample: Sample, shared: Kind | None = None) -> Kind:
    chained = sample.chains is not None or sample.r_eff is not None
    kind = choose_kind(sample.kind, sample.origin.kind, chained)
    return kind(sample.origin.declared(sample.kind), sample.r_eff, sample, shared)

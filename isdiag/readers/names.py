"""What column names mean. Case, spaces and punctuation do not matter."""

from __future__ import annotations

import re
from functools import lru_cache

LOG_WEIGHTS = frozenset(
    """logweight logweights logw logwt logwts lw lnw lnweight lnweights logratio logratios
    logimportanceweight logimportanceweights logposteriorweights""".split()
)
WEIGHTS = frozenset(
    """weight weights w wt wts wgt importanceweight importanceweights posteriorweight
    posteriorweights sampleweight sampleweights""".split()
)
AMBIGUOUS = frozenset("weight weights w wt wts".split())  # things and models have these too
DENSITY_PAIRS = (
    ("logtarget", "logproposal"),
    ("logp", "logq"),
    ("logp", "logg"),
    ("lp", "lpapprox"),
)
LOG_LIKELIHOODS = ("logl", "loglikelihood", "loglike", "loglik", "lnl")
# What nested samplers note of each draw.
RECORDS = {
    "log_likelihood": LOG_LIKELIHOODS,
    "log_birth": ("loglbirth",),
    "n_live": ("nlive", "samplesn"),
}
# Weights of rows that were observed, and cannot be drawn again.
_OBSERVED = re.compile(
    r"ipt?w|ips|propens|survey|^(final|samp|sampling|design|person|per|hh|p)w(ei)?g?h?t|^wt(mec|int)"
)
_RIVAL = re.compile(r"wgt|wght|weight|^wt|wt$|wt\d|^ipt?w|^s?ipw")
_BESIDE_WEIGHT = frozenset("height ht bmi waist diet mpg cyl cylinders horsepower bias".split())
_BESIDE_W = frozenset("b bias intercept wa omegam h0".split())
CHAINS = ("chain", "walker")

_WEIGHTLIKE = LOG_WEIGHTS | WEIGHTS | {name for pair in DENSITY_PAIRS for name in pair}
_BOOKKEEPING = frozenset(
    """index idx id row rownames chain walker draw iter iteration sampleid logprior logposterior
    logpost loglbirth nlive logvol logz logzerr""".split()
).union(_WEIGHTLIKE - WEIGHTS - LOG_WEIGHTS, LOG_LIKELIHOODS)

INDEX = "(index)"  # stands for a first column without a name


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def is_weightlike(name: str) -> bool:
    return key(name) in _WEIGHTLIKE


def is_observed_weight(name: str) -> bool:
    return _OBSERVED.search(key(name)) is not None


def is_label(name: str) -> bool:
    """Whether a column numbers the rows, or describes the sampler rather than the draw."""
    return (
        name == INDEX
        or key(name) in _BOOKKEEPING
        or name.endswith("__")
        or re.fullmatch(r"Unnamed: \d+", name) is not None
    )


def is_log_likelihood(name: str) -> bool:
    """Tell whether a name is that of a log likelihood, such as ``log_lik.3`` or
    ``log_likelihood.y``."""
    return key(re.split(r"[.\[]", name)[0]) in ("loglik", "loglikelihood", "loglikelihoods")


def may_be_weights(name: str) -> bool:
    return _RIVAL.search(key(name)) is not None


def suggests_a_measurement(name: str, others: list[str]) -> str | None:
    """Another column, beside which this one is more likely a thing's weight or a parameter."""
    company = _BESIDE_W if key(name) == "w" else _BESIDE_WEIGHT
    return next((other for other in others if key(other) in company), None)

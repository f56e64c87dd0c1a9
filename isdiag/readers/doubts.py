"""Where a column's name may have misled the choice of the weights, or of their sign."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..checks import codes
from ..checks.finding import CAUTION, Finding
from ..core import limits
from ..formatting import listing
from . import choosing, names
from .table import Table
from .weight_choice import WeightChoice, column_names, linear_column

_ROWS_COMPARED = 2000


def _is_normalised(table: Table, name: str) -> bool:
    values = table.vector(name)
    return values is not None and min(abs(values.sum() - 1), abs(values.mean() - 1)) < 1e-5


def _rivals(table: Table, chosen: WeightChoice) -> Iterator[str]:
    for name in table.columns:
        values = table.vector(name) if name != chosen.raw and names.may_be_weights(name) else None
        if values is not None and not (values < 0).any():
            if not choosing.agree(table, [chosen, linear_column(name)]):
                yield name


def about_a_guess(table: Table, chosen: WeightChoice) -> Iterator[Finding]:
    """Raise the doubts for weights that were chosen by their name alone."""
    name = chosen.raw
    if not chosen.linear or names.key(name) not in names.AMBIGUOUS or _is_normalised(table, name):
        return
    settle = f"If it does hold the weights, say so with weights={name!r}."
    if name in table.parameters:
        why = "it lies among the parameters of a posterior, whose draws usually count equally"
    elif rivals := list(_rivals(table, chosen)):
        why = f"{listing(rivals)} could be meant too"
        settle = f"Name the right column, as in weights={rivals[0]!r} or weights={name!r}."
    elif other := names.suggests_a_measurement(name, list(table.columns)):
        why = f"beside {other!r} it may well be a measurement or a parameter"
    else:
        return
    message = f"{name!r} was taken as the weights because of its name, but {why}."
    yield Finding(codes.WEIGHTS_IN_DOUBT, CAUTION, message, settle)


def about_a_name(table: Table, chosen: WeightChoice) -> Iterator[Finding]:
    """Raise the doubts for a column that the caller named as log weights, without a power."""
    if chosen.linear or len(named := column_names(chosen)) != 1 or chosen.minus is not None:
        return
    (name,) = named
    if names.key(name) in names.LOG_WEIGHTS:
        return
    if table.holds_energies:
        yield Finding(
            codes.WEIGHTS_IN_DOUBT,
            CAUTION,
            f"{name!r} was taken as log weights as it stands, but a {table.format} file "
            "usually holds energies, which must be divided by kT.",
            "Give power=1/kT for a bias, or power=-1/kT for work. If the column is already in "
            "units of kT, give power=1.",
        )
    elif name in table.maybe_likelihoods or (
        names.is_log_likelihood(name) and (table.chains or table.as_sets is not None)
    ):
        yield Finding(
            codes.SIGN_IN_DOUBT,
            CAUTION,
            f"{name!r} may be a log likelihood. It was taken as it stands, which adds an "
            "observation; leaving one out needs minus the log likelihood.",
            "Give power=-1 for leave-one-out weights, or power=1 to keep them as they are.",
        )


def about_the_steps(table: Table) -> Iterator[Finding]:
    """For a Hamiltonian chain without weights, where nothing else could show a missed region."""
    flags = np.ravel(table.divergences)[
        slice(None) if table.draws_only is None else table.draws_only
    ]
    if diverged := int(np.count_nonzero(flags)):
        yield Finding(
            codes.DIVERGENT_STEPS,
            CAUTION,
            f"The sampler marked {diverged:,} of {flags.size:,} steps as divergent: it could not "
            "follow the posterior where that curves sharply. The chains may then miss such a "
            "region, which biases the estimates.",
            "Rerun with a higher target acceptance rate (adapt_delta in Stan, target_accept in "
            "PyMC), or write the model in a non-centred form.",
        )


def about_replicates(table: Table, chosen: WeightChoice) -> Iterator[Finding]:
    """Raise the doubt for numbered columns that scatter around the weights, row by row.

    A survey publishes such replicate weights in place of its clusters and strata.
    """
    if not (chosen.linear and isinstance(chosen.raw, str)) or table.chains:
        return
    families = defaultdict(list)
    for name in table.columns:
        if name != chosen.raw and name[-1:].isdigit():
            families[name.rstrip("0123456789")].append(name)
    large = [family for family in families.values() if len(family) >= limits.REPLICATES]
    if not large or (weights := table.vector(chosen.raw)) is None:
        return
    weights = weights[:_ROWS_COMPARED]
    for family in large:
        columns = [table.vector(name) for name in family]
        rows = [c[: weights.size] for c in columns if c is not None and c.size >= weights.size]
        with np.errstate(all="ignore"):
            known = np.isfinite(mean := np.sum(rows, axis=0) / len(family) + 0 * weights)
            if np.count_nonzero(known) < 2:
                continue
            scatter = np.abs(mean - weights)[known].mean() / np.abs(weights[known]).mean()
            is_alike = scatter < min(
                limits.REPLICATE_SCATTER, weights[known].std() / weights[known].mean()
            )
        if is_alike:
            yield Finding(
                codes.UNDECLARED_DEPENDENCE,
                CAUTION,
                f"The {len(family)} columns from {listing(family[:1])} on look like replicate "
                "weights, which stand for a survey's clusters and strata. isdiag does not use "
                "them, and takes the rows as independent, so its errors may be half as large as "
                "they should be.",
                "Give cluster= and strata= if the survey has them. Otherwise estimate with each "
                "replicate column as weights=, and turn the spread of those values into an error "
                "by the survey's own formula.",
            )
            return

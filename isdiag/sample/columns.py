"""Find the weights, variables and labels among a table's columns, and note what was assumed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..checks import codes
from ..checks.advice import OBSERVED, REWEIGHTED, leave_one_out
from ..checks.finding import Finding
from ..errors import InputError, ManySetsError
from ..formatting import listing
from ..options import Options
from ..readers import choosing, doubts, names
from ..readers.arrays import shape_of
from ..readers.origin import Origin
from ..readers.table import Table
from ..readers.weight_choice import WeightChoice, choice_if_any, choice_of, column_names

Lead = tuple[int, ...] | None  # the axes that run over the draws; None if Dask has yet to count


def weights_of(table: Table, options: Options) -> WeightChoice | None:
    """The weights' columns or arrays; None where the draws are equally weighted."""
    if (given := choice_if_any(options)) is not None:
        return choosing.as_given(table, given)
    unweighted = (options.kind or table.origin.kind) == "resampled"
    if not table.columns:
        return None if unweighted and options.draws is not None else choice_of(options)
    if table.sets or (table.as_sets and not choosing.candidates(table, table.guess_short_names)):
        if table.weights_optional and options.kind == "mcmc":
            return None
        alone = ' To judge the chains alone, give kind="mcmc".' * table.weights_optional
        raise ManySetsError(
            f"This {table.origin.format} source holds several weight sets. "
            f"Use isdiag.diagnose_many.{alone}"
        )
    if table.weights_spent or (unweighted and not (table.weights or choosing.candidates(table))):
        return None
    if table.weights_optional and not choosing.candidates(table, table.guess_short_names):
        return None
    return table.weights or choosing.by_name(table)


def variable_names(table: Table, weights: WeightChoice | None) -> list[str]:
    """A column that could have been the weights is a variable, unless it repeats them."""
    if table.matrix is not None:
        return [table.matrix]
    used = [*column_names(weights), *column_names(table.weights)]
    used += filter(None, [table.find(*names.CHAINS), table.grouped_by])
    if table.variables is not None:
        return [name for name in table.variables if name not in used]
    if weights is not None:
        for other in choosing.candidates(table):
            if (
                other.minus is None
                and other.raw not in used
                and choosing.agree(table, [weights, other])
            ):
                used.append(other.raw)
    return [name for name in table.columns if name not in used and not names.is_label(name)]


def are_names(thing: Any) -> bool:
    several = isinstance(thing, list | tuple) and bool(thing)
    return isinstance(thing, str) or (several and all(isinstance(item, str) for item in thing))


class ChosenColumns(NamedTuple):
    options: Options  # with arrays in place of the names of columns
    variables: list[str]
    misfits: list[str]  # which do not have one row for each draw


def select(table: Table, options: Options, usual: list[str], lead: Lead) -> ChosenColumns:
    """Look up the draws and the labels. ``usual`` are the variables if the caller names none."""
    labels = {}
    for option, value in options.given("draw").items():
        if option != "draws" and choosing.is_name(value) and table.columns:
            with suppress(InputError):  # it may still be one of the draws
                labels[option] = table.resolve(value)
    arrays = {option: table.columns[name] for option, name in labels.items()}
    if (draws := options.draws) is not None and not (are_names(draws) and table.columns):
        return ChosenColumns(replace(options, **arrays), [], [])
    if draws is not None:
        usual = list(map(table.resolve, [draws] if isinstance(draws, str) else draws))
    chosen = [name for name in usual if name not in labels.values()]
    found, misfits = table.fitting(chosen, lead)
    draws = found[chosen[0]] if list(found) == [table.matrix] else found or None
    return ChosenColumns(replace(options, draws=draws, **arrays), chosen, misfits)


def records_of(table: Table, lead: Lead) -> dict[str, Any]:
    """What the sampler noted of each draw."""
    if not table.columns:
        return {name: values for name, values in table.records.items() if values is not None}
    named = {record: table.find(*keys) for record, keys in names.RECORDS.items()}
    found = {key: table.vector(name) for key, name in named.items() if name and table.holds(name)}
    found.update(table.records)
    return {name: values for name, values in found.items() if lead and shape_of(values) == lead}


def chains_of(table: Table, options: Options, lead: Lead) -> Any:
    """Each row's chain: from a column that says so, or from the files that a chain came in."""
    name = table.find(*names.CHAINS)
    if name and name != table.grouped_by and table.fitting([name], lead)[0]:
        return table.columns[name]
    return table.file_of_row if options.kind or table.origin.kind or options.r_eff else None


def doubts_about(
    table: Table, weights: WeightChoice | None, options: Options
) -> tuple[Finding, ...]:
    found = list(table.origin.doubts)
    if weights is None and table.divergences is not None:
        found += doubts.about_the_steps(table)
    if weights is not None and not options.given("weights"):
        found += () if table.weights else doubts.about_a_guess(table, weights)
    elif weights is not None and options.power is None:
        found += doubts.about_a_name(table, weights)
    if weights is not None and options.cluster is None and options.strata is None:
        found += doubts.about_replicates(table, weights)
    return tuple(found)


def origin_of(
    table: Table, weights: WeightChoice | None, options: Options, selection: ChosenColumns
) -> Origin:
    """The table's origin, with what the choice of columns adds to it."""
    named, origin, usual = column_names(weights), table.origin, table.weights
    taken = {*selection.variables, *named}
    notes = list(table.assumptions)
    if ignored := [name for name in table.columns if name not in taken]:
        notes.append(f"Not taken as variables: {listing(ignored)}.")
    origin = replace(
        origin,
        column=" - ".join(named) or origin.column,
        assumptions=(*origin.assumptions, *notes),
        doubts=doubts_about(table, weights, options),
    )
    if weights is None or (usual is not None and weights.name != usual.name):
        origin = replace(origin.with_other_weights(), evidence="unknown")
    elif options.power not in (None, 1):
        origin = origin.with_other_weights()
    if weights is None and table.weights_optional and not table.weights_spent:
        origin = replace(origin, unweighted=True, leave_one_out=False)
    inverse = options.power == -1 and weights is not None
    if options.observed:
        origin = replace(origin, advice=OBSERVED, evidence=None, leave_one_out=False)
    elif inverse and len(named) == 1 and names.is_log_likelihood(named[0]):
        origin = replace(origin, leave_one_out=True, advice=leave_one_out(listing(named)))
    elif any(map(names.is_observed_weight, named)) or (inverse and weights and weights.linear):
        # A survey's weights, or one over a propensity. Their mean is no evidence.
        origin = replace(origin, advice=origin.advice or OBSERVED, evidence=None)
    elif origin.leave_one_out:
        origin = replace(origin, advice=origin.advice or leave_one_out(None))
    elif inverse:
        origin = replace(origin, advice=origin.advice or REWEIGHTED)
    if selection.misfits:
        skipped = f"{listing(selection.misfits)} (not one number for each draw)"
        origin = origin.remark(codes.VARIABLE_SKIPPED, skipped)
    if table.weights_spent and weights is not None:
        origin = origin.remark(codes.WEIGHTED_TWICE, weights.name)
    return origin

"""The registry of findings: each code, what it means, and how the rest of isdiag treats it.

The tables of docs/findings.md are made from this file, by ``python -m tests.checks.tables``.
"""

from __future__ import annotations

from enum import Flag, auto
from functools import partial
from typing import Any, NamedTuple


class Trait(Flag):
    """What becomes of a finding beyond the check that raised it."""

    NONE = 0
    INHERITED = auto()  # as an alarm it spoils every estimate, whatever its terms look like
    INHERITED_IF_INDEPENDENT = auto()  # only there, since other kinds' error bars allow for it
    NOT_IN_FORMULAS = auto()  # it is about one estimate's own terms or size, and not their sum's
    ESS_OPTIMISTIC = auto()  # as an alarm it means that the ESS is too high
    OF_SIGNED_SUM = auto()  # it is about the sum of signed weights, so a part has its own
    MIMICKED_BY_WRAP = auto()  # an angle's jump by a whole period causes it too
    # For pooled runs:
    POOL_MENDS = auto()  # it is wrong with a run alone, and not with several together
    POOL_SHOWS_BETTER = auto()  # the pooled weights judge it better than those of one small run
    OF_TAIL_FIT = auto()  # in the pooled weights it counts only if a run has such a finding too
    OF_MIXING = auto()  # in one run it counts only if all the runs' chains together confirm it
    BY_CHANCE = auto()  # a sound run gets it as a caution now and then
    OF_ANY_POOL = auto()  # it holds for pooled weights even if those are no ratios of densities
    OF_NO_POOL = auto()  # joining runs can cause it, so it never holds for pooled weights


class Entry(NamedTuple):
    """What is declared of one code. Its first four fields are for the manual."""

    section: str = ""
    when: str = ""
    severity: str = ""
    remedy: str = ""
    traits: Trait = Trait.NONE
    # Among the signs that the draws do not suit the target, 1 is the most telling, and so leads.
    # Any other finding has 0. It may be their cause, and leads before them if it is as severe.
    mismatch: int = 0
    # The plot that shows it, by its name in views/plots/overview.py.
    plot: str | None = None  # for a fault of the weights
    run_plot: str | None = None  # for a fault of the run that made them


REGISTRY: dict[str, Entry] = {}


def _declare(section: str, code: str, *fields: Any, **more: Any) -> str:
    REGISTRY[code] = Entry(section, *fields, **more)
    return code


_weights = partial(_declare, "The weights")
LOW_ESS = _weights(
    "low_ess",
    "ESS < `ess_ratio`·n, by default n/10",
    "caution",
    "Bring the proposal closer to the target. For a rare event, read the estimate's verdict.",
    Trait.POOL_SHOWS_BETTER,
    mismatch=6,
)
WASTEFUL_PROPOSAL = _weights(
    "wasteful_proposal",
    "ESS is low, but the weights look bounded: k < 0, or the six largest lie within a factor of "
    "1.5 and near the weighted mean weight",
    "note",
    "The proposal is too wide. Narrow it, or draw more.",
)
SMALL_ESS = _weights(
    "small_ess",
    "ESS, or adjusted ESS, is below 100",
    "caution; unreliable below 20",
    "Draw more; if k is high, mend the proposal first.",
    Trait.POOL_MENDS | Trait.OF_ANY_POOL,
    mismatch=7,
)
HIGH_PARETO_K = _weights(
    "high_pareto_k",
    "k is above its threshold; or the variables "
    "[imply](weights.md#the-tail-that-the-variables-imply) "
    "a k above 0.7",
    "caution; unreliable if the fitted k is above 0.7",
    "The ESS is optimistic. Widen the proposal, or [repair](repair.md) the sample. More draws "
    "help up to 0.7, slowly up to 1, and not beyond.",
    Trait.ESS_OPTIMISTIC | Trait.POOL_SHOWS_BETTER | Trait.OF_TAIL_FIT,
    mismatch=2,
    plot="heaviest_draws",
)
HEAVY_TAIL = _weights(
    "heavy_tail",
    "k is above 0.5, but within its threshold",
    "note",
    "Read each estimate's verdict; give the proposal heavier tails.",
    Trait.OF_TAIL_FIT,
)
DOMINANT_WEIGHT = _weights(
    "dominant_weight",
    "one draw has 10% of the weight, and twice the next",
    "caution; unreliable from 50%",
    "Check the densities there, then extend the proposal. Do not delete the draw.",
    Trait.POOL_SHOWS_BETTER,
    mismatch=4,
    plot="heaviest_draws",
)
TOO_FEW_DRAWS = _weights(
    "too_few_draws",
    "at most 20 non-zero weights",
    "caution; unreliable for an estimate",
    "Draw several hundred.",
    Trait.POOL_MENDS | Trait.OF_TAIL_FIT | Trait.OF_ANY_POOL,
)
EQUAL_WEIGHTS = _weights(
    "equal_weights",
    "non-zero weights agree to 1e-9",
    "note",
    "If the draws were resampled, audit the earlier weights.",
)
FLAT_TAIL = _weights(
    "flat_tail",
    "the largest weights are tied by rounding near a smooth maximum",
    "note",
    "Nothing.",
)
CLIPPED_WEIGHTS = _weights(
    "clipped_weights",
    "draws pile up on the maximum weight, and others reach right up to it",
    "caution",
    "If they were clipped, audit the weights from before.",
    Trait.INHERITED | Trait.ESS_OPTIMISTIC | Trait.BY_CHANCE | Trait.OF_NO_POOL,
    plot="weight_histogram",
)
PLACEHOLDER_WEIGHTS = _weights(
    "placeholder_weights",
    "the largest log weight is tied, and lies over 7 above all the others, which differ among "
    "themselves; or even the largest log weight or log likelihood is a number like −1e30, which "
    "samplers write for zero",
    "caution; unreliable above 20, and for such a number",
    "Compute those densities again, or give the draws weight zero.",
    Trait.INHERITED,
)
TIED_WEIGHTS = _weights(
    "tied_weights",
    "the tail has too few distinct values to fit",
    "note if the largest value occurs over 20 times, or the 20 largest weights hold under 10% "
    "of Σw²; else caution",
    "Get more draws, save more digits, or give the right `kind`.",
    Trait.POOL_SHOWS_BETTER | Trait.OF_TAIL_FIT,
    plot="weight_histogram",
)
COLLAPSED_WEIGHTS = _weights(
    "collapsed_weights",
    "the tail spans too many orders of magnitude to fit",
    "unreliable",
    "Check the densities' sign and scale; refit the proposal.",
    Trait.ESS_OPTIMISTIC | Trait.OF_TAIL_FIT,
    mismatch=1,
    plot="heaviest_draws",
)
ZERO_WEIGHTS = _weights(
    "zero_weights",
    "some weights are zero",
    "note",
    "Nothing, unless `exp` underflowed: then pass log weights.",
    Trait.OF_ANY_POOL,
)
NEGATIVE_WEIGHTS = _weights(
    "negative_weights", "some signed weights are negative", "note", "Read what they cost."
)
SUM_NEAR_ZERO = _weights(
    "sum_near_zero",
    "the sum of signed weights is within 5 errors of zero",
    "unreliable",
    "Draw more, or make fewer weights negative.",
    Trait.OF_SIGNED_SUM,
)
NEGATIVE_SUM = _weights(
    "negative_sum",
    "signed weights add up to less than zero",
    "caution",
    "Check that they are not logs.",
    Trait.INHERITED | Trait.OF_SIGNED_SUM,
)
LOOKS_LINEAR = _weights(
    "looks_linear",
    '"log" weights are non-negative and sum to 1',
    "unreliable",
    "Pass them as `weights=`.",
    Trait.INHERITED | Trait.ESS_OPTIMISTIC | Trait.OF_NO_POOL,
    plot="weight_histogram",
)
TAIL_SHORTENED = _weights(
    "tail_shortened",
    "a `Monitor` is past its `max_draws`",
    "note",
    "Raise `max_draws` for the exact k.",
)

_kind = partial(_declare, "The kind of sample")
AUTOCORRELATION = _kind(
    "autocorrelation",
    "MCMC draws or repeat counts",
    "note; caution if it cannot be measured",
    "Use the adjusted ESS; give `r_eff=` or the draws.",
    Trait.POOL_MENDS,
)
UNDECLARED_DEPENDENCE = _kind(
    "undeclared_dependence",
    "rows taken as independent by default resemble their neighbours, by 5.5 errors; or rows "
    "look like walkers that take turns; or a survey has replicate weights; or "
    "two samples in a formula [look the same](estimates.md#estimates-from-several-reports)",
    "caution",
    'Give `kind="mcmc"` or `cluster=`; for sorted rows, `kind="independent"`.',
    Trait.INHERITED | Trait.BY_CHANCE,
    run_plot="traces",
)
CHAINS_DISAGREE = _kind(
    "chains_disagree",
    "R-hat is above 1.05 (1.1 if the chains are worth 400 draws), or above 1.01 with a "
    "significant difference",
    "caution; unreliable above 1.1",
    "Give `burn_in=`, and run longer.",
    Trait.INHERITED | Trait.BY_CHANCE | Trait.OF_MIXING,
    run_plot="traces",
)
BURN_IN = _kind(
    "burn_in",
    "the start of a chain lies far from its later values",
    "caution",
    "Give `burn_in=`; the advice has the call.",
    Trait.INHERITED | Trait.BY_CHANCE | Trait.OF_MIXING,
    run_plot="traces",
)
WALKERS_SPLIT = _kind(
    "walkers_split",
    "rows that took turns were split into their chains",
    "note",
    "Check the number of walkers.",
)
SHORT_CHAIN = _kind(
    "short_chain",
    "the chains span under 50 autocorrelation times, or each of MBAR's under 15",
    "caution; unreliable below 15",
    "Run longer.",
    run_plot="traces",
)
FEW_CLUSTERS = _kind(
    "few_clusters",
    "the clusters count as fewer than 20 equal ones",
    "caution; unreliable below 8",
    "Collect more clusters, or use more particles.",
    Trait.POOL_MENDS,
)
LONELY_STRATA = _kind(
    "lonely_strata",
    "a stratum has only one draw or cluster",
    "note",
    "Give similar strata one label.",
)
CONSTANT_IN_STRATA = _kind(
    "constant_in_strata",
    "the terms vary within no stratum",
    "caution",
    "Take more draws in each stratum.",
)
FREQUENCY_WEIGHTS = _kind(
    "frequency_weights", "the weights count observations", "note", "Go by the adjusted ESS."
)
STATES_APART = _kind(
    "states_apart",
    "some of MBAR's states share under 5 draws with the rest",
    "caution; unreliable below 1; a note for a simulated state among the rest",
    "Simulate states in the gap.",
    Trait.INHERITED,
    run_plot="marginal",
)
LOOSE_FREE_ENERGIES = _kind(
    "loose_free_energies",
    "an MBAR estimate rests on a free energy with an error above 0.7 kT",
    "caution",
    "Simulate for longer, or add states.",
)
COPIED_DRAWS = _kind(
    "copied_draws",
    "rows or chains were [counted twice](error-bars.md#copies)",
    "unreliable",
    "Remove the copies; give each chain its own seed.",
    Trait.INHERITED,
    run_plot="traces",
)
REPEATED_WEIGHTS = _kind(
    "repeated_weights",
    "without variables, all independent weights repeat",
    "caution",
    "Pass the draws too.",
)
UNEVEN_INSERTION = _kind(
    "uneven_insertion",
    "the ranks of a nested run's new points are not uniform, with p < 0.002",
    "caution; unreliable below 1e-6",
    "Rerun with wider bounds or more steps.",
    Trait.INHERITED | Trait.BY_CHANCE,
    run_plot="insertion_ranks",
)
RUNS_DISAGREE = _kind(
    "runs_disagree",
    "pooled runs differ beyond their errors, with p < 0.001",
    "unreliable",
    "Look for a missed mode.",
    Trait.INHERITED,
    run_plot="marginal_by_run",
)
EVIDENCE_DISAGREES = _kind(
    "evidence_disagrees",
    "the same, for their evidences",
    "unreliable",
    "Check the constants, then look for a missed mode.",
    run_plot="evidence_by_run",
)
POOLING_BIAS = _kind(
    "pooling_bias",
    "the bias that is left in a pool may reach half a standard error",
    "caution",
    "Pool fewer and larger runs.",
)
FEW_RUNS = _kind(
    "few_runs",
    "fewer than 4 pooled runs, not all with an error of their own",
    "caution",
    "Pool more runs.",
)
REPAIR_FAILED = _kind(
    "repair_failed",
    "a repair's last sample, or its estimate of `h`, is not reliable; a high k alone does not "
    "count if no weight is above 5 times the mean",
    "as that sample or estimate",
    "Repair it again with a larger budget.",
    Trait.INHERITED,
)
NECK_UNCHECKED = _kind(
    "neck_unchecked",
    "a repair met a funnel, with a budget below 20,000",
    "caution",
    "Raise the budget, or write the model in its non-centred form.",
    Trait.INHERITED,
)
REGION_MISSED = _kind(
    "region_missed",
    "a Markov chain found a part of the target that a repair's proposal hardly ever draws",
    "caution; unreliable if a quarter of the chains did",
    "Repair it again with a larger budget, or write the model in other variables.",
    Trait.INHERITED,
)
START_KEPT = _kind(
    "start_kept",
    "a repair did worse than its reliable start, so the report is on the start's draws",
    "note",
    "For new draws, repair with a larger budget.",
)
NAN_IN_TARGET = _kind(
    "nan_in_target",
    "the target of a repair or of `diagnose_fit` returned NaN far from its mass, which was "
    "taken as zero density",
    "note",
    "Return −inf there, or mend the overflow.",
)
TARGET_DIFFERS = _kind(
    "target_differs",
    "a repair's target is not that of the old weights",
    "caution",
    "Check `log_target`.",
    Trait.INHERITED,
)
STOPPED_EARLY = _kind(
    "stopped_early",
    "a nested run's last five draws hold over 5% of the weight, or over 10% lies beyond its "
    "last draw",
    "unreliable; caution if, without likelihoods, it merely ends near its peak weight",
    "Resume the run, and add the final live points.",
    Trait.INHERITED,
    run_plot="weight_by_volume",
)
FIRST_ROWS_LOST = _kind(
    "first_rows_lost",
    "a nested run's first rows are so heavy that over 1% of the posterior would lie before them",
    "caution; unreliable if the loss is certain and over 10%",
    "Pass the whole run; it has no burn-in.",
    Trait.INHERITED,
)
SMC_LAST_STEP = _kind(
    "smc_last_step", "SMC output", "note", "Audit every step, and pool independent runs."
)
WEIGHTS_GONE = _kind(
    "weights_gone",
    "resampled draws, or equal weights on SMC output or on repeated draws",
    "caution",
    "Audit the weights from before resampling.",
    Trait.INHERITED_IF_INDEPENDENT | Trait.ESS_OPTIMISTIC,
)
WEIGHTED_TWICE = _kind(
    "weighted_twice",
    "you named weights that the draws were already resampled with",
    "caution",
    "Leave out the weight options.",
    Trait.INHERITED,
)

_input = partial(_declare, "The input")
WEIGHTS_IN_DOUBT = _input(
    "weights_in_doubt",
    "a column called `weight` may be a parameter or a measurement, or an energy was given no "
    "`power=`",
    "caution",
    "Name the weights, or give the power.",
    Trait.INHERITED,
)
SIGN_IN_DOUBT = _input(
    "sign_in_doubt",
    "log weights may be a log likelihood that was not negated",
    "caution",
    "Give `power=-1` or `power=1`.",
    Trait.INHERITED,
    plot="weight_histogram",
)
OTHER_TARGET = _input(
    "other_target",
    "the source says that it aims elsewhere: unfinished tempering, a temperature that cannot be "
    "undone, Laplace without the Jacobian, or a reweighted bilby run",
    "caution or unreliable",
    "Rerun as the message says.",
    Trait.INHERITED,
)
DIVERGENT_STEPS = _input(
    "divergent_steps",
    "a Hamiltonian sampler marked steps of a chain without weights as divergent",
    "caution",
    "Raise its target acceptance rate, or reparametrise.",
    Trait.INHERITED,
)
MASKED_DRAWS = _input(
    "masked_draws", "masked entries were left out", "note", "Check that the mask is meant."
)
VARIABLE_SKIPPED = _input(
    "variable_skipped",
    "a column is text, has no finite value or has another length",
    "note",
    "Give it a number for each draw, or use it in a callable.",
)
ROWS_DROPPED = _input(
    "rows_dropped",
    "`drop_bad_rows` left rows out",
    "caution",
    "Find out why they are unreadable: the rest may be biased.",
    Trait.INHERITED,
)
BAD_INPUT = _input(
    "bad_input", "one set of a batch cannot be audited", "unreliable", "Mend that set."
)

_estimate = partial(_declare, "One estimate")
UNSTABLE_ESTIMATE = _estimate(
    "unstable_estimate",
    "a few large terms carry it, by [the rule](verdict.md#the-rule)",
    "caution or unreliable",
    "Shape the proposal like |h| times the target, with heavier tails.",
    Trait.MIMICKED_BY_WRAP,
    mismatch=5,
)
UNSTABLE_WEIGHTS = _estimate(
    "unstable_weights",
    "it is self-normalised, and a few weights carry its denominator",
    "caution or unreliable",
    "Widen the proposal, or repair the sample.",
    mismatch=3,
    plot="heaviest_draws",
)
BALANCED_TAILS = _estimate(
    "balanced_tails",
    "large terms, but of both signs about equally",
    "note",
    "Nothing.",
    Trait.NOT_IN_FORMULAS | Trait.MIMICKED_BY_WRAP,
)
NO_HITS = _estimate(
    "no_hits", "h is zero at every draw", "unreliable", "Shift the proposal to the event."
)
ZERO_VARIANCE = _estimate(
    "zero_variance",
    "all plain terms are equal and not zero",
    "note",
    "Nothing: this is the optimal proposal. For an almost certain event, estimate its complement.",
    Trait.NOT_IN_FORMULAS,
)
CONSTANT_VALUES = _estimate(
    "constant_values",
    "h is constant, in a self-normalised estimate; or two variables lie on a line",
    "caution; unreliable if h is 1, or a correlation is undefined",
    'Use `method="plain"`, or estimate the complement.',
)
NOT_NORMALIZED = _estimate(
    "not_normalized",
    "a plain estimate's mean weight is over 5 errors from 1",
    "unreliable above 1, caution below; a note if h is constant",
    'Include the constants, or use `method="integral"` or `"total"`. Below 1, check that the '
    "proposal reaches wherever h is not zero; self-normalising would only hide a gap.",
)
LOO_FAILED = _estimate(
    "loo_failed",
    "the weights of some observations fail in [leave-one-out](models.md#leave-one-out), and "
    "were not repaired",
    "as the worst of them",
    "Give `loo` the target, or refit without each of them.",
)
LOO_REPAIRED = _estimate(
    "loo_repaired",
    "such observations were repaired",
    "note",
    "Check them, since they move the posterior a lot.",
)
ERROR_NOT_VALID = _estimate(
    "error_not_valid",
    "the input lacks what [the error bar](error-bars.md) needs, or the number is "
    "[rounded](estimates.md#rounding) more coarsely than its error",
    "caution",
    "Supply that, or pool several runs. For rounding, subtract a constant.",
)
WRAPS_AROUND = _estimate(
    "wraps_around",
    "an [angle](estimates.md#angles) has draws on both sides of the place where its range is cut",
    "caution; unreliable if the cut doubles its variance",
    "Use the circular mean; the advice has the call.",
)
OUT_OF_RANGE = _estimate(
    "out_of_range",
    "the value is beyond float64",
    "unreliable",
    "Read `log_value` and `relative_se`.",
    Trait.NOT_IN_FORMULAS,
)
DIFFERS_FROM_WEIGHTS = _estimate(
    "differs_from_weights",
    "one of the two verdicts is reliable, and the other not",
    "note",
    "Go by the estimate's.",
    Trait.NOT_IN_FORMULAS,
)

_number = partial(_declare, "Other numbers")
MISSING_VALUES = _number(
    "missing_values",
    "rows without a value were left out",
    "caution; unreliable if a value is infinite",
    "Find out why, or choose the rows with `where=`.",
)
EMPTY_PART = _number(
    "empty_part", "`where=` holds at no draw with weight", "unreliable", "Check the condition."
)
SMALL_PART = _number(
    "small_part",
    "the part is worth under 20 independent draws",
    "caution; unreliable under 10",
    "Ask about a larger part, or draw more.",
)
FIXED_COUNT = _number(
    "fixed_count",
    "a total takes the number of rows as fixed",
    "note",
    "If chance decided it, give `n_total=`.",
)
BEYOND_DRAWS = _number(
    "beyond_draws",
    "a quantile may lie beyond the most extreme draw",
    "unreliable",
    "Ask for a less extreme level, or aim at that tail.",
)
FEW_BEYOND = _number(
    "few_beyond",
    "the draws beyond a quantile are worth under 10 independent ones",
    "caution; unreliable under 5",
    "Likewise.",
)
DISCRETE_VALUES = _number(
    "discrete_values", "many draws share a quantile's value", "note", "Go by the interval."
)
NEGATIVE_MASS = _number(
    "negative_mass",
    "signed weights make the distribution function fall by over 5 errors",
    "caution; unreliable at the quantile itself",
    "Look at the histogram, and at any subtracted background.",
)
NEGATIVE_VARIANCE = _number(
    "negative_variance",
    "signed weights give a negative variance, or a correlation beyond ±1",
    "unreliable",
    "Draw more, and check any subtracted background.",
)
UNSEEN_PAIR = _number(
    "unseen_pair",
    "one draw that is large in both variables would move their correlation by over one error",
    "caution",
    "Draw more.",
)
NEAR_ZERO = _number(
    "near_zero",
    "a denominator is within 5 errors of zero; the argument of a log, a root or an angle within 3",
    "caution; unreliable if its interval reaches zero",
    "Draw more, or report the parts.",
)
NOT_LINEAR = _number(
    "not_linear",
    "a formula's curvature adds over 0.3 times its error, or an angle's interval passes ±π",
    "caution; unreliable above 1",
    "Report the parts.",
)
UNDEFINED = _number(
    "undefined", "a formula has no finite value or slope", "unreliable", "Check the formula."
)
ERRORS_CANCEL = _number(
    "errors_cancel",
    "the parts' errors cancel exactly",
    "note if the formula shows it; else caution",
    "If the parts differ somewhere, draw more there.",
)

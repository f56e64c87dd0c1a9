"""Every threshold that decides a finding or an interval, once.

docs/findings.md explains them; docs/calibration.md measures them. A constant that only bounds time,
memory or rounding stands beside its code.
"""

from __future__ import annotations

import math

# The weights
ESS_RATIO = 0.1
ESS_CAUTION = 100
ESS_UNRELIABLE = 20
K_FINITE_VARIANCE = 0.5
K_PRACTICAL = 0.7
K_FINITE_MEAN = 1.0
EVEN_ESS_RATIO = 0.5  # with a higher ESS / n, no few weights can decide a result
DOMINANT_SHARE = 0.1
DOMINANT_UNRELIABLE = 0.5
DOMINANT_LEAD = 2.0  # times the second largest weight
LEVEL_PEAK = 1.5  # the largest of six top values within this factor: they level off
LEVEL_LEAD = 3.0  # the largest weight over the weighted mean of the weights
LEVEL_ESS_RATIO = 0.25
TIES_TOP_SHARE = 0.1  # of the sum of squared weights, held by the largest, too rare to fit
# Ties at the largest log weight are placeholders if they lie this far above all the others,
PLACEHOLDER_GAP = 7.0
PLACEHOLDER_GAP_UNRELIABLE = 20.0
PLACEHOLDER_SPREADS = 2.0  # ... and this many times as far as those reach above their median
AIMED_LOG_WEIGHT = -4.0  # a proposal with most log weights below this may aim at a rare event,
AIMED_LOG_MEAN = (-100.0, 3.0)  # ... if the log mean weight is within these
PRACTICAL_DRAWS = 1e8
SUM_ERRORS = 5.0  # that the sum of signed weights must lie from zero
SUMS_TO_ONE = 1e-4
PEAK_RANK = 6  # the largest weight or term is set against the one of this rank
TAIL_DISTINCT = 10  # values that a tail needs for a fit
FLAT_BAND = 0.01  # log weights this close to the largest lie on a smooth maximum
CHANCE_REPEATS = 5  # a chain repeats a draw about this often
PILE_APART = 40  # a pile on the largest weight with this many times its neighbours stands apart

# The tail that normal draws imply, by a quadratic that is fitted to their log weights
IMPLIED_EXPLAINED = 0.9  # the share of their variance that it must explain
IMPLIED_KURTOSIS = 0.6  # the excess kurtosis beyond which the draws are not normal
IMPLIED_EDGE = 3.0  # a fall of the last draws below the fit is carried on this many times
IMPLIED_K_ERRORS = 3.5  # the fitted k must lie within so many errors of the limit
IMPLIED_ESS_RATIO = 0.8  # normal draws with so heavy a tail never have a higher ESS / n
IMPLIED_LIGHT_K = 0.3  # with a smaller k, no variable is much too narrow

# The end of a nested-sampling run
NESTED_LAST_SHARE = 0.05
NESTED_MISSING_SHARE = 0.1
NESTED_LAST_HEIGHT = 0.9
# Its beginning, and its evidence
NESTED_LOST_SHARE = 0.01
NESTED_LIGHT_ROWS = 1e-31  # of the largest weight; GetDist drops the rows below 1e-30
NESTED_ERROR_EXCESS = 1.05  # times the sampler's error, from which that of the volumes replaces it
NESTED_WHOLE_MARGIN = 1.0  # in log likelihood, by which "whole" must explain the gaps better
NESTED_ROUGH_STEP = 0.25  # the most that one step in log volume may differ from the next
NESTED_MISFIT = 0.02  # the most by which log weights may stray from log(likelihood * volume)

INSERTION_P = 0.002  # that a sound nested sampler's ranks would be as uneven
INSERTION_P_UNRELIABLE = 1e-6

# Chains. Between the first two limits, R-hat alarms only if the difference is also significant.
R_HAT_SIGNIFICANT = 1.01
R_HAT = 1.05
R_HAT_UNRELIABLE = 1.1
R_HAT_P = 1e-4
R_HAT_ESS = 400  # chains worth this many draws are held to R_HAT_UNRELIABLE in place of R_HAT
DRIFT_ERRORS = 5.0
STRAY_ERRORS = 0.5
HALF_CHAIN_ESS = 10  # with less, the weighted mean of half a chain says nothing about the chain

# Rows that were taken as independent by default
DISTINCT_SHARE = 0.9  # equally weighted draws with more copies than this leaves were resampled
NEIGHBOUR_ERRORS = 5.5
KEY_EXCEPTIONS = 0.01  # a column that goes one way but for this share of its steps is a key
REPLICATES = 8  # numbered columns that may be a survey's replicate weights,
REPLICATE_SCATTER = 0.25  # ... if their mean is as close as this share to the weights
WALKER_ERRORS = 6.0  # by which one lag must stand out, for rows to count as interleaved chains
WALKER_FADING = 3.0
WALKER_SWING = 0.8  # a pattern that swings this far below zero, for its peak, is an oscillation
# Fewer pairs of similar rows than these, beyond chance, could be luck whatever their z-score.
NEIGHBOUR_PAIRS, WALKER_PAIRS = 10, 20

# The independent units behind an error bar
CLUSTERS_CAUTION = 20
CLUSTERS_UNRELIABLE = 8
STRETCHES_CAUTION = 50
STRETCHES_UNRELIABLE = 15
RUNS_CAUTION = 4  # where the runs have no errors of their own
RUNS_P = 0.001
TIMES_PER_DEGREE = 4  # autocorrelation times of a chain that give one degree of freedom
# An interval's first-order (Edgeworth) correction is skewness * (2 z^2 + 1) / 6. A sample that has
# not yet met its largest terms understates the skewness, so the correction is multiplied by this.
SKEW_FACTOR = 3.0

# Differences in elpd between models
ELPD_ERRORS = 2
ELPD_SMALL_DIFFERENCE = 4
ELPD_FEW_OBSERVATIONS = 100

# Pooled runs
RUNS_MANY = 50  # the spread of so many runs is error bar enough
RUNS_JOINED = 20  # fewer SMC runs are not weighted by their evidences
RUNS_JOINED_ESS_RATIO = (
    0.3  # nor are those whose evidences leave less than this share of their number
)
RUNS_SCATTER = 2.0  # the variance between runs over the one that their errors imply
RUNS_RESCALED = 1e-6  # mean weights that scatter less than this were made equal
RUNS_SPREAD_P = 0.01  # a less likely spread replaces the error of independent draws
RUNS_TAIL_P = 0.05  # that any run's k would be as far above the others'
RUNS_RARE = 0.05  # a caution in fewer of the runs is put down to chance
RUNS_BIAS = 0.5  # in standard errors, at which a 95% interval still covers 92%
RUNS_EARLIER_BIAS = 0.5  # of an SMC run's bias, taken to come from before its last weights
RUNS_EFFICIENCY_GAP = 2.0  # the factor in efficiency that parts one group of runs from the next

# Draws that were counted twice
COPIED_SHARE = 0.1  # of a table, a chain or a run; a smaller overlap hardly shortens an error bar
COPY_SURPRISE = 15.0  # a pattern counts if its chance, anywhere in the sample, is below exp(-this)
COPY_DISTINCT = 20  # among fewer values, all are common and none shows a copy

# MBAR: the draws that two groups of states must share, and the length of each state's trajectory
OVERLAP_CAUTION = 5.0
OVERLAP_UNRELIABLE = 1.0
STATE_STRETCHES = 15
STATE_SLACK = 0.7  # the error of a free energy, in units of kT, that doubles a weight
STATE_MEMORY_ERRORS = 3.0  # from which neighbouring draws count as correlated
STATE_EFFICIENCY = 0.6  # and likewise below this
STATE_ORDER_ERRORS = 6.0  # by which the draws may be out of their states' order

# An angle that wraps around: its variance once it is in one piece, over that as it is given
WRAP_VARIANCE = 0.8
WRAP_UNRELIABLE = 0.5
WRAP_SURE_VARIANCE = 0.95  # where the format or the unweighted draws show it to be an angle
WRAP_ERRORS = 1.0  # by which the cut may move the mean of such an angle
WRAP_EDGE, WRAP_AT_EDGE = 0.02, 6  # an angle has so many draws within this share of its cut
WRAP_NEAREST, WRAP_ON_A_SIDE = 20, 3  # and of those nearest to the cut, so many on either side,
WRAP_EMPTY = 2 / 3  # ... unless this share of its period is empty

# The variables that explain the log weights
DRIVER_SHARE = 0.01
DRIVER_EFFICIENCY = 0.8  # in a reliable sample, one must alone bring ESS/n below this to be named
DRIVER_LEAST = 0.05  # a smaller shift, in sds, or a smaller change in the log sd, is not told
DRIVERS_EXPLAIN = 0.5
DRIVER_P = 1e-3  # that a sample whose weights depend on no variable blames one
DRIVER_ROBUST_ERRORS = 3.0  # that a driver's effect must also reach by a robust error
DRIVER_CHANGE_ERRORS = 4.0  # that a shift or a change of width must reach to be told
DRIVER_AGREEMENT = 0.25  # the relative difference between two calculations of its size

REPAIR_ERRORS = 6.0  # between a reliable mean before a repair and after it
REPAIR_BEYOND = 3.0  # the mass that a repair finds outside a sound start, over that expected
REPAIR_MOST_BEYOND = 0.2  # and that mass itself
REPAIR_EVEN = 5.0  # with no weight above this many means, a high k alone does not fail a repair
# A scout is a Markov chain that looks for what a repair's proposal lacks.
SCOUT_EXCESS = 1.5  # the weight at which it stays, over the cap on the weights that draw it on
SCOUTS_UNRELIABLE = 0.25  # the share of the scouts that stay at such weights
FUNNEL_DEPTH = 1.5  # from this sd of the log of a target's local volume on, it is a funnel
FUNNEL_BUDGET = 20_000  # with fewer evaluations, a repair often loses its neck unnoticed

# One estimate, judged on its centred terms
TERMS_COUNT = 10.0
TERMS_FEW = 5.0  # fewer make an estimate unreliable, and not merely doubtful
ONE_TERM_COUNT = 3.0  # with fewer, a finding names the draw of the largest term
TERMS_SKEWNESS = 0.24
TERMS_K = 0.55
TERMS_MANY = 30  # where so many terms carry the variance, their k does not count
# Clusters and stretches differ in size, so sound ones are more skewed and peaked than single terms.
GROUP_SKEWNESS = 5.0
GROUP_COUNT, GROUP_LEAST_SKEWNESS, GROUP_MANY = 4.0, 0.45, 8
BALANCE = 0.5
BALANCE_RANK = 5  # the terms of this rank are compared between the two signs
BALANCE_ESS = 200  # of the weights
BALANCE_ESS_PLAIN = 50  # a plain estimate has no denominator, and needs less
BALANCE_COUNT = 2.0  # one term of each sign is no balance
BALANCE_PEAK = 10.0  # the fifth largest terms do not speak for one that is so much larger
# The denominator of a self-normalised estimate
RATIO_ESS = 10
RATIO_SHARE = 0.025  # of the largest weight, where k is above K_FINITE_VARIANCE
MEAN_WEIGHT_ERRORS = 5.0
MEAN_WEIGHT_ROUNDING = 1e-5
MEAN_WEIGHT_IMPOSSIBLE = 1e4  # by Markov's inequality, reached in under 1 of 10,000 runs

# Numbers other than a mean
LOG_RANGE = 708  # float64 holds no number whose log is larger in size
PART_CAUTION = 20  # the independent draws that the part picked by where= must be worth
PART_UNRELIABLE = 10
TAIL_CAUTION = 10  # likewise, the draws beyond a quantile
TAIL_UNRELIABLE = 5
PAIR_ERRORS = 1.0  # by which one draw that is large in both variables may move their correlation
FALL_ERRORS = 5.0  # by which the distribution function of signed weights may fall back
POLE_ERRORS = 5.0  # that a denominator must lie from zero
EDGE_ERRORS = 3.0  # likewise the argument of a log, a root or an angle, which bend half as much
BEND_CAUTION = 0.3  # the second-order error of a function of estimates, over the first-order one
BEND_UNRELIABLE = 1.0
# Whether two samples share their draws
SHARED_SURPRISE = 5.0  # independent tables have such equal counts with a chance of exp(-this)
IN_STEP_ERRORS = 4.5  # rows that rise and fall together
IRREGULAR_CHANGES = 20  # a column that changes less often could be equal in two samples by chance


def k_threshold(n: int) -> float:
    """min(1 - 1 / log10(n), 0.7)."""
    return min(1 - 1 / math.log10(n), K_PRACTICAL) if n > 1 else -math.inf

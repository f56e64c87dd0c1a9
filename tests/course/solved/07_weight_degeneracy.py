# %% [markdown]
# # 7. Weight degeneracy
#
# **How many of my draws really count?**
#
# A weighted mean of independent values with variance $\sigma^2$ has the variance
# $\sigma^2 \sum w^2 / (\sum w)^2$. An ordinary mean would need
#
# $$\text{ESS} = \frac{(\sum_i w_i)^2}{\sum_i w_i^2} = \frac{n}{1 + \operatorname{Var} w}$$
#
# draws to match it, where the weights are scaled to mean 1. The rule of thumb in the source slides
# (004) is to reconsider the proposal when ESS < n/10.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(7)
problem = course.second_moment()

# %% [markdown]
# The slides give the range as $1 < \text{ESS} < n$. Both ends are reached:

# %%
print(isdiag.ess(weights=[5, 0, 0, 0]), isdiag.ess(weights=[5, 5, 5, 5]))

# %% [markdown]
# ## Wasteful, or dangerous?
#
# We estimate $E[X^2] = 1$ under $N(0,1)$, from a proposal far too wide, one too narrow, and a
# Student-t of the same narrow scale.

# %%
proposals = {
    "wide": stats.norm(0, 20),
    "narrow": stats.norm(0, 0.5),
    "narrow Student-t": stats.t(3, 0, 0.5),
}
for name, q in proposals.items():
    batch = isdiag.diagnose_many([problem.sample(q, 4000, rng=rng) for _ in range(200)], warn=False)
    print(
        f"{name:17} ESS < n/10 in {np.mean(batch.ess < 400):4.0%} of runs; median k "
        f"{np.median(batch.pareto_k):5.2f}"
    )
studies = {
    name: problem.study(q, 4000, rng=rng, method="self_normalized") for name, q in proposals.items()
}
assert studies["narrow"].coverage < 0.7 < 0.9 < studies["wide"].coverage
course.table(studies)

# %% [markdown]
# The wide proposal always breaks the n/10 rule, yet its error bars are right: it only wastes draws.
# The narrow one usually passes the rule and is wrong, because ESS cannot count the huge weights
# that have not been drawn yet. Heavier tails mend it.
#
# ## Pareto k, and smoothing
#
# Pareto k looks at how fast the largest weights grow. If $P(w > t)$ falls like $t^{-1/k}$, the
# variance is finite for $k < 1/2$ and the mean for $k < 1$; beyond about 0.7 no practical sample is
# large enough. For the proposal $N(0, s^2)$ with $s < 1$, $k$ tends to $1 - s^2$.

# %%
report = isdiag.diagnose(problem.sample(proposals["narrow"], 100_000, rng=rng), warn=False)
print(f"k = {report.pareto_k:.2f}; in the limit it is {1 - 0.5**2}")
report.plot()

# %% [markdown]
# **Pareto smoothing** replaces the largest weights by the quantiles of that fit. **Truncation**
# caps them at $\sqrt n$ times the mean. Both trade variance for bias.

# %%
methods = ("self_normalized", "truncated", "psis")
tamed = {m: problem.study(stats.norm(0, 0.6), 1000, rng=70, runs=1000, method=m) for m in methods}
assert tamed["psis"].variance < tamed["self_normalized"].variance / 2
assert tamed["psis"].coverage < 0.8
course.table(tamed)

# %% [markdown]
# All three rows use the same samples. The spread falls, but the interval is no more honest:
# smoothing does not repair a proposal.
#
# ## The curse of dimension
#
# For the target $N(0, I_d)$ and the proposal $N(0, s^2 I_d)$ the weight is a product of $d$
# independent factors, so $\operatorname{Var} w = (s^4/(2s^2-1))^{d/2} - 1$. This needs
# $s^2 > 1/2$; otherwise the variance is infinite. The slides' table for $s = 1.2$ contradicts this
# formula of theirs. A million draws for each $d$ show which is right.

# %%
for d, in_slides in ((10, 5.6), (50, 850), (100, 18_000)):
    radius2 = 1.2**2 * rng.chisquare(d, size=1_000_000)
    measured = isdiag.weight_variance(log_weights=-radius2 / 2 * (1 - 1.2**-2))
    formula = course.gaussian_weight_variance(1.2, d)
    assert abs(measured / formula - 1) < 0.35
    print(f"d = {d:3}: formula {formula:5.3g}, measured {measured:5.3g}, slides {in_slides}")

# %% [markdown]
# ## Against rejection sampling
#
# Rejection sampling keeps a draw with probability $w/M$, where $M$ bounds the ratio. It needs that
# bound, and not the normalising constant as the slides claim. Here the target has no constant:

# %%
kept = course.rejection_sample(
    lambda x: -(x**2) / 2,
    stats.norm(0, 2),
    20_000,
    log_bound=np.log(2 * np.sqrt(2 * np.pi)),
    rng=rng,
)
accepted = isdiag.diagnose(kept)
moment = accepted.estimate(np.square)
assert abs(moment.value - 1) < 4 * moment.se
print(f"accepted {accepted.ess_fraction:.0%}; E[X^2] = {moment.value:.2f} ± {moment.se:.2f}")

# %% [markdown]
# With normalised densities it keeps the share $1/M = s^{-d}$. Since $E[w^2] \le M\,E[w]$,
# importance sampling's ESS/n is never smaller. Both fall exponentially, at very different rates.

# %%
dimensions = np.arange(1, 101)
share = np.array([1 / (1 + course.gaussian_weight_variance(1.2, d)) for d in dimensions])
assert np.all(share >= 1.2**-dimensions)
figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.semilogy(dimensions, share, label="importance sampling, ESS / n")
ax.semilogy(dimensions, 1.2**-dimensions, "--", label="rejection sampling, share kept")
ax.axhline(0.1, color="grey", linestyle=":", label="n/10")
ax.set(xlabel="dimension d", ylabel="share of the draws")
ax.legend()
plt.show()

# %% [markdown]
# ## Exercises
#
# **7.1** Write the ESS of linear weights of any scale.


# %%
def ess(w):
    # solution
    return w.sum() ** 2 / np.sum(w**2)
    # end solution


course.check("ess", ess)

# %% [markdown]
# **7.2** With $s = 1.1$, what is the largest dimension in which ESS/n is still 0.1 or more?

# %%
# solution
dimension = max(d for d in range(1, 1000) if course.gaussian_weight_variance(1.1, d) <= 9)
# end solution
course.check("dimension_limit", dimension)

# %% [markdown]
# **7.3** Three colleagues hand you samples for the target $N(0, 1)$. Which would you trust for
# $E[X^2]$: `"A"`, `"B"` or `"C"`? Audit them before you answer.

# %%
samples = course.three_samples(rng=rng)
# solution
letter = isdiag.compare(samples, np.square).ranking[0]
# end solution
course.check("three_samples", letter)

# %% [markdown]
# ## What to remember
#
# - A low ESS with bounded weights is waste. A high k is danger, whatever the ESS.
# - Give the proposal heavier tails than the target: a Student-t is the usual choice.
# - A mismatch that is harmless in one dimension is fatal in a hundred.

# %% [markdown]
# # 5. Rare events: scaling, translation and the gain
#
# **How should we push a simulation towards an event that almost never happens?**

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from isdiag import course

rng = np.random.default_rng(5)

# %% [markdown]
# ## The binomial baseline
#
# Crude Monte Carlo counts hits, so its estimate of a probability $p$ has the variance $p(1-p)/n$.
# The source article (002) remarks that this is low for $p$ near 1. It is just as low for $p$ near
# 0. What explodes is the *relative* error, $\sqrt{(1-p)/(np)}$.

# %%
n = 10_000
for p in (0.5, 1e-2, 1e-4):
    estimates = rng.binomial(n, p, size=20_000) / n
    relative = np.sqrt((1 - p) / (n * p))
    assert abs(estimates.std() / p / relative - 1) < 0.05
    print(f"p = {p:<6g}  variance {estimates.var():.1e}  relative error {relative:.0%}")

# %% [markdown]
# ## Scaling and translation
#
# Take $P(X > 4) = 3.2 \cdot 10^{-5}$. **Scaling** draws from $N(0, a^2)$, which sends draws to both
# tails. **Translation** draws from $N(c, 1)$. The **gain** $\sigma^2_{MC}/\sigma^2_{IS}$ says how
# many crude draws one weighted draw is worth. For normal proposals we know it exactly (lines), and
# can check it against 200 replicates (points).

# %%
problem = course.normal_tail(4)
figure, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
settings = {"scale": (np.linspace(1, 10), [2, 4, 8]), "shift": (np.linspace(0, 9), [2.5, 4, 5.5])}
for ax, (name, (grid, tried)) in zip(axes, settings.items(), strict=True):
    ax.semilogy(grid, [course.normal_tail_gain(4, **{name: v}) for v in grid], label="exact")
    normals = [stats.norm(0, v) if name == "scale" else stats.norm(v, 1) for v in tried]
    gains = [problem.study(q, 2000, rng=rng, runs=200).gain for q in normals]
    assert np.allclose(gains, [course.normal_tail_gain(4, **{name: v}) for v in tried], rtol=0.4)
    ax.plot(tried, gains, "o", label="measured")
    ax.axhline(1, color="grey", linestyle=":", label="crude")
    ax.set(xlabel=name)
axes[0].set(ylabel="gain")
axes[0].legend()
plt.show()

# %% [markdown]
# Translation to about the threshold wins, but overshoot far enough and it is worse than crude Monte
# Carlo. Scaling gains less, and forgives more.
#
# ## The dimensionality effect
#
# Now let the event be that a sum of $d$ normals exceeds four of its standard deviations. The
# probability does not change. Scaling must inflate all $d$ coordinates, and each one adds noise to
# the weight. Translation moves along the one direction that matters.

# %%
scales = np.linspace(1, 6, 501)
for d in (1, 3, 10, 30, 100):
    gain, scale = max((course.normal_tail_gain(4, scale=s, d=d), s) for s in scales)
    shifted = course.normal_tail_gain(4, shift=4, d=d)
    print(f"d = {d:3}: best scale {scale:.2f} gains {gain:6.1f}; translation gains {shifted:.0f}")

# %%
d = 10
wide = course.normal_sum_tail(d, 4)
studies = {
    "scaled by 1.6": wide.study(stats.norm(np.zeros(d), 1.6), 5000, rng=rng, runs=200),
    "translated": wide.study(stats.norm(np.full(d, 4 / np.sqrt(d))), 5000, rng=rng, runs=200),
}
assert studies["translated"].gain > 50 * studies["scaled by 1.6"].gain
course.table(studies)

# %% [markdown]
# ## Sigma-scaled sampling
#
# Translation needs to know the direction. Sigma-scaled sampling needs nothing: it counts failures
# at several inflated noise levels $s$, uses no weights, and extrapolates the curve
# $\log P(s) = a + b \log s + c/s^2$ back to $s = 1$. Without weights there is no dimensionality
# effect. But the curve is only approximate. To see its bias alone we make the counts very precise,
# in one dimension, and repeat 30 times.

# %%
medians = []
for at in ([1.5, 1.75, 2], [2, 2.5, 3], [3, 4, 5]):
    fits = [
        course.sigma_scaled_sampling(lambda x: x[:, 0] > 4, 1, at, 2_000_000, rng=rng)
        for _ in range(30)
    ]
    low, median, high = np.quantile([fit.value / problem.exact for fit in fits], [0.25, 0.5, 0.75])
    medians.append(median)
    print(
        f"scales {at!s:15} estimate / exact: median {median:.2f}, quartiles {low:.2f} to {high:.2f}"
    )
assert medians[2] < 0.8 * medians[0]

# %% [markdown]
# Larger scales give plenty of failures to count, but a longer extrapolation, and so more bias. No
# number of draws removes it.
#
# ## Gain net of run time
#
# The gain counts draws, not seconds. If a weighted draw costs more, divide by that factor. One
# sample is enough to estimate the gain, and the draws needed for a wanted error.

# %%
estimate = problem.estimate(stats.norm(4, 1), 10_000, rng=rng)
assert abs(estimate.gain / course.normal_tail_gain(4, shift=4) - 1) < 0.1
print(f"gain {round(estimate.gain, -2):,.0f}")
print(f"net, at three times the cost: {round(estimate.net_gain(cost=3, crude_cost=1), -2):,.0f}")
print(f"draws for a 1% error: at least {round(estimate.draws_needed(relative=0.01), -3):,}")

# %% [markdown]
# ## Exercises
#
# **5.1** Write the log weight of draws `x` from $N(c, 1)$, for the target $N(0, 1)$.


# %%
def log_weight(x, c):
    # solution
    return c**2 / 2 - c * x
    # end solution


course.check("translation_weight", log_weight)

# %% [markdown]
# **5.2** Find a proposal with a gain above 1,000 for `course.normal_sum_tail(10, 4)`.

# %%
# solution
proposal = stats.norm(np.full(10, 1.3))
# end solution
course.check("sum_proposal", proposal)

# %% [markdown]
# **5.3** A sampler has the gain 200. A crude draw takes 2 ms, and a weighted one 16 ms. What is the
# gain net of run time?

# %%
# solution
net_gain = 200 * 2 / 16
# end solution
course.check("net_gain", net_gain)

# %% [markdown]
# ## What to remember
#
# - For a rare event it is the relative error that matters; crude Monte Carlo needs about $100/p$
#   draws for 10%.
# - Translate if you know the direction. Scaling fades as the dimension grows.
# - Quote a gain only for an estimate that is rated reliable, and net of run time.

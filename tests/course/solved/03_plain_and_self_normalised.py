# %% [markdown]
# # 3. Plain against self-normalised
#
# **What if we know the target only up to a constant?**
#
# There are two estimators of $\mu = E_p[h]$. The source notes (001) mix up their symbols, so we use
# names:
#
# $$\hat\mu_\text{plain} = \frac1n \sum_i w_i h_i, \qquad
# \hat\mu_\text{self} = \frac{\sum_i w_i h_i}{\sum_i w_i}.$$
#
# The plain one is unbiased, but needs both densities normalised. In the self-normalised one any
# constant cancels; the price is a small bias.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(3)

# %% [markdown]
# ## An unknown constant
#
# Suppose we know only $\tilde p(x) = e^{-x^2/2}$, and want $E[X^2] = 1$.

# %%
sample = course.importance_sample(lambda x: -(x**2) / 2, stats.norm(0, 2), 10_000, rng=rng)
report = isdiag.diagnose(sample)
for method in ("self_normalized", "plain"):
    found = report.estimate(np.square, method=method)
    print(f"{method:16} {found.value:.2f} ± {found.se:.2f}  {found.verdict}")
print(found.findings[0].message)

# %% [markdown]
# The plain estimate is off by the missing constant $Z = \sqrt{2\pi} = 2.507$. The mean weight
# estimates that constant; in Bayesian inference it is the evidence.

# %%
z = isdiag.normalizing_constant(sample)
assert abs(z.value - np.sqrt(2 * np.pi)) < 4 * z.se
print(f"Z = {z.value:.3f} ± {z.se:.3f}")

# %% [markdown]
# ## The bias is O(1/n)
#
# A ratio of two means is not the ratio of their expectations. Expanding it to second order, with
# the weights scaled to mean 1, gives
#
# $$\text{bias} \approx -\frac1n E_q[w^2(h-\mu)], \qquad
# \text{variance} \approx \frac1n E_q[w^2(h-\mu)^2].$$
#
# For $E[X] = 0$ under $N(0,1)$, from $N(m, 1)$, the bias is $m\,e^{m^2}/n$. Seeing something so
# small takes many runs, so we do 40,000 at once in NumPy.

# %%
m, sizes, bias, error = 0.5, np.array([5, 10, 20, 40, 80]), [], []
for n in sizes:
    x = rng.normal(m, 1, size=(40_000, n))
    estimates = np.average(x, weights=np.exp(-m * x), axis=1)
    bias.append(estimates.mean())
    error.append(2 * estimates.std() / np.sqrt(len(x)))
theory = m * np.exp(m * m) / sizes
assert np.all(np.abs(bias / theory - 1) < 0.3)

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
ax.errorbar(1 / sizes, bias, error, fmt="o", label="measured, ± 2 se")
ax.plot(1 / sizes, theory, "--", label="theory")
ax.set(xlabel="1 / n", ylabel="bias")
ax.legend()
plt.show()

# %% [markdown]
# The standard error falls only as $1/\sqrt n$, so the bias soon stops mattering. Each
# `Estimate` has its own guess of it in `.bias`.
#
# ## Which has the lower variance?
#
# The plain variance is $E_q[(wh - \mu)^2]/n$. Neither estimator always wins. Add 10 to the
# integrand, and the self-normalised estimate just moves by 10, while the plain one picks up ten
# times the noise of the weights. For a rare event it is the other way round: the proposal avoids
# the bulk of the target, so it cannot estimate the denominator.

# %%
offset = course.Problem("E[X + 10]", stats.norm(), lambda x: x + 10, exact=10, crude_variance=1)
cases = [(offset, stats.norm(0, 2)), (course.normal_tail(3), stats.norm(3, 1))]
studies = {
    f"{problem.name}, {method}": problem.study(proposal, 1000, rng=rng, method=method)
    for problem, proposal in cases
    for method in ("plain", "self_normalized")
}
gains = [study.gain for study in studies.values()]
assert gains[1] > 20 * gains[0]
assert gains[2] > 20 * gains[3]
course.table(studies)

# %% [markdown]
# ## Each has its own best proposal
#
# Both variances have the form $\int g^2p^2/q$, less a constant, and that is least for
# $q \propto |g|\,p$. So the plain estimator wants $q \propto |h|\,p$, and the self-normalised one
# wants $q \propto |h - \mu|\,p$. The notes (001) say that the second has no analytic form; for
# large $n$ this is it.
#
# For a probability $\mu$, it puts half of the draws inside the event and half outside. Its
# variance is $4\mu^2(1-\mu)^2/n$, not zero, so the gain cannot exceed $1/(4\mu(1-\mu))$.

# %%
problem = course.normal_tail(2)
inside, outside = stats.truncnorm(2, np.inf), stats.truncnorm(-np.inf, 2)
half_and_half = course.Mixture([inside, outside])
best = {
    "plain, from |h| p": problem.study(inside, 500, rng=rng, runs=100),
    "self-normalised, from |h - mean| p": problem.study(
        half_and_half, 500, rng=rng, method="self_normalized"
    ),
}
limit = 1 / (4 * problem.crude_variance)
assert abs(best["self-normalised, from |h - mean| p"].gain / limit - 1) < 0.25
print(f"the limit on the self-normalised gain: {limit:.1f}")
course.table(best)

# %% [markdown]
# ## Exercises
#
# **3.1** Write the self-normalised estimator from **log** weights. They may be near −1000.


# %%
def self_normalized(h, log_w):
    # solution
    w = np.exp(log_w - log_w.max())
    return np.sum(w * h) / np.sum(w)
    # end solution


course.check("self_normalized", self_normalized)

# %% [markdown]
# **3.2** Write its standard error, from linear weights of any scale. Use the variance formula
# above.


# %%
def standard_error(h, w):
    # solution
    mean = np.sum(w * h) / np.sum(w)
    return np.sqrt(np.sum((w * (h - mean)) ** 2)) / np.sum(w)
    # end solution


course.check("self_normalized_se", standard_error)

# %% [markdown]
# **3.3** A self-normalised estimate has the bias 0.02 with 100 draws. What do you expect with
# 1,000?

# %%
# solution
expected_bias = 0.002
# end solution
course.check("bias_order", expected_bias)

# %% [markdown]
# ## What to remember
#
# - Without normalising constants you must self-normalise. Its bias is rarely the problem.
# - For a rare event with known densities, use `method="plain"`.
# - Work with log weights, and subtract the largest before you exponentiate.

# %% [markdown]
# # 2. From crude Monte Carlo to importance sampling
#
# **Can drawing from the wrong distribution give a better answer?**
#
# We want $\mu = \int_0^1 5x^4\,dx$, which is exactly 1. The source text on crude Monte Carlo (000)
# has lost its formulas, so this example is our own; it follows the same path.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(2)
problem = course.power_integral(4)

# %% [markdown]
# ## The identity
#
# Write $\mu = E_p[h(X)]$, with $p$ uniform and $h(x) = 5x^4$. Crude Monte Carlo averages $h$ over
# draws from $p$. Most land where $h$ is almost zero. For another density $q$,
#
# $$\mu = \int h(x)\,\frac{p(x)}{q(x)}\,q(x)\,dx = E_q[w(X)\,h(X)], \qquad w = p/q,$$
#
# so the mean of $wh$ over draws from $q$ is unbiased too. One draw has the variance
#
# $$\sigma_q^2 = \int_{q>0} \frac{(hp - \mu q)^2}{q}\,dx
# = \int_{q>0} \frac{h^2p^2}{q}\,dx - \mu^2 .$$
#
# We try $q = a x^{a-1}$, the Beta$(a, 1)$ density; $a = 1$ is crude Monte Carlo. The integral
# gives $\sigma_q^2 = 25/(a(10-a)) - 1$ for $a < 10$, and infinity beyond.

# %%
x = np.linspace(0, 1, 200)
a = np.linspace(0.6, 9.6, 200)
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for power, style in ((1, ":"), (3, "--"), (5, "-"), (20, "-.")):
    left.plot(x, stats.beta(power, 1).pdf(x), style, label=f"a = {power}")
left.set(xlabel="x", ylabel="proposal density", ylim=(0, 8), title="a = 5 is the integrand itself")
left.legend()
right.plot(a, 25 / (a * (10 - a)) - 1)
right.set(xlabel="a", ylabel="variance of one draw", title="Exact variance")
plt.show()

# %% [markdown]
# ## One that helps, the best, and one overdone
#
# One run proves nothing about bias or variance, so we repeat each experiment 400 times with 1,000
# draws. The **gain** is crude Monte Carlo's variance over the mean squared error. **Coverage** is
# how often estimate ± 1.96 standard errors held the exact answer; it should be 95%.

# %%
powers = {"crude, a = 1": 1, "helps, a = 3": 3, "optimal, a = 5": 5, "overdone, a = 20": 20}
studies = {name: problem.study(stats.beta(a, 1), 1000, rng=rng) for name, a in powers.items()}
assert abs(studies["helps, a = 3"].variance * 1000 / (25 / 21 - 1) - 1) < 0.25
assert studies["optimal, a = 5"].variance == 0
assert studies["overdone, a = 20"].coverage < 0.8
course.table(studies)

# %% [markdown]
# With $a = 3$ the exact gain is $(16/9)/(4/21) = 9.3$. With $a = 5$ every term $wh$ equals 1, and
# the error is zero. That is general: by the Cauchy–Schwarz inequality the best proposal is
# $q^* \propto |h|\,p$, and for $h \ge 0$ it has no variance. We cannot use it in earnest, since its
# normalising constant is $\mu$, but it tells us what shape to aim for.
#
# The overdone proposal is still unbiased in theory. But it almost never visits small $x$, where the
# terms are huge, so a typical run is too low and its error bar too short. One run is enough for
# isdiag to notice:

# %%
overdone = problem.estimate(stats.beta(20, 1), 1000, rng=rng)
assert overdone.verdict == "unreliable"
overdone

# %% [markdown]
# ## The support condition
#
# The identity needs $q > 0$ wherever $hp \ne 0$. Break it with a proposal uniform on $[0.7, 1]$,
# and the estimator converges to $1 - 0.7^5 = 0.832$ instead.

# %%
partial = stats.uniform(0.7, 0.3)
study = problem.study(partial, 1000, rng=rng)
assert abs(study.bias + 0.7**5) < 4 * study.bias_se
print(f"bias {study.bias:.3f}, coverage {study.coverage:.0%}")
problem.estimate(partial, 1000, rng=rng)

# %% [markdown]
# The terms look perfectly healthy. The only clue is that the mean weight is 0.3 and not 1, and that
# clue exists only because both densities are normalised. The self-normalised estimator of the next
# notebook does not need the constants, and so gets no warning at all:

# %%
blind = isdiag.diagnose(problem.sample(partial, 1000, rng=rng)).estimate(problem.h)
print(f"{blind.value:.1f} ± {blind.se:.2f}, rated {blind.verdict}; the exact answer is 1")

# %% [markdown]
# Mind the support: the text on tail probabilities (003) allows the first form of $\sigma_q^2$ to
# be integrated over the target's support. It must be the proposal's. Take $p$ uniform on $[0, 1]$,
# $h = 1$, and $q$ uniform on $[0, 2]$. Then $wh$ is 2 or 0 with equal chance, so its variance is 1.

# %%
x = np.linspace(0.0005, 1.9995, 2000)
integrand = (stats.uniform().pdf(x) - 0.5) ** 2 / 0.5
print(f"over q's support: {0.001 * integrand.sum():.2f}")
print(f"over p's support: {0.001 * integrand[x < 1].sum():.2f}")

# %% [markdown]
# ## Exercises
#
# Replace each `...`, and run the cell.
#
# **2.1** Write the estimator. `h`, `p` and `q` are arrays: the integrand and both densities at
# draws from $q$.


# %%
def plain_estimate(h, p, q):
    # solution
    return np.mean(h * p / q)
    # end solution


course.check("plain_estimate", plain_estimate)

# %% [markdown]
# **2.2** Which proposal gives an unbiased estimate of $\int_0^1 5x^4\,dx$? **A**: uniform on
# $[0.5, 1]$. **B**: uniform on $[0, 2]$. **C**: uniform on $[0, 0.9]$.

# %%
# solution
letter = "B"
# end solution
course.check("support", letter)

# %% [markdown]
# **2.3** Find a proposal with a gain above 20 for $\int_0^1 10x^9\,dx$. Give a SciPy distribution.

# %%
# solution
proposal = stats.beta(8, 1)
# end solution
course.check("power_proposal", proposal)

# %% [markdown]
# ## What to remember
#
# - Aim for a proposal shaped like $|h|\,p$, and err on the wide side.
# - A proposal that is too thin somewhere fails quietly: low estimates with short error bars.
# - A proposal that is zero somewhere gives a bias that the sample may not show at all.

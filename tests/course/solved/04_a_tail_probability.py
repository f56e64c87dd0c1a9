# %% [markdown]
# # 4. P(X > 3), and why the usual alarms mislead
#
# **If the weights look terrible, is the estimate bad?**
#
# For a standard normal, $P(X > 3) = 0.0013499$. The source slides (003) estimate it with a
# heavy-tailed and a light-tailed proposal, but the figures that defined them are lost. The
# proposals here are our own choice.

# %%
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(4)
problem = course.normal_tail(3)
proposals = {
    "crude": stats.norm(),
    "shifted": stats.norm(3, 1),
    "heavy": stats.expon(3, 0.5),
    "light": stats.halfnorm(3, 0.12),
}

# %% [markdown]
# ## Four proposals
#
# Only the region above 3 counts. There the terms are $p/q$, so the variance is finite only if
# $\int_3^\infty p^2/q$ is. An exponential tail falls more slowly than the normal's, and keeps the
# terms bounded. A narrow half-normal falls faster, and the terms grow without limit.

# %%
x = np.linspace(2, 5, 400)
curves = {name: proposals[name].pdf(x) for name in ("shifted", "heavy", "light")}
curves["optimal"] = stats.truncnorm(3, np.inf).pdf(x)
isdiag.plots.densities(x, curves).figure

# %%
studies = {name: problem.study(q, 1000, rng=rng) for name, q in proposals.items()}
assert studies["heavy"].gain > studies["shifted"].gain > 150
assert studies["light"].coverage < 0.8 < 0.9 < studies["shifted"].coverage
course.table(studies)

# %% [markdown]
# Crude Monte Carlo expects 1.35 hits in 1,000 draws; a quarter of its runs see none, and report
# 0 ± 0. The shifted and heavy-tailed proposals are hundreds of times better, with honest error
# bars. The light-tailed one may show a gain too, but its interval is usually wrong.
#
# ## The alarms on the weights
#
# The two classical alarms are ESS < n/10 and a high Pareto k. How often does each run trip one?

# %%
alarms = {}
for name in ("crude", "shifted"):
    runs = [problem.sample(proposals[name], 1000, rng=rng) for _ in range(200)]
    batch = isdiag.diagnose_many(runs, warn=False)
    alarms[name] = np.mean((batch.ess < 100) | (batch.pareto_k > batch.pareto_k_threshold))
    print(f"{name:8} alarm in {alarms[name]:.0%} of runs; coverage {studies[name].coverage:.0%}")
assert alarms["crude"] == 0
assert alarms["shifted"] > 0.95

# %% [markdown]
# Exactly the wrong way round. Crude Monte Carlo has perfect weights and a useless estimate. The
# shifted proposal has huge weights at its few draws near 0, but $h = 0$ there, so those weights
# never enter the sum.

# %%
report = isdiag.diagnose(problem.sample(proposals["shifted"], 10_000, rng=rng), warn=False)
print(f"weights: {report.verdict}, ESS {report.ess:.0f} of {report.n}, k {report.pareto_k:.1f}")
isdiag.plots.heaviest_draws(report).figure

# %% [markdown]
# So judge the terms that are really summed, $wh$. That is what an estimate's own verdict does:

# %%
tail = report.estimate(problem.h, method="plain")
assert (report.verdict, tail.verdict) == ("unreliable", "reliable")
tail

# %% [markdown]
# ## Try it
#
# With a running kernel, move the location towards 3, then shrink the scale.

# %%
isdiag.explore("P(X > 3)")

# %% [markdown]
# ## Exercises
#
# **4.1** How many crude draws give a standard error of 1% of $P(X > 3)$?

# %%
# solution
draws = (1 - problem.exact) / problem.exact / 0.01**2
# end solution
course.check("crude_draws", draws)

# %% [markdown]
# **4.2** Find a proposal with a gain above 100 for $P(X > 4)$.

# %%
# solution
proposal = stats.norm(4, 1)
# end solution
course.check("tail_proposal", proposal)

# %% [markdown]
# **4.3** You have the sample from $N(3, 1)$ above. What can you use it for? **A**: nothing.
# **B**: both $P(X > 3)$ and $E[X]$. **C**: $P(X > 3)$, but not $E[X]$.

# %%
# solution
letter = "C"
# end solution
course.check("tail_alarms", letter)

# %% [markdown]
# ## What to remember
#
# - The proposal's tail must be at least as heavy as the target's, where $h$ is not zero.
# - ESS and k judge a sample for averages over the whole target. For one estimate, read its verdict.
# - 0 ± 0 means "I saw nothing", not "the answer is zero".

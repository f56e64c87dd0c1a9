# %% [markdown]
# # 8. Repairing a proposal
#
# **The audit says "unreliable". Now what?**
#
# The findings' advice points to the remedies in this notebook: mix in something safe, use several
# proposals, adapt, or fit the proposal to an earlier run. The source texts (002, 004) name these;
# here each is measured against an exact answer.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(8)

# %% [markdown]
# ## A defensive mixture
#
# Replace $q$ by $(1-\alpha)\,q + \alpha\,g$, where $g$ is known to be wide enough. Then no weight
# exceeds $p/(\alpha g)$. If $q$ was good after all, the mean of $(wh)^2$ grows by at most
# $1/(1-\alpha)$. It is cheap insurance.

# %%
problem = course.second_moment()
narrow = stats.norm(0, 0.5)
proposals = {
    "narrow": narrow,
    "with 20% of N(0, 2²)": course.defensive_mixture(narrow, stats.norm(0, 2), 0.2),
}
studies = {name: problem.study(q, 2000, rng=rng) for name, q in proposals.items()}
assert studies["narrow"].coverage < 0.7 < 0.9 < studies["with 20% of N(0, 2²)"].coverage
course.table(studies)

# %% [markdown]
# ## Multiple importance sampling
#
# For a target with two modes, take one proposal for each, and draw equally from both. A draw from
# $q_j$ can have the **standard** weight $p/q_j$, or the **balance heuristic**'s weight $p/\bar q$,
# where $\bar q$ is the mean of all proposals. Both are unbiased. But the standard weight asks each
# proposal to cover the whole target alone, which is just what it cannot do.

# %%
modes = course.two_modes(4)
pair = [stats.norm(-4, 1.2), stats.norm(4, 1.2)]
studies = {
    weighting: course.replicate(
        lambda rng, w=weighting: course.multiple_importance_sample(
            modes.target, pair, 1000, rng=rng, weighting=w
        ),
        modes,
        rng=rng,
    )
    for weighting in ("standard", "balance")
}
assert studies["standard"].coverage < 0.1 < 0.9 < studies["balance"].coverage
course.table(studies)

# %% [markdown]
# With standard weights each proposal sees only its own mode, so a typical run finds 0.8 where the
# answer is 1.6. The missing half hides in weights too rare to be drawn. The balance heuristic's
# coverage is above 95% because a fixed number of draws from each proposal is steadier than the
# independent draws that the error bar assumes.
#
# ## Adaptive sampling
#
# If you do not know where the target is, let the weights tell you. **Population Monte Carlo**
# draws, weights, refits the proposal to the weighted draws, and repeats. **AMIS** does the same but
# keeps every draw, and reweights them all with the balance heuristic. Our target is a correlated
# normal in five dimensions, and the first proposal is far too vague.

# %%
target = stats.multivariate_normal(np.full(5, 2.0), 0.5 * np.eye(5) + 0.5)
first = stats.multivariate_t(np.zeros(5), 9 * np.eye(5), df=4)
mean = course.Problem("E[X1]", target, lambda x: x[:, 0], exact=2.0, crude_variance=1.0)
samplers = {
    "no adaptation": lambda rng: course.importance_sample(target, first, 6000, rng=rng),
    "PMC": lambda rng: course.population_monte_carlo(target, first, 1000, iterations=6, rng=rng),
    "AMIS": lambda rng: course.amis(target, first, 1000, iterations=6, rng=rng),
}

figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
for name, style in (("PMC", "o-"), ("AMIS", "s--")):
    history = np.median([samplers[name](rng).ess_by_iteration for _ in range(20)], axis=0)
    assert history[0] < 20 < 500 < history[-1]
    ax.semilogy(range(1, 7), history, style, label=name)
ax.set(xlabel="iteration (1,000 draws each)", ylabel="ESS, median of 20 runs")
ax.legend()
plt.show()

# %% [markdown]
# All three spend 6,000 evaluations of the target, so compare their `sd`. (PMC's gain flatters it:
# it counts only the last 1,000 draws.)

# %%
studies = {
    name: course.replicate(sampler, mean, rng=rng, runs=100, method="self_normalized")
    for name, sampler in samplers.items()
}
assert studies["AMIS"].variance < studies["PMC"].variance < studies["no adaptation"].variance / 10
course.table(studies)

# %% [markdown]
# Adaptation follows the weights that it has seen. It will not find a mode that the first proposal
# missed, so start wide.
#
# ## A proposal from earlier MCMC output
#
# A short Markov chain shows where the target lies, but gives no normalising constant. Fit a
# Student-t to the chain, and importance sampling gives both independent draws and the constant.
# This target is an unnormalised $N(3, 0.5^2)$ in each of three coordinates, so $\log Z$ is
# $3\log(0.5\sqrt{2\pi}) = 0.677$.


# %%
def log_target(x):
    return -2 * np.sum((x - 3) ** 2, axis=-1)


chain = [np.zeros(3)]
for step, u in zip(rng.normal(0, 0.6, size=(2000, 3)), rng.random(2000), strict=True):
    here = chain[-1]
    chain.append(here + step if np.log(u) < log_target(here + step) - log_target(here) else here)

fitted = course.fit_proposal(chain[500:])
report = isdiag.diagnose(course.importance_sample(log_target, fitted, 10_000, rng=rng))
assert abs(report.log_evidence - 3 * np.log(0.5 * np.sqrt(2 * np.pi))) < 4 * report.log_evidence_se
report

# %% [markdown]
# ## Exercises
#
# **8.1** The target is $N(0, 1)$, and the proposals are $N(m, 1)$ for each `m` in `means`. Return
# the balance heuristic's weight at each `x`.


# %%
def balance_weights(x, means):
    # solution
    return stats.norm.pdf(x) / np.mean([stats.norm.pdf(x, m) for m in means], axis=0)
    # end solution


course.check("balance_weights", balance_weights)

# %% [markdown]
# **8.2** The proposal $N(1, 0.3^2)$ is dangerous for the target $N(0, 1)$. Keep at least 70% of it,
# and make sure that no weight can exceed 5.

# %%
# solution
proposal = course.defensive_mixture(stats.norm(1, 0.3), stats.norm(), 0.25)
# end solution
course.check("defensive", proposal)

# %% [markdown]
# **8.3** Find a proposal with ESS/n above 0.6 for `course.two_modes(6).target`. Its mean, 2.4, must
# come out right too.

# %%
# solution
proposal = course.Mixture([stats.t(5, -6), stats.t(5, 6)])
# end solution
course.check("repair", proposal)

# %% [markdown]
# ## What to remember
#
# - Mix in a wide component: it bounds the weights, and costs little.
# - With several proposals, divide by their mixture.
# - Adapt from a wide start, then audit the result.

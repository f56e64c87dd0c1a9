# %% [markdown]
# # 6. Systems with memory
#
# **What if the rare event depends on many inputs at once?**
#
# Biasing every input multiplies many likelihood ratios, and the product degenerates. The remedy is
# to break the system into small problems. The source article (002) names three ways to do it. Each
# gets one case here, of our own making, with an exact answer.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import isdiag
from isdiag import course

rng = np.random.default_rng(6)

# %% [markdown]
# ## Conditioning
#
# A receiver sees the present bit, +1, plus echoes of six earlier bits and normal noise of size
# $\sigma$. It errs when the sum is negative. *Given* the earlier bits, the margin
# $m = 1 + \sum_j e_j b_j$ is a number, and this is the problem of notebook 4: the error rate is
# $\Phi(-m/\sigma)$. Averaging over all 64 patterns gives the exact answer.
#
# So draw the bits first, and then translate the noise by that pattern's own margin. We compare
# this with one fixed translation, designed as if there were no echoes.

# %%
channel = course.EchoChannel()
print(f"exact error rate: {channel.problem.exact:.3g}")
print(f"without the echoes: {stats.norm.cdf(-1 / channel.noise):.3g}")
studies = {
    name: course.replicate(
        lambda rng, on=on: channel.sample(5000, rng=rng, conditioned=on), channel.problem, rng=rng
    )
    for name, on in (("one fixed shift", False), ("conditioned", True))
}
assert studies["conditioned"].gain > 10 * studies["one fixed shift"].gain
course.table(studies)

# %% [markdown]
# The fixed shift overshoots for just those patterns that cause most of the errors. Even with
# conditioning, the few worst patterns carry almost all of the estimate, so many runs are not rated
# reliable although their intervals hold. Biasing the bits towards those patterns is the next step.
#
# ## Error-event simulation
#
# A sequence decoder errs when some rival path fits the received symbols better than the true one.
# Each rival is an **error event**. Our decoder has eight, on separate stretches of $\ell_j$
# symbols, so the chance of any error is $1 - \prod_j (1 - \Phi(-\sqrt{\ell_j}/\sigma))$.
#
# A real error is almost always *one* event. So each draw should push one event to its edge, and
# leave the others alone. The weight divides by the mixture of these eight proposals.

# %%
decoder = course.SequenceDecoder()
print(f"exact error rate: {decoder.problem.exact:.3g}")
studies = {
    name: course.replicate(
        lambda rng, on=on: decoder.sample(2000, rng=rng, one_event=on), decoder.problem, rng=rng
    )
    for name, on in (("all events at once", False), ("one event at a time", True))
}
assert studies["all events at once"].coverage < 0.1 < 0.9 < studies["one event at a time"].coverage
course.table(studies)

# %% [markdown]
# Pushing everything makes errors common, but they are the wrong errors, with negligible weights.
# The estimate is then almost zero in every run. Its "gain" only reflects that guessing zero has a
# small squared error; the coverage tells the truth. A single run is flagged:

# %%
report = isdiag.diagnose(decoder.sample(2000, rng=rng, one_event=False), warn=False)
report.estimate("error", method="plain")

# %% [markdown]
# ## Regenerative simulation
#
# A queue remembers everything, until it empties: then it starts afresh. So one long run splits into
# independent **cycles**, and each cycle gets a weight of its own that never grows long.
#
# Each event is an arrival with probability $u = 0.3$, or else a departure. The chance that a cycle
# reaches 20 customers is the gambler's ruin formula, $(r-1)/(r^{20}-1)$ with $r = (1-u)/u$. We
# simulate with a larger $u'$; a cycle with $A$ arrivals and $D$ departures has the weight
# $(u/u')^A\,((1-u)/(1-u'))^D$.

# %%
queue = course.Queue(up=0.3, capacity=20)
print(f"exact chance of overflow: {queue.problem.exact:.3g}")
studies = {
    f"u' = {up}": course.replicate(
        lambda rng, up=up: queue.sample(1000, rng=rng, up=up), queue.problem, rng=rng, runs=200
    )
    for up in (0.5, 0.6, 0.7, 0.8, 0.9)
}
assert max(studies, key=lambda name: studies[name].gain) == "u' = 0.7"
course.table(studies)

# %%
figure, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.boxplot([study.values / queue.problem.exact for study in studies.values()])
ax.set_xticks(range(1, 6), list(studies))
ax.axhline(1, color="grey", linestyle=":", label="exact")
ax.set(ylabel="estimate / exact", yscale="log")
ax.legend()
plt.show()

# %% [markdown]
# Swapping arrivals and departures, $u' = 0.7$, is special. Every overflowing cycle has
# $A - D = 19$, so all of them get the same weight, $(3/7)^{19}$, however long they wandered.
#
# ## Exercises
#
# **6.1** Conditioning can remove the noise altogether. For a matrix of earlier `bits` (one pattern
# to a row), return each row's exact error probability. `noise` is $\sigma$.


# %%
def conditional_error(bits, echoes, noise):
    # solution
    return stats.norm.cdf(-(1 + bits @ echoes) / noise)
    # end solution


course.check("conditional_error", conditional_error)

# %% [markdown]
# **6.2** A decoder has 50 error events, all about equally likely. In each draw you should push:
# **A**: all of them. **B**: one, chosen at random. **C**: always the likeliest one.

# %%
# solution
letter = "B"
# end solution
course.check("error_events", letter)

# %% [markdown]
# **6.3** For `course.Queue(up=0.4, capacity=30)`, find a $u'$ with a gain above 10,000.

# %%
# solution
up = 0.6
# end solution
course.check("queue_tilt", up)

# %% [markdown]
# ## What to remember
#
# - Keep the number of biased inputs in each weight small.
# - Make the event happen *the way it really happens*, not merely often.
# - Look for a point where the system forgets: a known bit pattern, a single event, an empty queue.

# %% [markdown]
# # 9. Auditing other samplers
#
# **Do the same alarms apply to weights that some other program made?**
#
# Not always. Nested samplers, Markov chains and cross-validation all hand you "weights", and they
# mean different things. `isdiag.diagnose` takes the output as it comes, says what it assumed, and
# raises only the alarms that apply to that **kind** of sample.

# %%
import tempfile
import warnings
from pathlib import Path

import dynesty
import numpy as np

import isdiag

with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ 0.23's farewell
    import arviz as az

rng = np.random.default_rng(9)

# %% [markdown]
# ## A live nested-sampling run
#
# The likelihood is a very sharp peak at $(1, -2)$, with width $10^{-9}$, under a flat prior on
# $[-10, 10]^2$. So the evidence is $Z = 2\pi \cdot 10^{-18}/400$. A sampler's exact path varies
# between versions and machines, so we print only what holds for any run.


# %%
def nested_run(**stop):
    sampler = dynesty.NestedSampler(
        lambda x: -0.5 * np.sum(((x - [1, -2]) / 1e-9) ** 2),
        lambda u: 20 * u - 10,
        ndim=2,
        nlive=100,
        bound="single",
        bootstrap=0,
        rstate=np.random.default_rng(90),
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about stopping short
        sampler.run_nested(print_progress=False, **stop)
    return sampler.results


finished = isdiag.diagnose(nested_run())
exact = np.log(2 * np.pi * 1e-18 / 400)
print(finished.assumptions[0])
print("ESS is below n/10:", finished.ess < finished.n / 10)
print(
    "log evidence within 4 errors of exact:",
    abs(finished.log_evidence - exact) < 4 * finished.log_evidence_se,
)
print(finished.verdict, [(f.code, f.severity) for f in finished.findings if f.code == "low_ess"])

# %% [markdown]
# The run is fine, and still breaks the n/10 rule. Most of its draws were spent on the way in from
# the prior, and have no weight by construction. So here `low_ess` is only a note, and the absolute
# ESS decides. What can go wrong is stopping before the posterior is reached:

# %%
stopped = isdiag.diagnose(nested_run(maxiter=4000), warn=False)
print(stopped.verdict, "stopped_early" in [finding.code for finding in stopped.findings])

# %% [markdown]
# ## Leave-one-out weights
#
# Leaving observation $i$ out of a posterior divides it by that observation's likelihood. So the
# weights $w = 1/p(y_i \mid \theta)$ turn one MCMC run into all the leave-one-out posteriors: one
# weight set for each observation. The eight schools data ships with ArviZ. Its two generations
# ship different draws, so your figures may differ a little from the saved picture.

# %%
schools = az.load_arviz_data("centered_eight")
batch = isdiag.diagnose_many(schools, warn=False)
choate = schools.log_likelihood["obs"].sel(school="Choate").to_numpy().ravel()
assert np.isclose(batch["Choate"].ess, isdiag.ess(log_weights=-choate))
print(len(batch), "weight sets:", ", ".join(batch.labels))

# %%
batch.plot()

# %% [markdown]
# A high k marks an influential observation: without it the posterior would be wider than the draws
# cover. For such an observation, refit the model without it rather than reweight. Display
# `batch` for a table of the worst sets. Each set has a full report, which says how its weights were
# made:

# %%
print(batch[batch.worst(1)[0]].assumptions[0])

# %% [markdown]
# ## A chain file
#
# Cosmology codes store a Metropolis chain compactly: one row for each accepted point, with the
# number of steps spent there as its "weight". We write such a file for a standard normal target,
# with steps that are too short, and give isdiag only its path.

# %%
rows = [[1, 0.0, 0.0]]  # weight, minus log density, x
for step, u in zip(rng.normal(0, 0.3, size=20_000), rng.random(20_000), strict=True):
    x = rows[-1][2] + step
    if np.log(u) < rows[-1][1] - x * x / 2:
        rows.append([0, x * x / 2, x])
    rows[-1][0] += 1

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "chain.1.txt")
    np.savetxt(path, rows, header="weight minuslogpost x")
    chain = isdiag.diagnose(path, warn=False)
assert chain.ess_adjusted < chain.ess / 20
assert abs(chain.estimates["x"].value) < 4 * chain.estimates["x"].se
chain

# %% [markdown]
# The weights alone claim an ESS in the thousands. Neighbouring rows are nearly the same point,
# though, and the adjusted ESS is what the chain is really worth. The error bar on the mean, whose
# exact value is 0, allows for that. From a terminal, `isdiag chain.1.txt` gives the same audit.
#
# ## What to remember
#
# - Read the line that says which column was taken, on what scale, and as what kind of sample.
# - Nested sampling: go by the absolute ESS, and take errors from repeated runs.
# - Markov chains: go by the adjusted ESS.
# - Resampled draws have lost their weights, and cannot be audited. Keep the weighted output.

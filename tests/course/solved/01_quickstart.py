# %% [markdown]
# # 1. Quickstart: can I trust this weighted sample?
#
# Importance sampling draws from a **proposal** $q$, and corrects towards a **target** $p$ with the
# weights $w = p/q$. When the proposal is poor the answer is wrong, and its error bar often hides
# that. This notebook audits one sound sample and one failing one.

# %%
import numpy as np
from scipy import stats

import isdiag

rng = np.random.default_rng(1)
target = stats.norm()

# %% [markdown]
# ## One call
#
# Name the scale of your weights: `log_weights=` for $\log p - \log q$, or `weights=` for $p/q$.
# Constants do not matter. The draws are optional; with them you also get each variable's mean.

# %%
wide = stats.norm(0, 1.5)
x = wide.rvs(4000, random_state=rng)
sound = isdiag.diagnose(log_weights=target.logpdf(x) - wide.logpdf(x), draws=x)
sound

# %% [markdown]
# **ESS** is the number of draws from the target that the sample is worth. **Pareto k** measures
# how heavy the tail of the weights is; above its limit, a few rare draws decide everything.
#
# ## A failing sample
#
# This proposal is too narrow, and off-centre. `diagnose` would issue a `DiagnosticWarning`; we
# turn that off, since the same text is in the report. Every finding ends with a next step.

# %%
narrow = stats.norm(1.5, 0.5)
y = narrow.rvs(4000, random_state=rng)
failing = isdiag.diagnose(log_weights=target.logpdf(y) - narrow.logpdf(y), draws=y, warn=False)
assert (sound.verdict, failing.verdict) == ("reliable", "unreliable")
print(failing)

# %% [markdown]
# The true mean is 0, far outside two standard errors. The plots show why: the weight sits on a
# handful of draws, and ESS falls each time that another of them arrives.

# %%
failing.plot()

# %% [markdown]
# ## Estimates have their own verdict
#
# You care about an expectation, not about weights. `estimate` takes values, a function of the
# draws, or a variable's name. The exact answer here is $E[X^2] = 1$.

# %%
second_moment = sound.estimate(lambda x: x**2)
assert abs(second_moment.value - 1) < 4 * second_moment.se
second_moment

# %% [markdown]
# The same sound sample cannot answer every question. It has next to no draws above 6:

# %%
sound.estimate(lambda x: x > 6, method="plain")

# %% [markdown]
# ## Compare, and look closer

# %%
isdiag.compare({"narrow": failing, "wide": sound}, "x")

# %% [markdown]
# With a running kernel the next cell is interactive: choose a view, or use fewer draws.

# %%
sound.dashboard()

# %% [markdown]
# ## What to remember
#
# - `isdiag.diagnose` takes arrays, and also files and samplers' results (notebook 9).
# - Read the verdict, then the next step. `report.to_html("audit.html")` saves a page to hand in.
# - "Reliable" means that no check raised an alarm. None can see a region that was never visited.

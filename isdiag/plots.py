"""Every plot as a function that takes ``ax=`` and returns it; `triangle` returns a figure.

Without ``ax`` a plot gets a new figure that pyplot does not manage. It shows itself as a cell's
last line, and ``ax.figure.savefig`` saves it. Where a plot would be empty, the axes
holds a sentence that says why. ``weighting`` is ``"raw"``, ``"truncated"`` or ``"smoothed"``;
``variable`` is a name, by default the first.

Examples
--------
>>> import isdiag
>>> report = isdiag.diagnose(weights=range(1, 501), kind="independent")
>>> isdiag.plots.running_ess(report).get_ylabel()
'ESS'
"""

from .views.plots.batch_plots import elpd_by_observation, ess_by_set, k_by_set
from .views.plots.comparison_plots import (
    compare_concentration,
    compare_estimates,
    compare_running_ess,
    elpd_differences,
    pointwise_differences,
)
from .views.plots.densities import densities, estimate_against_exact
from .views.plots.forest_plot import forest
from .views.plots.joint import weighted_scatter
from .views.plots.tail_plots import k_by_n, k_by_tail_length, tail_fit
from .views.plots.term_plots import largest_terms, term_concentration
from .views.plots.triangle_plot import triangle
from .views.plots.variable_plots import marginal, running_estimate
from .views.plots.weight_plots import concentration, heaviest_draws, running_ess, weight_histogram

__all__ = [
    "compare_concentration",
    "compare_estimates",
    "compare_running_ess",
    "concentration",
    "densities",
    "elpd_by_observation",
    "elpd_differences",
    "ess_by_set",
    "estimate_against_exact",
    "forest",
    "heaviest_draws",
    "k_by_n",
    "k_by_set",
    "k_by_tail_length",
    "largest_terms",
    "marginal",
    "pointwise_differences",
    "running_ess",
    "running_estimate",
    "tail_fit",
    "term_concentration",
    "triangle",
    "weight_histogram",
    "weighted_scatter",
]

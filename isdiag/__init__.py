"""Importance-sampling diagnostics: can I trust this weighted sample, and if not, what do I do?"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .api.combining import compare, pool
from .api.many import diagnose_many
from .api.monitor import Monitor
from .api.reading import read, register_reader
from .api.single import diagnose, estimate, normalizing_constant
from .api.weight_statistics import (
    PSISResult,
    convergence_rate,
    draws_holding,
    entropy_ess,
    ess,
    ess_fraction,
    log_mean_weight,
    max_weight,
    min_sample_size,
    n_zero,
    pareto_k,
    pareto_k_threshold,
    psis,
    relative_efficiency,
    resample,
    truncate,
    weight_cv,
    weight_variance,
)
from .checks.finding import Finding
from .errors import DiagnosticWarning, InputError
from .estimates.estimate import Estimate
from .models.fits import diagnose_fit
from .models.loo import loo
from .models.repair import repair
from .result import show_with
from .results.batch import BatchReport
from .results.comparison import Comparison
from .results.drivers import Driver
from .results.report import Report
from .results.weighted_sample import WeightedSample
from .views import displays

if TYPE_CHECKING:
    from . import course as course
    from . import plots as plots
    from .course.explorer import explore

show_with(displays)

__all__ = [
    "BatchReport",
    "Comparison",
    "DiagnosticWarning",
    "Driver",
    "Estimate",
    "Finding",
    "InputError",
    "Monitor",
    "PSISResult",
    "Report",
    "WeightedSample",
    "__version__",
    "compare",
    "convergence_rate",
    "diagnose",
    "diagnose_fit",
    "diagnose_many",
    "draws_holding",
    "entropy_ess",
    "ess",
    "ess_fraction",
    "estimate",
    "explore",
    "log_mean_weight",
    "loo",
    "max_weight",
    "min_sample_size",
    "n_zero",
    "normalizing_constant",
    "pareto_k",
    "pareto_k_threshold",
    "pool",
    "psis",
    "read",
    "register_reader",
    "relative_efficiency",
    "repair",
    "resample",
    "truncate",
    "weight_cv",
    "weight_variance",
]


def __getattr__(name: str) -> Any:
    """Load the parts that need matplotlib, widgets or scipy.stats on first use."""
    if name == "explore":
        return importlib.import_module(".course.explorer", __name__).explore
    if name in ("course", "plots"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

import functools
import os

# For speed alone, before NumPy loads: the tests' processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A progress bar appears only where work is slow. The notebooks' kernels inherit this.
os.environ["TQDM_DISABLE"] = "1"

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from isdiag import Finding
from isdiag.checks.codes import REGISTRY

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("ISDIAG_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report


RAISED = set()  # the codes of all the findings that were made in this run


def pytest_configure():
    make = Finding.__init__

    @functools.wraps(make)
    def noting(self, code, *fields, **more):
        RAISED.add(code)
        make(self, code, *fields, **more)

    Finding.__init__ = noting


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    RAISED.update(getattr(node, "workeroutput", {}).get("raised", ()))


def pytest_sessionfinish(session, exitstatus):
    """A run of the whole suite fails unless every code in the registry was raised in it."""
    config = session.config
    if hasattr(config, "workeroutput"):
        config.workeroutput["raised"] = list(RAISED)
        return
    option = config.option
    is_whole = config.args_source == config.ArgsSource.TESTPATHS and option.markexpr == "not slow"
    is_whole &= not (option.keyword or option.collectonly or getattr(option, "lf", False))
    if is_whole and not exitstatus and (missing := REGISTRY.keys() - RAISED):
        pytest.exit(f"No test raised {sorted(missing)}.", pytest.ExitCode.TESTS_FAILED)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def z(rng):
    return rng.normal(size=1000)

"""Time isdiag beside ArviZ and one pass of exp, check that the answers agree, and print tables."""

import argparse
import json
import os
import platform
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import isdiag
from isdiag.options import Options
from isdiag.readers.files import load_file

from .. import peers
from ..helpers import ar1
from .leave_one_out import leave_one_out
from .measure import duration, heading, line, peak_megabytes, python, seconds, side_by_side

RNG = np.random.default_rng(0)
diagnose = partial(isdiag.diagnose, warn=False)


def _against_arviz(name, work, x, repeat):
    prepared = peers.psislw_input(x)
    psislw = partial(peers.psislw, prepared)
    (ours, result), (theirs, (smoothed, k)) = side_by_side(work, psislw, repeat)
    one_pass, _ = seconds(lambda: np.exp(x).sum(), repeat)
    # ArviZ 1.x rounds the tail length down, so its fit has one weight fewer.
    tolerance = 1e-8 if peers.LEGACY else 10 / np.sqrt(x.shape[-1]) / 3
    np.testing.assert_allclose(result.pareto_k, k, atol=tolerance)
    if isinstance(result, isdiag.PSISResult):
        np.testing.assert_allclose(result.log_weights, smoothed, atol=10 * tolerance)
    else:
        np.testing.assert_allclose(result.ess, np.exp(x).sum(-1) ** 2 / np.exp(2 * x).sum(-1))
    memory = peak_megabytes(work), peak_megabytes(psislw), x.nbytes / 1e6
    times = duration(ours), duration(theirs), f"{theirs / ours:.1f}", f"{ours / one_pass:.1f}"
    line(name, *times, "{:.3g} / {:.3g} / {:.3g}".format(*memory))


def arrays():
    heading("Work", "isdiag", "ArviZ", "Times faster", "`exp` passes", "MB: isdiag / ArviZ / input")
    x = RNG.normal(size=10**7)
    for order, values in (("random", x), ("sorted", np.sort(x))):
        _against_arviz(
            f"`diagnose`, 10 million, {order}", partial(diagnose, log_weights=values), values, 5
        )
    _against_arviz("`psis`, 10 million", partial(isdiag.psis, x), x, 5)
    many = x[: 2000 * 4000].reshape(2000, 4000)
    work = partial(isdiag.diagnose_many, log_weights=many, axis=1, warn=False)
    _against_arviz("`diagnose_many`, 2,000 sets of 4,000", work, many, 15)
    _against_arviz("`diagnose`, 4,000", partial(diagnose, log_weights=x[:4000]), x[:4000], 300)


def _numpy_estimates(log_weights, x):
    w = np.exp(log_weights - log_weights.max())
    w /= w.sum()
    mean = w @ x
    return mean, np.sqrt((w * w) @ (x - mean) ** 2)


def real_work():
    heading("Work", "isdiag", "Beside", "Its time", "isdiag's time over that")
    mu = ar1(RNG, 0.5, (4, 1000)) / 10
    log_likelihood = -0.5 * (RNG.normal(size=2000) - mu[..., None]) ** 2
    data = peers.from_groups({"posterior": {"mu": mu}, "log_likelihood": {"y": log_likelihood}})
    ours, _ = seconds(partial(isdiag.diagnose_many, data, warn=False))
    theirs, _ = seconds(partial(peers.az.loo, data, pointwise=True))
    name = "`diagnose_many` on ArviZ data, 4 x 1,000 x 2,000"
    line(name, duration(ours), "`az.loo`", duration(theirs), f"{ours / theirs:.2f}")

    x = RNG.normal(size=(100_000, 200))
    log_weights = 0.3 * x[:, 0]
    (ours, found), (theirs, wanted) = side_by_side(
        lambda: diagnose(log_weights=log_weights, draws=x).estimates,
        partial(_numpy_estimates, log_weights, x),
        15,
    )
    np.testing.assert_allclose(np.transpose([(e.value, e.se) for e in found.values()]), wanted)
    name = "`diagnose(...).estimates`, 100,000 x 200"
    line(name, duration(ours), "NumPy's mean and se", duration(theirs), f"{ours / theirs:.1f}")

    x = x[:, :20].copy()
    ours, table = seconds(lambda: diagnose(log_weights=log_weights, draws=x).summary())
    options = {"axis": 0, "weights": np.exp(log_weights), "method": "inverted_cdf"}
    theirs, wanted = seconds(partial(np.quantile, x, [0.05, 0.5, 0.95], **options))
    np.testing.assert_allclose(table[["5%", "50%", "95%"]].T, wanted)
    name = "`diagnose(...).summary()`, 100,000 x 20"
    line(name, duration(ours), "NumPy's quantiles", duration(theirs), f"{ours / theirs:.1f}")

    x = x[:4000].copy()
    data = peers.from_groups({"posterior": {"x": x.reshape(4, 1000, 20)}})
    (ours, _), (theirs, _) = side_by_side(
        lambda: str(diagnose(log_weights=0.3 * x[:, 0], draws=x)),
        partial(peers.az.summary, data),
        15,
    )
    name = "`print(diagnose(...))`, 4,000 x 20"
    line(name, duration(ours), "`az.summary`", duration(theirs), f"{ours / theirs:.2f}")


def _run(n=1000):
    x = RNG.normal(size=n)
    return diagnose(log_weights=x / 4, draws=x)


def _sum_of_samples(k):
    parts = [_run().estimate("x") for _ in range(k)]
    elapsed, se = seconds(lambda: sum(parts).se, 1)
    np.testing.assert_allclose(se, np.linalg.norm([part.se for part in parts]))
    return elapsed


def _sum_of_variables(k):
    report = diagnose(log_weights=RNG.normal(size=1000) / 4, draws=RNG.normal(size=(1000, k)))
    parts = report.estimates.values()
    elapsed, se = seconds(lambda: sum(parts).se, 1)
    np.testing.assert_allclose(se, report.estimate(lambda x: x.sum(axis=1)).se)
    return elapsed


def _difference_of_pools(k):
    a, b = (isdiag.pool([_run() for _ in range(k)], warn=False).estimate("x") for _ in range(2))
    return seconds(lambda: a - b, 1)[0]


def _summary_with_gaps(k):
    x = np.where(RNG.random((1000, k)) < 0.05, np.nan, RNG.normal(size=(1000, k)))
    return seconds(diagnose(log_weights=RNG.normal(size=1000) / 4, draws=x).summary, 1)[0]


def growth():
    heading("Work, with 1,000 draws in each sample", "k = 100", "k = 1,000")
    for name, timed in {
        "The sum of k estimates from separate samples": _sum_of_samples,
        "The sum of k estimates from one sample": _sum_of_variables,
        "The difference of two pools of k runs": _difference_of_pools,
        "`summary()` of k variables with gaps": _summary_with_gaps,
    }.items():
        line(name, *(duration(min(timed(k) for _ in range(3))) for k in (100, 1000)))


_TRACED_COMMAND = """
import sys, tracemalloc
tracemalloc.start()
from isdiag.cli import main
main(sys.argv[1:])
print(tracemalloc.get_traced_memory()[1] / 1e6, file=sys.stderr)
"""


def memory_maps():
    heading("Memory-mapped .npy", "Library", "Heap", "Command line", "Heap, with imports")
    with tempfile.TemporaryDirectory() as folder:
        for n in (10**7, 10**8):
            path = str(Path(folder, f"{n}.npy"))
            file = np.lib.format.open_memmap(path, "w+", np.float64, (n,))
            for start in range(0, n, 10**7):
                file[start : start + 10**7] = RNG.normal(size=10**7)
            file.flush()
            work = partial(diagnose, log_weights=np.load(path, mmap_mode="r"))
            library, report = seconds(work)
            arguments = path, "--log-weights", "--json"
            command, done = seconds(partial(python, "-m", "isdiag", *arguments), 3)
            assert json.loads(done.stdout)["pareto_k"] == report.pareto_k
            heap = float(python("-c", _TRACED_COMMAND, *arguments).stderr)
            line(
                f"{n // 10**6} million",
                duration(library),
                f"{peak_megabytes(work):.1f} MB",
                duration(command),
                f"{heap:.0f} MB",
            )


def imports():
    heading("New process", "Time")
    for statement in ("import isdiag", "import numpy, scipy.special"):
        line(f"`{statement}`", duration(seconds(partial(python, "-c", statement), 10)[0]))


def files():
    name = f"CSV, pandas {pd.__version__}"
    heading(name, "Size", "Reading", "`read_csv`", "Ratio", "Ratio in processor time", "Heap")
    with tempfile.TemporaryDirectory() as folder:
        path, x = Path(folder, "a.csv"), RNG.normal(size=(10**6, 4))
        for digits in (17, 6):
            np.savetxt(path, x, f"%.{digits}g", ",", header="x,y,z,log_weight", comments="")
            work = partial(load_file, path, Options(), lambda _: None)
            both = work, partial(pd.read_csv, path)
            (ours, table), (theirs, _) = side_by_side(*both)
            (busy, _), (their_busy, _) = side_by_side(*both, clock=time.process_time)
            np.testing.assert_allclose(table.columns["x"], x[:, 0], 0 if digits == 17 else 1e-5)
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            ratios = f"{ours / theirs:.1f}", f"{busy / their_busy:.1f}"
            times = duration(ours), duration(theirs), *ratios
            line(f"{digits} digits", size, *times, f"{peak_megabytes(work):.0f} MB")


def dashboard():
    heading("Audit dashboard", "Median redraw", "Slowest redraw", "Largest image")
    for n in (10**4, 10**6):
        x = RNG.normal(0, 1.5, size=(n, 2))
        board = diagnose(log_weights=-0.28 * (x * x).sum(axis=1), draws=x).dashboard()
        changes = [
            ("variable", "x[1]"),
            ("weighting", "smoothed"),
            ("draws", n - 1),
            ("ess_ratio", 0.2),
        ]
        changes += [("variable", "x[0]"), ("weighting", "raw"), ("draws", n), ("ess_ratio", 0.1)]
        times, sizes = [], []
        for view in ("tail", "convergence", "variables", "weights"):
            for name, value in [("view", view), *changes]:
                times.append(seconds(partial(setattr, board.controls[name], "value", value), 1)[0])
                sizes.append(len(board.figure.png()))
        board.close()
        line(
            f"n = {n:,}",
            duration(np.median(times)),
            duration(max(times)),
            f"{max(sizes) / 1e3:.0f} kB",
        )


def billion():
    import dask.array as da
    from distributed import Client, LocalCluster

    def peak():
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3

    heading(
        "Dask, two worker processes",
        "Time",
        "Peak memory of a worker",
        "ESS/n (exact 1/e = 0.36788)",
    )
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        x = da.random.default_rng(0).normal(size=10**9, chunks=10**7)
        elapsed, report = seconds(partial(diagnose, log_weights=x), 1)
        memory = f"{max(client.run(peak).values()):.0f} MB"
        line(
            "A billion weights, generated on the fly",
            duration(elapsed),
            memory,
            f"{report.ess_fraction:.5f}",
        )


def main():
    parts = {
        part.__name__: part
        for part in (
            arrays,
            real_work,
            growth,
            leave_one_out,
            memory_maps,
            imports,
            files,
            dashboard,
            billion,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or parts
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, ArviZ {peers.az.__version__}"
    )
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()

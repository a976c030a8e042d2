"""The engine beside its peers, on one core. Prints Markdown."""

import os

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
os.environ["VELMIX_KERNEL"] = "numba"

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from common import default_sample, heading, machine, row
from peers import PEERS, Steps, c_library, installed, pygmmis_incomplete, velmix_steps

from velmix import Mixture, Observations, fit
from velmix.catalog import Stars
from velmix.cells import DiskAndHalo
from velmix.cells.random_streams import bootstrap_weights
from velmix.kinematics.solar import bin_stars
from velmix.settings import resolve

K = 10
SETTINGS = resolve({})


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median of the seconds that it takes, and its result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def one_disk_fits(bins: list[Observations]) -> None:
    """Bin by bin and in turn, so that a busy moment of the machine slows every library alike."""
    model = DiskAndHalo.of(SETTINGS)
    options: Any = {"fixmean": [0, 1], "fixcovar": [0, 1], "tol": model.tolerance}
    theirs = {"resampled rows": 0.0, "distinct rows, weighted": 0.0}
    ours, plain, gains = 0.0, 0.0, []
    for number, stars in enumerate(bins):
        resamples = bootstrap_weights(0, "real", number, range(1, 21), len(stars))
        weights = np.vstack([np.ones(len(stars)), resamples])
        seconds, results = timed(partial(model.maximize_each, stars, weights), 5)
        ours += seconds
        with mock.patch.dict(os.environ, VELMIX_KERNEL="numpy"):
            plain += timed(partial(model.maximize_each, stars, weights), 5)[0]
        for counts, result in zip(weights, results, strict=True):
            if installed("extreme_deconvolution"):
                drawn, few = (
                    stars[np.repeat(np.arange(len(stars)), counts.astype(int))],
                    stars[counts > 0],
                )
                weighted = Observations(
                    few.values, few.covariances, few.projections, counts[counts > 0]
                )
                for way, data in zip(theirs, (drawn, weighted), strict=True):
                    seconds, found = timed(partial(c_library, data, model.start, **options), 5)
                    theirs[way] += seconds
                gains.append(result.mean_log_likelihood - found.log_density(drawn).mean())
    heading("The paper's 420 one-disk fits", "library", "seconds", "velmix is faster by")
    row("velmix", f"{ours:.3f}", "")
    row("velmix in numpy", f"{plain:.3f}", f"{plain / ours:.1f}")
    if gains:
        for way, seconds in theirs.items():
            row(f"C library, {way}", f"{seconds:.1f}", f"{seconds / ours:.0f}")
        print(f"\nOur log-likelihood per star minus theirs: {min(gains):.0e} to {max(gains):.0e}.")


def made_up(count: int, seen: int, dim: int) -> tuple[Observations, Mixture]:
    rng = np.random.default_rng(0)
    truth = Mixture(
        np.full(K, 1 / K), 3 * rng.normal(size=(K, dim)), np.tile(np.eye(dim), (K, 1, 1))
    )
    values, projections = truth.sample(count, rng), None
    if seen < dim:
        projections = np.linalg.qr(rng.normal(size=(count, dim, seen)))[0].mT.copy()
        values = (projections @ values[..., None])[..., 0]
    roots = 0.2 * rng.normal(size=(count, seen, seen + 2))
    values += (roots @ rng.normal(size=(count, seen + 2, 1)))[..., 0]
    start = Mixture(
        truth.amplitudes, truth.means + rng.normal(size=(K, dim)), 2 * truth.covariances
    )
    return Observations(values, roots @ roots.mT, projections), start


def per_iteration(steps: Steps, data: Observations, start: Mixture, more: int) -> float:
    """Nanoseconds per star and component, from a long and a short run, so without the set-up."""
    short, long = (timed(partial(steps, data, start, n))[0] for n in (1, 1 + more))
    return 1e9 * (long - short) / more / len(data) / K


def in_turn(measures: dict[Any, Callable[[], float]], rounds: int) -> dict[Any, float]:
    """The median of each. A shared machine's speed changes by the second, for all of them alike."""
    found = [[measure() for measure in measures.values()] for _ in range(rounds)]
    return dict(zip(measures, np.median(found, axis=0), strict=True))


def numpy_steps(data: Observations, start: Mixture, count: int) -> Mixture:
    with mock.patch.dict(os.environ, VELMIX_KERNEL="numpy"):
        return velmix_steps(data, start, count)


def gap(steps: Steps, data: Observations, start: Mixture) -> str:
    """The largest difference between a peer's means and ours, after three iterations."""
    return f"{np.abs(steps(data, start, 3).means - velmix_steps(data, start, 3).means).max():.0e}"


def iterations() -> None:
    columns = ("library", "ns per star and component", "velmix is faster by")
    gaps = ("gap, from the start", "gap, from our maximum")
    heading("One EM iteration, N = 100,000, K = 10", "data", *columns, *gaps)
    for seen, dim in ((2, 3), (3, 3), (5, 5)):
        data, start = made_up(100_000, seen, dim)
        label, few = f"{dim}-D seen in {seen}-D", data[:2000]
        peak = fit(few, start, tol=1e-12).mixture
        measures: dict[str, Callable[[], float]] = {
            "velmix": partial(per_iteration, velmix_steps, data, start, 100),
            "velmix in numpy": partial(per_iteration, numpy_steps, data, start, 20),
        }
        agreement = dict.fromkeys(measures, ("", ""))
        for name, (module, steps, projects, count) in PEERS.items():
            if installed(module) and (projects or seen == dim):
                measures[name] = partial(per_iteration, steps, data[:count], start, 2)
                agreement[name] = (gap(steps, few, start), gap(steps, few, peak))
        times = in_turn(measures, 5)
        for name, each in times.items():
            row(label, name, f"{each:,.1f}", f"{each / times['velmix']:.1f}", *agreement[name])


def threads() -> None:
    heading("The same on threads, 3-D seen in 2-D", "cores", "ns per star and component", "gain")
    data, start = made_up(100_000, 2, 3)
    steps = {cores: partial(velmix_steps, cores=cores) for cores in (1, 2)}
    times = in_turn({n: partial(per_iteration, steps[n], data, start, 40) for n in steps}, 31)
    for cores, each in times.items():
        row(cores, f"{each:.1f}", f"{times[1] / each:.2f}")


def acceleration(bins: list[Observations]) -> None:
    columns = ("plain EM's passes", "accelerated", "ratio", "gain in log-likelihood per star")
    heading("The K = 2 to 5 fits of the 20 bins", "K", *columns)
    every = []
    for k in range(2, 6):
        pairs = [
            [DiskAndHalo.of(SETTINGS, k).maximize(stars, accelerate=on) for on in (False, True)]
            for stars in bins
        ]
        every.append([(a.n_iter, b.n_iter, b.objective - a.objective) for a, b in pairs])
    for label, fits in (*enumerate(every, 2), ("all", np.concatenate(every))):
        plain, fast, gain = np.array(fits).mean(axis=0)
        row(label, f"{plain:.0f}", f"{fast:.0f}", f"{plain / fast:.1f}", f"{gain:+.1e}")


def incomplete() -> None:
    columns = ("seconds", "rms error of the means", "of the covariances")
    heading("Two clumps behind a box, 10,000 rows before the cut; 8 samples", "fit", *columns)
    truth = Mixture([0.6, 0.4], [[0, 0], [5, 1]], [[[1, 0.4], [0.4, 1]], [[1.5, 0], [0, 0.7]]])

    def box(values: Any) -> Any:
        return (values[:, 0] > -0.8) & (values[:, 1] < 1.6)

    ways: dict[str, Callable[[Observations, Mixture], Mixture]] = {
        "velmix, ignoring the cut": lambda data, start: fit(data, start).mixture,
        "velmix": lambda data, start: fit(data, start, completeness=box, rng=0).mixture,
    }
    if installed("pygmmis"):
        ways["pygmmis"] = partial(pygmmis_incomplete, completeness=box)
    for label, levels in {"one error": [0.3], "two errors": [0.1, 0.8]}.items():
        for name, way in ways.items():
            found = []
            for rng in map(np.random.default_rng, range(8)):
                sigma = rng.choice(levels, 10_000)[:, None]
                values = truth.sample(10_000, rng) + sigma * rng.normal(size=(10_000, 2))
                data = Observations(values, sigma[..., None] ** 2 * np.eye(2))[box(values)]
                seconds, mixture = timed(partial(way, data, fit(data, truth).mixture))
                offsets = (mixture.means - truth.means, mixture.covariances - truth.covariances)
                found.append([seconds**2, *(np.mean(offset**2) for offset in offsets)])
            row(f"{label}: {name}", *(f"{x:.2g}" for x in np.sqrt(np.mean(found, axis=0))))


def growth() -> None:
    columns = ("ns per star and component", "data, MB", "working memory, MB")
    heading("Growth with N, 3-D seen in 2-D, K = 10", "N", *columns)
    sets = {count: made_up(count, 2, 3) for count in (10_000, 100_000, 300_000, 1_000_000)}
    times = in_turn({n: partial(per_iteration, velmix_steps, *sets[n], 10) for n in sets}, 9)
    for count, (data, start) in sets.items():
        tracemalloc.start()
        velmix_steps(data, start, 2)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(f"{count:,}", f"{times[count]:.0f}", f"{count * 12 * 8 / 1e6:.0f}", f"{peak / 1e6:.0f}")


def main() -> None:
    print(machine())
    if absent := [name for name, (module, *_) in PEERS.items() if not installed(module)]:
        print(f"Not installed, and so not measured: {', '.join(absent)}")
    sample = bin_stars(Stars.from_frame(default_sample()), SETTINGS)
    bins = [sample.observations(bin) for bin in range(len(sample))]
    threads()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # pygmmis starts a process per core
    one_disk_fits(bins)
    iterations()
    acceleration(bins)
    incomplete()
    growth()


if __name__ == "__main__":
    main()

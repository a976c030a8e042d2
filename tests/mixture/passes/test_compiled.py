"""The compiled pass against numpy's. `.ci/run` also runs all the engine's tests on it."""

import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from velmix import Mixture, Observations, choose_k, fit, fit_many
from velmix.mixture import engine
from velmix.mixture.passes._engine import say_once
from velmix.mixture.passes._moments import Parameters
from velmix.mixture.passes._numpy import NumpyPass
from velmix.mixture.passes._pass import Pass
from velmix.mixture.passes.compiled._driver import per_row

from helpers import observe, random_covariances, random_mixture

slow = pytest.mark.slow  # each shape takes seconds to compile


@pytest.fixture(autouse=True, scope="module")
def compiled():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VELMIX_KERNEL", "numba")
        yield


def both_passes(data, mixture, rng, fallback=False):
    """For three fits, whose last component is fixed unless there are regressors."""
    extra = 0 if data.regressors is None else data.regressors.shape[-1]
    active, origin = len(mixture.means) - (not extra), mixture.means[0]
    means = mixture.means - origin
    run = Pass(data, origin, means[active:], mixture.covariances[active:], active, 0, active)
    parameters = Parameters(
        rng.dirichlet(np.ones(len(means)), 3),
        means[:active] * rng.uniform(0.9, 1.1, (3, 1, 1)),
        mixture.covariances[:active] * rng.uniform(0.9, 1.1, (3, 1, 1, 1)),
        rng.normal(size=(3, extra)),
    )
    weights = rng.poisson(1.0, (3, len(data))) * ~np.isnan(data.values).all(axis=1) * 1.0
    with np.errstate(all="ignore"):
        passes = (run if fallback else run.compiled, run._numpy)
        return [each(parameters, weights, weights.sum(axis=1) + 1) for each in passes]


def assert_agree(ours, theirs):
    for name, a, b in zip(ours._fields, ours, theirs, strict=True):
        scale = np.abs(theirs.information if name == "excess" else b).max(initial=0)
        np.testing.assert_allclose(a, b, rtol=1e-10, atol=1e-10 * scale, err_msg=name)


def stars(rng, mixture, count, seen, missing=0.0, extra=0):
    axes = np.linalg.qr(rng.normal(size=(count, 3, 3)))[0][:, :seen]
    values = np.einsum("nab,nb->na", axes, mixture.sample(count, rng))
    values[rng.random(values.shape) < missing] = np.nan
    regressors = rng.normal(size=(count, seen, extra)) if extra else None
    return Observations(values, random_covariances(rng, count, seen, 0.1), axes, None, regressors)


@pytest.mark.parametrize(
    ("seen", "extra"), [(2, 0), pytest.param(3, 0, marks=slow), pytest.param(3, 5, marks=slow)]
)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([60, 127, 128, 129, 2049, 5000]),
    k=st.integers(2, 6),
    missing=st.sampled_from([0.0, 0.3]),
)
def test_a_pass_agrees(seen, extra, seed, count, k, missing):
    rng = np.random.default_rng(seed)
    mixture = random_mixture(rng, k, 3)
    data = stars(rng, mixture, count, seen, missing * (seen == 3), extra)
    assert_agree(*both_passes(data, mixture, rng))


@pytest.mark.parametrize("change", ["far out", "huge", "zero", "variances", "strided"])
def test_hard_rows_need_no_help_from_numpy(rng, change):
    mixture = random_mixture(rng, 3, 3)
    data = stars(rng, mixture, 300, 2)
    w, s, r = data.values.copy(), data.covariances.copy(), data.projections
    if change == "far out":
        w[:5] *= 3000
    elif change == "huge":
        s[:50, 0, 0] = 1e30
    elif change == "zero":
        s[:50] = 0
    elif change == "variances":
        s = s.diagonal(0, 1, 2)
    else:
        w, s, r = np.asfortranarray(w)[::-1], s[::-1], np.broadcast_to(r[0], r.shape)
    assert_agree(*both_passes(Observations(w, s, r), mixture, rng))


@pytest.mark.fallback
@pytest.mark.parametrize("scale", [1e-80, 1e80])
def test_extreme_units_go_to_numpy(rng, scale):
    plain = random_mixture(rng, 3, 3)
    data = stars(rng, plain, 300, 2)
    data = Observations(data.values * scale, data.covariances * scale**2, data.projections)
    mixture = Mixture(plain.amplitudes, plain.means * scale, plain.covariances * scale**2)
    assert np.isnan(both_passes(data, mixture, rng)[0].log_likelihood).all()
    assert_agree(*both_passes(data, mixture, rng, fallback=True))


def test_a_failed_inversion_gives_no_number(rng):
    mixture = random_mixture(rng, 3, 3)
    data = stars(rng, mixture, 300, 2)
    for bad in (-mixture.covariances, 0 * mixture.covariances):
        broken = Mixture._unchecked(mixture.amplitudes, mixture.means, bad)
        noiseless = Observations(data.values, None, data.projections)
        for moments in both_passes(noiseless, broken, rng):
            assert not np.isfinite(moments.log_likelihood).any()


@slow
def test_values_per_row_agree(rng, monkeypatch):
    mixture = random_mixture(rng, 4, 3)
    data = observe(rng, mixture, 500, seen=3, missing=0.4)
    data = Observations(
        data.values * np.r_[1000, np.ones(499)][:, None], data.covariances, data.projections
    )

    def everything():
        return mixture.log_density(data), mixture.responsibilities(data), *mixture.posterior(data)

    ours = everything()
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")
    for a, b in zip(ours, everything(), strict=True):
        assert not np.array_equal(a, b)  # or numpy did both
        np.testing.assert_allclose(a, b, rtol=1e-10, atol=1e-10)
    with pytest.raises(ValueError, match=r"observations\[0\]"):
        monkeypatch.setenv("VELMIX_KERNEL", "numba")
        Mixture([1], [[0, 0, 0]], np.zeros((1, 3, 3))).log_density(Observations(np.ones((2, 3))))


@slow
@pytest.mark.parametrize("made_by", ["marginal", "conditional"])
def test_a_mixture_may_lie_in_memory_in_any_order(rng, monkeypatch, made_by):
    whole = random_mixture(rng, 4, 5)
    mixture = (
        whole.marginal([4, 0, 2]) if made_by == "marginal" else whole.conditional([3, 1], [0, 1])
    )
    assert not mixture.means.flags.c_contiguous
    data = Observations(mixture.sample(50, rng))
    ours = per_row(data, mixture.means[0], mixture, False, False)  # numpy cannot step in here
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")
    np.testing.assert_allclose(ours[:, 0], mixture.log_density(data), rtol=1e-10)


def unaligned(array):
    packed = np.zeros(array.shape, [("flag", "u1"), ("value", "f8")])
    packed["value"] = array
    return packed["value"]


LAYOUTS = {
    "columns first": np.asfortranarray,
    "backwards": lambda array: np.flip(np.flip(array).copy()),
    "with gaps": lambda array: np.stack([array, array], axis=-1)[..., 0],
    "big-endian": lambda array: array.astype(">f8"),
    "unaligned": unaligned,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_a_fits_arrays_may_lie_in_memory_in_any_order(rng, monkeypatch, layout):
    monkeypatch.setattr(NumpyPass, "__call__", None)  # so that it cannot step in
    mixture = random_mixture(rng, 3, 3)
    data, weights = stars(rng, mixture, 300, 2), rng.uniform(size=(2, 300))

    def fitted(lay):
        start = Mixture._unchecked(*(lay(a).astype(float) for a in astuple(mixture)))
        laid = Observations(*map(lay, (data.values, data.covariances, data.projections)))
        fixed = {"fixed_means": [1, 2], "fixed_covariances": [1, 2]}
        results = fit_many(laid, start, lay(weights), max_iter=3, accelerate=False, **fixed)
        return [result.mixture.covariances for result in results]

    np.testing.assert_allclose(fitted(layout), fitted(np.copy), rtol=1e-10)


def test_any_number_of_cores_gives_the_same_bits(rng):
    mixture = random_mixture(rng, 3, 3)
    data, weights = stars(rng, mixture, 30_000, 2), rng.poisson(1.0, (3, 30_000))
    found = [
        [
            r.mixture.covariances.tolist()
            for r in fit_many(data, mixture, weights, max_iter=9, cores=n)
        ]
        for n in (1, 2, 5, 40)
    ]
    assert all(each == found[0] for each in found)


def test_mistakes_are_explained(rng, monkeypatch):
    data = stars(rng, random_mixture(rng, 2, 3), 50, 2)
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")
    for call in (lambda: fit(data, 1, cores=0), lambda: choose_k(data, [1], cores=1.5)):
        with pytest.raises(ValueError, match="cores must be an integer of at least 1"):
            call()
    monkeypatch.setenv("VELMIX_KERNEL", "fast")
    with pytest.raises(ValueError, match="numpy or numba"):
        fit(data, 1)


PROGRAM = """
import os, sys, numpy as np, velmix
{before}
data = velmix.Observations(np.linspace(-1, 3, 200_000)[:, None], np.full((200_000, 1), 0.1))
start = velmix.Mixture([1], [[0]], [[[1]]])
mean = velmix.fit(data, start, cores=2, tol=1e-12).mixture.means[0, 0]
{after}
print(round(mean, 4))
"""


def start(cache, before="", after="", **env):
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM.format(before=before, after=after)]
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache), "VELMIX_KERNEL": "numba"} | env
    return subprocess.Popen(
        command, env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def printed(*arguments, **options):
    return start(*arguments, **options).communicate(timeout=200)[0]


@slow
def test_it_compiles_once_and_survives_a_damaged_cache_and_a_fork(tmp_path):
    for job in [start(tmp_path) for _ in range(3)]:
        assert re.fullmatch("(velmix: compiling.*\n)?1.0\n", job.communicate()[0])
    fork = "if not os.fork(): velmix.fit(data, start, cores=2); os._exit(7)\n"
    fork += "assert os.wait()[1] == 7 << 8"
    assert printed(tmp_path, after=fork) == "1.0\n"
    (code,) = tmp_path.glob("*/*.nbc")
    content = code.read_bytes()
    code.write_bytes(content[:500] + b"\x0f\x0b" * 500 + content[1500:])  # illegal instructions
    assert re.fullmatch("velmix: compiling.*\n1.0\n", printed(tmp_path))
    assert printed(tmp_path) == "1.0\n"


@slow
@pytest.mark.parametrize(
    ("setting", "works"),
    [
        ({"NUMBA_CPU_NAME": "generic"}, True),
        ({"NUMBA_OPT": "0"}, True),
        ({"NUMBA_DISABLE_JIT": "1"}, False),
        ({"NUMBA_CPU_NAME": "i386", "NUMBA_CPU_FEATURES": ""}, False),  # LLVM aborts
    ],
)
def test_no_setting_of_numbas_crashes_a_fit(tmp_path, setting, works):
    said = printed(tmp_path, **setting)
    assert said.endswith("\n1.0\n") and ("numba does not work here" not in said) == works


@slow
def test_it_needs_no_folder_that_it_can_write_to(tmp_path):
    (tmp_path / "file").touch()
    only_there = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert re.fullmatch("velmix: compiling.*\n1.0\n", printed(tmp_path / "file/a", **only_there))


@slow
def test_numpy_takes_over_from_a_numba_that_cannot_be_imported(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('broken')")
    said = printed(tmp_path, before=f"sys.path.insert(0, '{tmp_path}')")
    assert said.count("numba does not work here") == 1 and said.endswith("1.0\n")


@slow
def test_ctrl_c_while_compiling_leaves_no_thread_and_a_fork_works(tmp_path):
    before = """
import signal, threading, time
signal.signal(2, signal.default_int_handler)
few = velmix.Observations(np.arange(99.0)[:, None])
try:
    list(velmix.mixture.in_threads(lambda _: velmix.fit(few, 1), "ab", 2))
except KeyboardInterrupt:
    for thread in threading.enumerate()[1:]:
        thread.join(2)
    print(threading.active_count(), flush=True)
if os.fork():
    sys.exit(os.wait()[1])
"""
    job = start(tmp_path, before=before, NUMBA_DEBUG_CACHE="0")
    assert "compiling" in job.stdout.readline()
    time.sleep(0.5)
    job.send_signal(signal.SIGINT)
    assert job.communicate(timeout=100)[0] == "1\n1.0\n"


def test_a_small_fit_never_loads_numba(tmp_path):
    after = "assert 'numba' not in sys.modules"
    assert printed(tmp_path, after=after, VELMIX_KERNEL="") == "1.0\n"


@slow
@pytest.mark.parametrize(
    "endless",
    [
        "velmix.fit(data, start, cores=2, tol=0, max_iter=10**9)",
        "endless = lambda _: velmix.fit(data, start, tol=0, max_iter=10**9)\n"
        "list(velmix.mixture.in_threads(endless, 'abc', 2))",
    ],
)
def test_ctrl_c_ends_the_threads(tmp_path, endless):
    job = start(
        "",
        before="import signal; signal.signal(2, signal.default_int_handler)",
        after=f"print(flush=True); {endless}",
    )
    while job.stdout.readline().strip():  # it may say that it compiles
        pass
    time.sleep(0.5)
    job.send_signal(signal.SIGINT)
    assert job.communicate(timeout=60)[0].endswith("KeyboardInterrupt\n")


@slow
@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_fits_at_one_point_and_a_fixed_component_get_the_sums_that_they_need(rng, missing):
    mixture = random_mixture(rng, 3, 3)
    data, none = stars(rng, mixture, 700, 3, missing, 5), (np.empty((0, 3)), np.empty((0, 3, 3)))
    run = Pass(data, np.zeros(3), *none, 3, 0, 2)
    arrays = (mixture.amplitudes, mixture.means, mixture.covariances, rng.normal(size=5))
    parameters = Parameters(*(np.repeat([array], 6, axis=0) for array in arrays))
    parameters.coefficients[2:, -1] += 1  # the fits 0 and 1 are alike, and so are 2 and 3
    parameters.covariances[4:, 1] *= 1.1
    parameters.amplitudes[5] = parameters.amplitudes[5, ::-1]
    weights = rng.poisson(1.0, (6, len(data))) * ~np.isnan(data.values).all(axis=1) * 1.0
    ours, theirs = (each(parameters, weights, weights.sum(1)) for each in (run, run._numpy))
    for sums in (theirs.mean_gradient, theirs.excess, theirs.information):
        sums[:, 2] = 0
    assert_agree(ours, theirs)


@slow
@pytest.mark.parametrize("count", [0, 1])
def test_a_function_with_room_serves_fewer_regressors_and_values(rng, count, monkeypatch):
    mixture = random_mixture(rng, 3, 3)
    data = observe(rng, mixture, 500, seen=3, missing=0.3)
    terms = rng.normal(size=(500, 3, count)) if count else None
    data = Observations(data.values, data.covariances, data.projections, regressors=terms)
    with engine(room_for_regressors=2, room_for_values=3):
        roomy = fit(data, mixture, max_iter=3, accelerate=False, tol=1e9)
    monkeypatch.setenv("VELMIX_KERNEL", "numpy")
    own = fit(data, mixture, max_iter=3, accelerate=False, tol=1e9)
    np.testing.assert_allclose(roomy.mixture.covariances, own.mixture.covariances, rtol=1e-10)
    np.testing.assert_allclose(roomy.coefficients, own.coefficients, rtol=1e-10)


@slow
@pytest.mark.fallback
def test_a_fall_back_to_numpy_is_reported_once(rng, caplog):
    say_once.cache_clear()
    fit(Observations(1e-80 * rng.normal(size=(50, 2))), 1)
    assert caplog.text.count("so numpy did that pass") == 1

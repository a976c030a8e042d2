"""The other libraries, behind one signature. Each is used only if it can be imported."""

import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from velmix import Mixture, Observations, fit

Steps = Callable[[Observations, Mixture, int], Mixture]


def installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def _arrays(start: Mixture) -> list[Any]:
    return [start.amplitudes.copy(), start.means.copy(), start.covariances.copy()]


def c_library(data: Observations, start: Mixture, **options: Any) -> Mixture:
    from extreme_deconvolution import extreme_deconvolution

    arrays = _arrays(start)
    extreme_deconvolution(
        data.values, data.covariances, *arrays, data.projections, data.weights, **options
    )
    return Mixture(*arrays)


def _c_steps(data: Observations, start: Mixture, steps: int) -> Mixture:
    return c_library(data, start, tol=1e-300, maxiter=steps)


def _pygmmis_model(start: Mixture) -> Any:
    import pygmmis

    model = pygmmis.GMM(*start.means.shape)
    model.amp[:], model.mean[:], model.covar[:] = _arrays(start)
    return model


def _pygmmis_steps(data: Observations, start: Mixture, steps: int) -> Mixture:
    import pygmmis

    model = _pygmmis_model(start)
    options = {"init_method": "none", "tol": -np.inf, "miniter": steps, "maxiter": steps}
    pygmmis.fit(model, np.array(data.values), np.array(data.covariances), **options)
    return Mixture(model.amp, model.mean, model.covar)


def pygmmis_incomplete(data: Observations, start: Mixture, completeness: Any) -> Mixture:
    """With its defaults. It needs the errors of the lost rows, and gets the kept ones' mean."""
    import pygmmis

    model = _pygmmis_model(start)
    noise = np.array(data.covariances)
    pygmmis.fit(
        model,
        np.array(data.values),
        noise,
        init_method="none",
        sel_callback=completeness,
        covar_callback=partial(pygmmis.covar_callback_default, default=noise.mean(axis=0)),
        rng=np.random.RandomState(0),
    )
    return Mixture(model.amp, model.mean, model.covar)


def _astroml_steps(data: Observations, start: Mixture, steps: int) -> Mixture:
    from astroML.density_estimation import XDGMM

    model = XDGMM(len(start.amplitudes))  # its fit() takes no start, so this repeats its loop
    model.alpha, model.mu, model.V = _arrays(start)
    for _ in range(steps):
        model._EMstep(data.values, data.covariances)
        model.logL(data.values, data.covariances)
    return Mixture(model.alpha, model.mu, model.V)


def velmix_steps(data: Observations, start: Mixture, steps: int, cores: int = 1) -> Mixture:
    return fit(data, start, accelerate=False, tol=0, max_iter=steps, cores=cores).mixture


# Name -> module, function, whether it takes a 2 x 3 projection, and the rows that it is given.
PEERS: dict[str, tuple[str, Steps, bool, int]] = {
    "C library": ("extreme_deconvolution", _c_steps, True, 100_000),
    "pygmmis": ("pygmmis", _pygmmis_steps, False, 100_000),
    "astroML": ("astroML", _astroml_steps, False, 3000),
}

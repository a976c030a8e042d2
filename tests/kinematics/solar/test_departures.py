"""The statements of docs/reproduction.md, checked against the authors' archive.

Each effect on the solar motion is found by changing one thing, with the bins' weights held at the
archived bootstrap covariances. The expected effects are the figures that the page quotes.
"""

import numpy as np
import pytest
from scipy.io import readsav
from scipy.spatial.transform import Rotation

from velmix import Observations
from velmix._basics.sky import sky_axes
from velmix.catalog import read_catalog
from velmix.catalog._hogg2005 import read_archive
from velmix.catalog._named_catalogs import hip2_path
from velmix.kinematics.solar._lsr import solar_motion
from velmix.kinematics.solar._reproduction import archived_table, as_printed

from helpers import by_name, measured_velocities, model, to_parameters

PARALLAX_CORRELATIONS = ["parallax_pmra_corr", "parallax_pmdec_corr"]


@pytest.fixture(scope="module")
def archive(public_data):
    return read_archive(public_data("lsr_1.sav"))


def motion(archive, parameters):
    table = archived_table(archive | {"parameter": parameters[None]})
    result = solar_motion(table, np.random.default_rng(0))
    return np.array([result[name] for name in "UVW"])


def refit(archive, bins=None, **changes):
    arrays = [(archive | changes)[key] for key in ("values", "vlvbc", "nsm")]
    fits = [model().maximize(Observations(*arrays)[rows]) for rows in bins or archive["bins"]]
    return to_parameters([result.mixture for result in fits])


def flipped(stars):
    return stars.assign(**{name: -stars[name] for name in PARALLAX_CORRELATIONS})


def test_variances_carry_a_factor(archive):
    true = archive["parameter"][0].copy()
    true[:, 3:9] = archive["hyperxcovar"][0, :, 0][:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    np.testing.assert_allclose(
        list(as_printed(by_name(true)).values()), archive["parameter"][0].T, rtol=1e-12
    )
    effect = motion(archive, true) - motion(archive, archive["parameter"][0])
    assert effect == pytest.approx([0, 0.043, 0], abs=5e-4)


@pytest.mark.slow
def test_figure_6_mixes_two_models(archive, public_data):
    saved = readsav(str(public_data("lsr_bestngauss.sav")))
    fits = {k: read_archive(public_data(f"lsr_{k}.sav")) for k in (1, 2, 3, 4)}
    best = list(enumerate(saved["bestngaussfordisk"]))
    own = np.array([fits[k]["parameter"][0, bin] for bin, k in best])
    np.testing.assert_allclose(saved["vdisp2"], own[:, 3:6].sum(axis=1))
    assert np.isclose(saved["mean"], archive["parameter"][0, :, :3]).all(axis=1).sum() == 13

    plotted = np.hstack([saved["mean"], own[:, 3:]])
    as_archived = motion(archive | {"dparameter": saved["dparameter"].astype(float)}, plotted)
    covariances = np.array([fits[k]["dparameter"][bin] for bin, k in best])
    assert as_archived == pytest.approx([10.20, 4.01, 6.63], abs=0.006)
    consistent = motion(archive | {"dparameter": covariances}, own)
    assert consistent == pytest.approx([10.44, 4.27, 6.59], abs=0.006)


def test_the_sign_of_the_parallax_correlations(archive, public_data):
    stars = read_catalog(public_data("catalogs/hip_main_bright.dat.gz")).set_index("id")
    shared = np.isin(archive["hip"], stars.index)
    stars, theirs = stars.loc[archive["hip"][shared]], archive["vrvdc"][shared]
    right, wrong = (measured_velocities(s)[1][:, :2, :2] for s in (stars, flipped(stars)))
    scale = np.trace(theirs, axis1=1, axis2=2)[:, None, None]
    assert np.abs((wrong - theirs) / scale).max() < 1e-3
    assert np.median(np.abs((right - theirs) / scale)) > 0.02

    # Only the bright stars' 1997 correlations are at hand, so the effect is found with 2007's.
    stars = read_catalog(hip2_path()).set_index("id").loc[archive["hip"]]
    results = []
    for version in (stars, flipped(stars)):
        arrays = dict(zip(("values", "vlvbc", "nsm"), measured_velocities(version), strict=True))
        results.append(motion(archive, refit(archive, **arrays)))
    assert 0.001 < np.abs(results[0] - results[1]).max() <= 0.003


def test_the_galactic_frame(archive):
    sight = sky_axes(archive["ra"], archive["dec"])[:, 2]
    turn, _ = Rotation.align_vectors(sight, archive["sm"][:, 0])
    assert np.degrees(turn.magnitude()) == pytest.approx(0.047, abs=5e-4)
    standard = refit(archive, nsm=archive["nsm"] @ turn.as_matrix().T)
    effect = motion(archive, standard) - motion(archive, refit(archive))
    assert effect == pytest.approx([-0.003, 0.004, -0.004], abs=5e-4)


def test_the_bins_overlap(archive):
    # The archive's fits are reproduced with these bins (test_real_stars.py), so they are its own.
    counts = np.bincount(archive["bins"].ravel(), minlength=len(archive["hip"]))
    assert ((counts == 2).sum(), counts[-5:].tolist()) == (19, [1, 0, 0, 0, 0])
    disjoint = refit(archive, np.array_split(np.arange(len(counts)), 20))
    effect = motion(archive, disjoint) - motion(archive, refit(archive))
    assert effect == pytest.approx([0.021, -0.022, 0.008], abs=5e-4)

"""One disk, fitted to a cell: with the halo or without, and the rotation taken out or not."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array, Columns, evenly
from velmix.cells import Corotating, DiskAndHalo, Frame, Model, Observed, mean_shifts, positions_of
from velmix.cells.rotation import Slope, project
from velmix.cells.true_parallax import from_the_sample
from velmix.mixture import FitResult
from velmix.settings import Settings

# In a frame that follows the rotation, the mean speed along it changes across a cell.
_SLOPES = (Slope(1, "inward", center=None), Slope(1, "abs_z", center=None))
# A heliocentric result must not depend on the Sun's assumed speed. These terms take up an error in
# it, which could move a mean by 0.3 km/s: too little to matter in a cell of fewer stars.
_AROUND, _AROUND_FROM = (Slope(0, "along", center=None), Slope(1, "along", center=None)), 2000
_FEW_OUTLIERS = 0.2  # the largest share of a cell that the halo may set aside
_FEWEST_IN_DISK = 10  # stars, for nine parameters
_HOT = 0.75  # of the halo's dispersion: from a disk this hot, the halo cannot tell any outliers
_COLD, _COLD_IF_COMPACT = 5.0, 20.0  # km/s: the dispersion of a cluster or a moving group
_CLEARLY_BETTER = 3.0  # in log-likelihood
_NEGLIGIBLE_GAIN = 0.005  # in log-likelihood: a tenth of a standard error
_SAMPLED = 100_000  # many, since the rotation's effects on single stars nearly cancel
# The rotation matters if it moves a value by this many errors, and by more than is negligible: in
# a mean, so many km/s, and in a variance, the first of these shares. The second always matters.
_SHIFT, _NEGLIGIBLE_SPEED, _BROADENING = 0.3, 0.1, (0.004, 0.02)


class Best(NamedTuple):
    """The maximum of a cell's likelihood, with all that it was made from."""

    result: FitResult
    seen: Observed
    frame: Frame
    model: Model[DiskAndHalo]

    @property
    def halo(self) -> bool:
        return self.model.components.halo_dispersion is not None

    def without_halo(self) -> "Best":
        assert self.seen.geometry is not None
        model = replace(self.model, components=replace(self.model.components, halo_dispersion=None))
        seen = model.observe_again(self.seen.geometry, self.frame)
        return Best(*model.settle(seen), self.frame, model)


def choose_fit(stars: Columns, frame: Frame, compact: bool, settings: Settings) -> Best:
    """Fit a cell; and again if the rotation matters, or if the halo takes more than outliers."""
    tolerance = min(settings["tolerance"], _NEGLIGIBLE_GAIN / len(stars["ra"]))
    halo = settings["halo_dispersion"] if settings["halo"] else None
    components = replace(DiskAndHalo.of(settings), halo_dispersion=halo, tolerance=tolerance)

    def fit_in(frame: Frame, slopes: tuple[Slope, ...]) -> Best:
        model = Model(components, from_the_sample, slopes)
        found = Best(*model.settle(model.observe(stars, frame)), frame, model)
        return found.without_halo() if halo and _halo_is_bulk(found, compact, halo) else found

    found = fit_in(frame, _SLOPES if frame.follows_rotation else ())
    if not (frame.follows_rotation or compact) and _rotation_matters(found, stars):
        turned = fit_in(
            Corotating(frame.sun), _SLOPES + _AROUND * (found.seen.count >= _AROUND_FROM)
        )
        # The stars of a cluster or a stream are not sheared, and fit clearly better as they are.
        loss = found.result.log_likelihood - turned.result.log_likelihood
        if turned.halo > found.halo or (turned.halo == found.halo and loss < _CLEARLY_BETTER):
            return turned
    return found


def some_positions(stars: Columns) -> tuple[Array, Array]:
    """The (3, n) places of enough of the stars, and their weights, which sum to 1."""
    some = evenly(len(stars["ra"]), _SAMPLED)
    own = {name: column[some] for name, column in stars.items()}
    return positions_of(own), own["weight"] / own["weight"].sum()


def _halo_is_bulk(best: Best, compact: bool, halo_dispersion: float) -> bool:
    """Whether the halo has taken more than a few outliers, or the field stars around a cluster."""
    share, count = best.result.mixture.amplitudes[-1], best.result.total_weight
    dispersion = np.sqrt(np.trace(best.result.mixture.covariances[0]) / 3)
    if share > 0.5 and (1 - share) * count < _FEWEST_IN_DISK:
        return True
    if dispersion < (_COLD_IF_COMPACT if compact else _COLD):
        return False
    many = share > min(_FEW_OUTLIERS + np.sqrt(share * abs(1 - share) / count), 0.5)
    return bool(many or dispersion > _HOT * halo_dispersion)


def _rotation_matters(best: Best, stars: Columns) -> bool:
    """Whether a flat rotation would change the values of this heliocentric fit."""
    some, sun = evenly(len(stars["ra"]), _SAMPLED), best.frame.sun
    seen, disk, count = best.seen.observations[some], best.result.mixture, best.seen.count
    assert seen.projections is not None
    positions, weights = some_positions(stars)
    forward = project(positions, Corotating(sun)).maps[:, 1].T
    common = weights @ forward
    speed = (disk.means[0] + sun.velocity) @ common / max(common @ common, 0.01)
    rotation = speed * (forward - common)
    change = np.einsum("nak,nk->na", seen.projections, rotation)
    (shifts,), variances = mean_shifts(seen, best.result, [change]), disk.covariances[0].diagonal()
    broadened = (
        weights @ rotation**2 > np.clip(_SHIFT * np.sqrt(2 / count), *_BROADENING) * variances
    )
    shifted = np.abs(shifts) > np.maximum(_SHIFT * np.sqrt(variances / count), _NEGLIGIBLE_SPEED)
    return bool((broadened | shifted).any())

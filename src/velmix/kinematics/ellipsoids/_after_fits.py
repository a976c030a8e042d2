"""The reasons to doubt the values that were fitted."""

import numpy as np

from velmix._basics.arrays import Array, Columns
from velmix._basics.doubts import Doubt
from velmix.cells import MEANS
from velmix.kinematics.ellipsoids._fitting import FEWEST_RADIAL, SIGMAS
from velmix.kinematics.sorting._records import CellsRecord
from velmix.kinematics.sorting._wording import Wording

_MUCH_HALO = 0.1  # of a cell, beyond the share's error. Near the Sun it takes 0.01 to 0.03
_BROADENED = 1.03
# A systematic shift below both of these is no reason for a warning, however small the errors are.
_NOTABLE_SPEED, _NOTABLE_SHARE = 0.5, 0.02  # km/s in a mean; and of a dispersion
_FAILED_SHARE = 0.05  # of a cell's bootstraps. Fewer that do not converge leave its errors right


def _by_axis(fits: Columns, names: tuple[str, ...], suffix: str = "") -> Array:
    return np.column_stack([fits[name + suffix] for name in names])


def halo_warnings(fits: Columns, description: CellsRecord, wording: Wording) -> list[Doubt]:
    share = fits["halo_fraction"]
    if not (hot := share - fits["halo_fraction_err"] > _MUCH_HALO).any():
        return []
    most = f"up to {share.max():.0%}" if hot.sum() > 1 else f"{share.max():.0%}"
    text = (
        f"In {wording.cells(hot)}, the halo takes {most} of the stars. The means and "
        "dispersions are those of the rest alone. For the moments of all the stars, set halo to "
        "false."
    )
    if np.array(description["compact"])[fits["cell"][hot]].all():
        text += " In a cluster, the halo takes the field stars and the spectroscopic binaries."
    return [Doubt("hot-cells", text)]


def rotation_warnings(fits: Columns, description: CellsRecord, wording: Wording) -> list[Doubt]:
    """A warning, if the Galaxy's rotation across a heliocentric cell changes its values.

    Clusters are exempt, since the rotation does not shear them.
    """
    field = ~np.array(description["compact"])[fits["cell"], None]
    variances = _by_axis(fits, SIGMAS) ** 2
    left = np.maximum(variances - fits["rotation_variance"], 0.01 * variances)
    with np.errstate(invalid="ignore"):
        broadening = np.nan_to_num(np.where(field, np.sqrt(variances / left), 1), nan=1)
    errors = _by_axis(fits, MEANS, "_err")
    shifts = np.abs(fits["mean_by_rotation"])
    shifted = field & (shifts > np.maximum(2 * errors, _NOTABLE_SPEED))
    effects = []
    if (broad := broadening > _BROADENED).any():
        names = wording.values(dict(zip(SIGMAS, broad.T, strict=True)))
        effects.append(f"adds up to {min(broadening.max() - 1, 1):.0%} or so to {names}")
    if shifted.any():
        effects.append(
            f"shifts {wording.values(dict(zip(MEANS, shifted.T, strict=True)))} by roughly "
            f"{shifts[shifted].max():.1f} km/s, through the stars without a radial velocity"
        )
    if not effects:
        return []
    text = (
        f"In {wording.cells((broad | shifted).any(axis=1))}, Galactic rotation across the cell "
        f"{', and '.join(effects)}. Set frame to galactocentric, or use smaller cells."
    )
    return [Doubt("rotation", text)]


def judge_zero_point(
    fits: Columns, description: CellsRecord, wording: Wording
) -> tuple[list[Doubt], list[str]]:
    """Whether a plausible zero point of the parallaxes would move a value by over its error.

    Returns warnings and notices. It is a warning if the move is large, and no zero point was
    applied.
    """
    size, sigmas = description["zero_point"], _by_axis(fits, SIGMAS)
    speeds, shares = size * np.abs(fits["mean_by_parallax"]), size * fits["sigma_by_parallax"]
    in_means = speeds > _by_axis(fits, MEANS, "_err")
    in_sigmas = shares * sigmas > _by_axis(fits, SIGMAS, "_err")
    moved = np.logical_or.reduce(in_means | in_sigmas, axis=1)
    if not moved.any():
        return [], []
    speed, share = speeds[in_means].max(initial=0), shares[in_sigmas].max(initial=0)
    effects = [f"{speed:.2g} km/s in a mean"] if speed else []
    if share:
        effects.append(f"{share:.1%} in a dispersion")
    text = (
        f"An error of {size:g} mas in the parallaxes' zero point would move {wording.cells(moved)} "
        f"by more than the errors: by up to {' and '.join(effects)}. "
    )
    if description["zero_point_applied"]:
        return [], [f"{text}So large an error may remain after parallax_offset."]
    text += "No zero point was applied. "
    text += "For Gaia DR3, set parallax_offset to lindegren2021 or to -0.017."
    if speed > _NOTABLE_SPEED or share > _NOTABLE_SHARE:
        return [Doubt("zero-point", text)], []
    return [], [text]


def convergence_warnings(fits: Columns, bootstraps: int, wording: Wording) -> list[Doubt]:
    failed = ~fits["converged"] | (fits["unconverged_bootstraps"] > _FAILED_SHARE * bootstraps)
    text = f"In {wording.cells(failed)}, fits did not converge. Raise max_iterations."
    return [Doubt("not-converged", text)] if failed.any() else []


def symmetry_notices(fits: Columns, description: CellsRecord, wording: Wording) -> list[str]:
    """A notice of Galactocentric cells whose values rest on proper motions alone."""
    few = (fits["n_rv"] < FEWEST_RADIAL) & np.isfinite(_by_axis(fits, SIGMAS)).all(axis=1)
    text = (
        f"In {wording.cells(few)}, there are few radial velocities or none. The values then rest "
        "on seeing the cell from many sides, and hold if its velocities are the same all around."
    )
    return [text] if few.any() and description["frame"]["name"] == "galactocentric" else []

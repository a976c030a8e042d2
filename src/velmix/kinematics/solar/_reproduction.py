"""The paper's printed values beside its archive's and ours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Columns, Table
from velmix.cells import DiskAndHalo
from velmix.cells.parameters import PARAMETERS, VARIANCES
from velmix.kinematics.solar._analyses import motions_in
from velmix.kinematics.solar._lsr import solar_motion
from velmix.kinematics.solar._records import AXES, Lsr, Motion
from velmix.kinematics.solar._table import trace_covariance, with_derived
from velmix.mixture import Observations

TABLE_1_BIN = 16
TABLE_1 = {  # as printed
    "mean_x": -9.3,
    "mean_y": -23.2,
    "mean_z": -8.9,
    "var_xx": 1329.0,
    "var_yy": 474.0,
    "var_zz": 418.0,
    "var_xy": 95.0,
    "var_xz": 11.0,
    "var_yz": 32.0,
    "halo_fraction": 0.0081,
}
PUBLISHED_MOTION = {"U": 10.1, "V": 4.0, "W": 6.7}  # km/s
_SCALED = "times (1 - halo_fraction), as the paper prints it; our other tables have it as fitted"
_AUTHORS_FIT = (100.0, 1e-7, 100_000)  # their halo (km/s) and tolerance, whatever our settings


class Row(NamedTuple):
    group: str
    quantity: str
    published: float
    archived: float
    ours: float
    fitted: float = np.nan  # as our other tables have it, where that differs
    note: str = ""


def as_printed(values: Columns) -> Table:
    """The paper and its archive give the variances times (1 - halo fraction)."""
    disk = 1 - values["halo_fraction"]
    return {name: values[name] * (disk if name in VARIANCES else 1) for name in PARAMETERS}


def archived_table(archive: Table) -> Table:
    """The authors' parameters and bootstrap covariances, as `solar_motion` takes them."""
    return with_derived(dict(zip(PARAMETERS, archive["parameter"][0].T, strict=True))) | {
        "trace_covariance": trace_covariance(archive["dparameter"]),
        "in_lsr_fit": archive["color"] > 0,
    }


def plain_em_difference(archive: Table) -> float:
    """Our plain EM against the archived mixtures: the largest difference over all bins.

    Means and covariances are compared in units of each component's own dispersions.
    """
    model, worst = DiskAndHalo(_components(archive), *_AUTHORS_FIT), 0.0
    for bin, rows in enumerate(archive["bins"]):
        stars = Observations(archive["values"][rows], archive["vlvbc"][rows], archive["nsm"][rows])
        ours = model.maximize(stars, accelerate=False).mixture
        size = np.trace(ours.covariances, axis1=1, axis2=2)[:, None]
        differences = (
            ours.amplitudes - archive["hyperamp"][0, bin],
            (ours.means - archive["hyperxmean"][0, bin]) / np.sqrt(size),
            (ours.covariances - archive["hyperxcovar"][0, bin]) / size[:, None],
        )
        worst = max(worst, *(float(np.abs(difference).max()) for difference in differences))
    return worst


def _components(archive: Table) -> int:
    return archive["hyperamp"].shape[-1] - 1


def compare_with_archives(archives: Sequence[Table], baseline: Columns, lsr: Lsr) -> Table:
    """The columns of reproduction.csv, from `velmix.catalog.read_archives` and our own results."""
    rows = _compare(archives[0], baseline, motions_in(lsr)["baseline"])
    for archive in archives:
        group, worst = f"plain EM, K = {_components(archive)}", plain_em_difference(archive)
        rows.append(Row(group, "largest relative difference", np.nan, np.nan, worst))
    return dict(zip(Row._fields, map(np.array, zip(*rows, strict=True)), strict=True))


def _compare(archive: Table, table: Columns, motion: Motion) -> list[Row]:
    """The solar motion, Table 1, and every parameter of every bin."""
    archived, ours = archived_table(archive), as_printed(table)
    theirs = solar_motion(archived, np.random.default_rng(0))  # its errors go unused
    rows = [Row("solar motion", n, PUBLISHED_MOTION[n], theirs[n], motion[n]) for n in AXES]

    def row(group: str, bin: int, name: str, printed: float = np.nan) -> Row:
        plain = Row(group, name, printed, archived[name][bin], ours[name][bin])
        return plain._replace(fitted=table[name][bin], note=_SCALED) if name in VARIANCES else plain

    rows += [row("Table 1", TABLE_1_BIN, name, printed) for name, printed in TABLE_1.items()]
    return rows + [row(f"bin {bin}", bin, name) for bin in table["bin"] for name in PARAMETERS]

"""The two Hipparcos catalogs in their own formats, which have no header."""

from collections.abc import Mapping

import numpy as np

from velmix._basics.arrays import Array
from velmix.catalog.formats.text._rows import Layout

HIP2 = "hip2.dat (Hipparcos 2007, CDS I/311)"
_MATRIX = [f"UW{number}" for number in range(1, 16)]
WEIGHTS = [*_MATRIX, "Ntr", "F2"]  # the fields that only the correlations need
_ERRORS = ("ra_error", "dec_error", "parallax_error", "pmra_error", "pmdec_error")

# Field numbers count from 0, and the names are VizieR's.
_HIP2_FIELDS = {
    **{0: "HIP", 1: "Sn", 3: "Nc", 4: "RArad", 5: "DErad", 6: "Plx", 7: "pmRA", 8: "pmDE"},
    **{9: "e_RArad", 10: "e_DErad", 11: "e_Plx", 12: "e_pmRA", 13: "e_pmDE"},
    **{14: "Ntr", 15: "F2", 19: "Hpmag", 23: "B-V", 24: "e_B-V"},
    **dict(enumerate(_MATRIX, 26)),
}
_HIP_MAIN_FIELDS = {
    **{1: "HIP", 5: "Vmag", 8: "RAdeg", 9: "DEdeg", 11: "Plx", 12: "pmRA", 13: "pmDE"},
    **{14: "e_RAdeg", 15: "e_DEdeg", 16: "e_Plx", 17: "e_pmRA", 18: "e_pmDE"},
    **{24: "pmRA:Plx", 27: "pmDE:Plx", 28: "pmDE:pmRA", 37: "B-V", 38: "e_B-V", 44: "Hpmag"},
    **{58: "Ncomp", 59: "MultFlag"},
}


def native_layout(line: str, number: int) -> Layout | None:
    """The layout, if ``line`` is a row of either catalog."""
    if line.startswith("H|") and line.count("|") == 77:
        names = [_HIP_MAIN_FIELDS.get(i, f"H{i}") for i in range(78)]
        return Layout("hip_main.dat (Hipparcos 1997, CDS I/239)", "|", names, number)
    cells = line.split()
    if len(cells) == 41 and "".join(cells[:4]).isdigit() and cells[4][1:2] == ".":
        names = [_HIP2_FIELDS.get(i, f"field{i}") for i in range(41)]
        return Layout(HIP2, " ", names, number, ["", "", "", "", "rad", "rad"])
    return None


def hip2_correlations(block: Mapping[str, Array]) -> dict[str, Array]:
    """The three correlations that we use, from the weight matrix U of hip2.dat.

    U is upper triangular and stored column by column. Its diagonal, and only that, is normalized.
    Once that is multiplied by u / (the formal errors), u^2 (U'U)^-1 reproduces those errors. u is
    the solution's unit-weight error, which follows from its goodness of fit, F2.
    """
    errors = np.column_stack([block[key] for key in _ERRORS])
    columns, rows = np.tril_indices(5)
    weights = np.zeros((len(errors), 5, 5))
    weights[:, rows, columns] = np.column_stack([block[key] for key in _MATRIX])
    with np.errstate(all="ignore"):
        variance = 2 / (9 * (block["Ntr"] - 5))  # of the cube root of a reduced chi-square
        unit_weight = (np.sqrt(variance) * block["F2"] + 1 - variance) ** 1.5
        unit_weight = np.where(unit_weight > 0, unit_weight, 1.0)
        weights[:, range(5), range(5)] *= unit_weight[:, None] / errors
    broken = ~np.isfinite(weights).all(axis=(1, 2)) | (weights[:, range(5), range(5)] == 0).any(1)
    weights[broken] = np.eye(5)
    root = np.linalg.inv(weights)
    root /= np.linalg.norm(root, axis=2, keepdims=True)
    root[broken] = np.nan
    pairs = {"parallax_pmra_corr": (2, 3), "parallax_pmdec_corr": (2, 4), "pmra_pmdec_corr": (3, 4)}
    return {key: np.vecdot(root[:, a], root[:, b]) for key, (a, b) in pairs.items()}

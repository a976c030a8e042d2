"""How things are named and worded, wherever they are shown. The math suits LaTeX and matplotlib."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any, Final

import numpy as np

SPEED = r"$\mathrm{km\,s^{-1}}$"
VARIANCE = r"$\mathrm{km^2\,s^{-2}}$"

SYMBOLS = {f"mean_{a}": rf"\bar{{v}}_{a}" for a in "xyz"}
SYMBOLS |= {f"var_{ab}": f"V_{{{ab}}}" for ab in ("xx", "yy", "zz", "xy", "xz", "yz")}
SYMBOLS |= {"halo_fraction": r"\alpha_\mathrm{halo}"}
_UNITS_BY_KIND = {"mean": SPEED, "var": VARIANCE, "halo": ""}
UNITS = {name: _UNITS_BY_KIND[name.partition("_")[0]] for name in SYMBOLS}
COLORS = {"B-V": "B-V", "BP-RP": r"G_\mathrm{BP}-G_\mathrm{RP}"}

OORT: Final = ("A", "B", "C", "K")
GRADIENT = r"$\mathrm{km\,s^{-1}\,kpc^{-1}}$"
PUBLISHED_MOTION = {  # U, V, W and their errors in km/s. For some, only V is listed
    "Dehnen & Binney (1998)": (10.00, 5.25, 7.17, 0.36, 0.62, 0.38),
    "Hogg et al. (2005)": (10.1, 4.0, 6.7, 0.5, 0.8, 0.2),
    # Their errors of (0.72, 0.47, 0.37), and in quadrature their systematic ones of (1, 2, 0.5).
    "Schönrich et al. (2010)": (11.1, 12.24, 7.25, 1.2, 2.05, 0.62),
    "Golubov et al. (2013)": (None, 3.06, None, None, 0.68, None),
    "Ding et al. (2019)": (8.63, 4.76, 7.26, 0.64, 0.49, 0.36),
    "Wang et al. (2021)": (None, 10.16, None, None, 0.51, None),
    "Robin et al. (2022)": (None, 11.06, None, None, 0.94, None),
}
PUBLISHED_OORT = {  # values and errors
    "Bovy (2017)": ((15.3, -11.9, -3.2, -3.3), (0.4, 0.4, 0.4, 0.6)),
    "Li, Zhao & Yang (2019)": ((15.1, -13.4, -2.7, -1.7), (0.1, 0.1, 0.1, 0.2)),
}


_QUESTIONS = {
    "solar_motion": "velmix.analyze for the Sun's motion",
    "ellipsoids": "velmix.ellipsoids for means and dispersions by any column or by place",
    "populations": "velmix.populations for thin disk, thick disk and halo",
    "moving_groups": "velmix.moving_groups for clumps in velocity",
}


def shown_error(entry: Mapping[str, Any], name: str) -> Any:
    """Where there is room for one error, it is the larger of ``NAME_err`` and ``NAME_sky_err``."""
    error, sky = entry[f"{name}_err"], entry.get(f"{name}_sky_err")
    return error if error is None or sky is None else np.fmax(error, sky)


def number(value: float, decimals: int) -> str:
    """``value`` with so many decimals, and with no minus sign if that rounds it to zero."""
    return f"{value:z.{decimals}f}"


def decimals_of(error: float) -> int:
    """The number of decimals that shows two digits of an error."""
    return min(max(1 - math.floor(math.log10(max(error, 1e-12))), 0), 5)


def ellipsoid_symbol(column: str) -> str:
    """The LaTeX symbol of a column of the ellipsoids' table, such as mean_U or sigma_phi."""
    kind, _, axis = column.partition("_")
    axis = r"\phi" if axis == "phi" else axis
    if kind == "mean":
        return rf"\bar{{{axis}}}" if axis in ("U", "V", "W") else rf"\bar{{v}}_{{{axis}}}"
    others = {"vertex": "l_v", "tilt": r"\alpha", "halo": r"f_\mathrm{halo}"}
    return others.get(kind) or rf"\sigma_{{{axis}}}"


def with_error(value: float | None, error: float | None, decimals: int | None = None) -> str:
    """A value and its error in LaTeX, with ``decimals`` or with two digits of the error."""
    if value is None or not math.isfinite(value):
        return r"\cdots"
    if error is None or not math.isfinite(error):
        return f"{value:g}"
    if decimals is None:
        decimals = decimals_of(error)
    return rf"{number(value, decimals)} \pm {number(error, decimals)}"


def wrapped(kind: str, text: str) -> str:
    """A note or a warning, for the terminal."""
    return textwrap.fill(f"{kind}: {text}", 100, subsequent_indent="  ", break_on_hyphens=False)


def other_questions(answered: str) -> str:
    """The last line of a printed result, which leads to the other questions."""
    others = [text for question, text in _QUESTIONS.items() if question != answered]
    return wrapped("see also", f"{'; '.join(others)}.")

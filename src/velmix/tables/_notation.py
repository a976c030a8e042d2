"""How numbers, units and symbols are written. The math suits LaTeX and matplotlib."""

import math

SPEED = r"$\mathrm{km\,s^{-1}}$"
VARIANCE = r"$\mathrm{km^2\,s^{-2}}$"
GRADIENT = r"$\mathrm{km\,s^{-1}\,kpc^{-1}}$"


def number(value: float, decimals: int) -> str:
    """``value`` with so many decimals, and with no minus sign if that rounds it to zero."""
    return f"{value:z.{decimals}f}"


def decimals_of(error: float) -> int:
    """The number of decimals that shows two digits of an error."""
    return min(max(1 - math.floor(math.log10(max(error, 1e-12))), 0), 5)


def symbol_of(column: str) -> str:
    """The LaTeX symbol of a mean or a dispersion, such as mean_U or sigma_phi."""
    kind, _, axis = column.partition("_")
    axis = r"\phi" if axis == "phi" else axis
    if kind == "sigma":
        return rf"\sigma_{{{axis}}}"
    return rf"\bar{{{axis}}}" if axis in ("U", "V", "W") else rf"\bar{{v}}_{{{axis}}}"


def with_error(value: float | None, error: float | None, decimals: int | None = None) -> str:
    """A value and its error in LaTeX, with ``decimals`` or with two digits of the error."""
    if value is None or not math.isfinite(value):
        return r"\cdots"
    if error is None or not math.isfinite(error):
        return f"{value:g}"
    if decimals is None:
        decimals = decimals_of(error)
    return rf"{number(value, decimals)} \pm {number(error, decimals)}"

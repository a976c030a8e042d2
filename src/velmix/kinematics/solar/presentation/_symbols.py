"""The paper's symbols. The math suits both LaTeX and matplotlib."""

from velmix.tables import SPEED, VARIANCE

SYMBOLS = {f"mean_{a}": rf"\bar{{v}}_{a}" for a in "xyz"}
SYMBOLS |= {f"var_{ab}": f"V_{{{ab}}}" for ab in ("xx", "yy", "zz", "xy", "xz", "yz")}
SYMBOLS |= {"halo_fraction": r"\alpha_\mathrm{halo}"}
_UNITS_BY_KIND = {"mean": SPEED, "var": VARIANCE, "halo": ""}
UNITS = {name: _UNITS_BY_KIND[name.partition("_")[0]] for name in SYMBOLS}
COLORS = {"B-V": "B-V", "BP-RP": r"G_\mathrm{BP}-G_\mathrm{RP}"}


def color_label(system: str) -> str:
    return f"${COLORS[system]}$ (mag)" if system in COLORS else "color (mag)"


def parameter_label(name: str) -> str:
    return f"${SYMBOLS[name]}$" + (f" ({UNITS[name]})" if UNITS[name] else "")

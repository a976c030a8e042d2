"""How well the quoted errors describe the scatter of the artificial data sets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from velmix.notation import SYMBOLS
from velmix.plots._style import ACCENT, PAGE, StyledFigure

_NOMINAL = {
    "coverage": (0.6827, "o", r"within $1\sigma$"),
    "coverage_2_sigma": (0.9545, "s", r"within $2\sigma$"),
}


def calibration_figure(calibration: Mapping[str, Any]) -> Figure:
    figure = StyledFigure(figsize=(PAGE, 4.4))
    panels = figure.subplot_mosaic([["U", "V", "W"], ["all"] * 3])
    grid = np.linspace(-4.5, 4.5, 200)
    for name in "UVW":
        axes = panels[name]
        pulls = np.array([pull for pull in calibration["pulls"][name] if pull is not None])
        if len(pulls):
            inside = np.clip(pulls, -4.49, 4.49)
            axes.hist(
                inside,
                bins=np.linspace(-4.5, 4.5, 19).tolist(),
                density=True,
                histtype="step",
                color="black",
            )
        axes.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), "--", color=ACCENT)
        axes.set(xlim=(-4.5, 4.5), xlabel=rf"(${name}_\odot$ $-$ input) / quoted error")
        axes.set_ylim(0, max(0.52, axes.get_ylim()[1]))
    panels["U"].set_ylabel(f"density ({calibration['n']} data sets)")

    axes, ten = panels["all"], calibration["parameters"]
    for key, (nominal, marker, label) in _NOMINAL.items():
        shares = np.array([*calibration[key].values(), *ten[key].values()], dtype=float)
        trials = np.array([1] * 3 + [calibration["bins"]] * len(SYMBOLS)) * calibration["n"]
        errors = np.sqrt(shares * (1 - shares) / trials)
        face = "black" if marker == "o" else "white"
        axes.errorbar(range(13), shares, errors, fmt=marker, color="black", mfc=face, label=label)
        axes.axhline(nominal, linestyle="--", color=ACCENT, zorder=0)
    labels = [rf"${name}_\odot$" for name in "UVW"] + [f"${s}$" for s in SYMBOLS.values()]
    axes.set_xticks(range(13), labels)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set_ylabel("coverage")
    axes.set_ylim(top=1.0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0.1)
    return figure

"""How well the quoted errors describe the scatter of the artificial data sets."""

from typing import Any

import numpy as np

from velmix._basics.arrays import Record
from velmix.notation import SYMBOLS
from velmix.plots._style import ACCENT, PAGE, StyledFigure, ink

_NOMINAL = {
    "coverage": (0.6827, "o", r"within $1\sigma$"),
    "coverage_2_sigma": (0.9545, "s", r"within $2\sigma$"),
}


def calibration_figure(calibration: Record) -> StyledFigure:
    figure = StyledFigure(figsize=(PAGE, 4.4))
    panels = figure.subplot_mosaic([["U", "V", "W"], ["all"] * 3])
    looks: dict[str, Any] = {
        "baseline": {"histtype": "stepfilled", "color": "0.8"},
        "corrected": {"histtype": "step", "color": ink()},
    }
    grid = np.linspace(-4.5, 4.5, 200)
    records = {"baseline": calibration}
    if "corrected" in calibration:  # velmix 0.1 had no such analysis
        records["corrected"] = calibration["corrected"]
    for name in "UVW":
        axes = panels[name]
        for key, record in records.items():
            deviations = [value for value in record["pulls"][name] if value is not None]
            if deviations:  # each is an estimate less its truth, in units of its error
                edges = np.linspace(-4.5, 4.5, 19).tolist()
                inside = np.clip(deviations, -4.49, 4.49)
                axes.hist(inside, bins=edges, density=True, label=key, **looks[key])
        axes.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), "--", color=ACCENT)
        axes.set(xlim=(-4.5, 4.5), xlabel=rf"(${name}_\odot$ $-$ input) / quoted error")
        axes.set_ylim(0, max(0.62, axes.get_ylim()[1]))
    panels["U"].set_ylabel(f"density ({calibration['n']} data sets)")
    for name in "UVW":  # or the layout may change the labels that it has made room for
        panels[name].set_yticks(panels[name].get_yticks()[:-1])

    if panels["U"].patches:
        panels["U"].legend(loc="upper left", handlelength=1)

    axes, ten = panels["all"], calibration["parameters"]
    ordered = list(records.values())[::-1]
    labels = [rf"${name}_\odot$" for _ in ordered for name in "UVW"]
    labels += [f"${symbol}$" for symbol in SYMBOLS.values()]
    places = range(len(labels))
    for key, (nominal, marker, label) in _NOMINAL.items():
        motions = [share for record in ordered for share in record[key].values()]
        shares = np.array([*motions, *ten[key].values()], dtype=float)
        per_set = np.repeat([1, calibration["bins"]], [len(motions), len(SYMBOLS)])
        errors = np.sqrt(shares * (1 - shares) / (per_set * calibration["n"]))
        face = ink() if marker == "o" else "white"
        axes.errorbar(places, shares, errors, fmt=marker, color=ink(), mfc=face, label=label)
        axes.axhline(nominal, linestyle="--", color=ACCENT, zorder=0)
    axes.set_xticks(places, labels)
    for start, key in zip((0, 3), list(records)[::-1], strict=False):
        axes.text(start - 0.35, 0.5, key, transform=axes.get_xaxis_transform())
    if len(records) > 1:
        axes.axvline(2.5, color="0.85", linewidth=0.6)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set_ylabel("coverage")
    axes.set_ylim(top=1.0)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0.1)
    return figure

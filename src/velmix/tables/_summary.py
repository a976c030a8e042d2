"""The results in a few lines of text: what a run says when it ends, and what `Results` prints.

``products`` holds the content of a run's files, by their path in its folder.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from velmix.notation import LABELS, convergence_warnings, wrapped

Products = Mapping[str, Any]

_WARNING = ("lsr.json", "calibration.json", "velocity_map.json", "radial_velocities.json")
SUMMARIZED = ("work/sample.json", "tables/parameters.csv", *_WARNING)


def collect_warnings(products: Products, outdated: Sequence[str] = ()) -> list[str]:
    """``outdated`` names files that were made with other settings than the rest."""
    warnings = []
    if "lsr.json" not in products:  # which would have these
        warnings += products.get("work/sample.json", {}).get("warnings", [])
        if "tables/parameters.csv" in products:
            warnings += convergence_warnings("baseline", products["tables/parameters.csv"])
    for name in _WARNING:
        warnings += products.get(name, {}).get("warnings", [])
    if outdated:
        listed = ", ".join(outdated[:4]) + (", ..." if len(outdated) > 4 else "")
        warnings.append(
            f"{len(outdated)} files were made with other settings or code than the rest: "
            f"{listed}. Run their targets again, or delete them."
        )
    return list(dict.fromkeys(warnings))


def summarize(products: Products, outdated: Sequence[str] = ()) -> str:
    sample, results = products["work/sample.json"], result_lines(products)
    bins = len(sample["bins"]["bin"])
    lines = [f"{sample['n_stars']:,} stars" + (f" in {bins} color bins" if bins > 1 else "")]
    lines += [wrapped("note", text) for text in sample["notices"]]
    lines += [wrapped("warning", text) for text in collect_warnings(products, outdated)]
    return "\n".join([*lines, *[""] * bool(results), *results])


def result_lines(products: Products) -> list[str]:
    bins, results = len(products["work/sample.json"]["bins"]["bin"]), []
    if bins == 1 and "tables/parameters.csv" in products:
        results += _ellipsoid(products["tables/parameters.csv"])
    if calibration := products.get("calibration.json"):
        shares = calibration["coverage"].items()
        covered = ", ".join(f"{name} {share:.0%}" for name, share in shares if share is not None)
        results += [f"In {calibration['n']} artificial data sets, the 68% errors cover: {covered}"]
    if "velocity_map.json" in products:
        scores = products["velocity_map.json"]["held_out_log_likelihood"]
        results += [
            f"Held-out log-likelihood per star: map {scores['map']:.3f}, disk + halo "
            f"{scores['disk_halo']:.3f} (gain {scores['gain']:.3f} +- {scores['gain_err']:.3f})"
        ]
    if "baseline" in products.get("lsr.json", ()):
        results += _solar_motion(products["lsr.json"])
    return results


def _measurement(value: float | None, error: float | None) -> str:
    return f"{'not determined':>16}" if value is None else f"{value:8.2f} +- {error:<4.2f}"


def _solar_motion(lsr: dict[str, Any]) -> list[str]:
    lines = ["The Sun's motion relative to the LSR, km/s", f"{'U':>24}{'V':>16}{'W':>16}"]
    for key, label in LABELS.items():
        if key in lsr:
            cells = (_measurement(lsr[key][name], lsr[key][f"{name}_err"]) for name in "UVW")
            lines.append(f"  {label:16}{''.join(cells)}")
    if "fake" in lsr:
        truth = "".join(f"{lsr['fake_truth'][name]:8.2f}{'':8}" for name in "UVW").rstrip()
        lines.append(f"  {'  their input':16}{truth}")
    return [*lines, textwrap.fill(lsr["note"], 100)]


def _ellipsoid(table: dict[str, Any]) -> list[str]:
    def row(label: str, names: list[str]) -> str:
        cells = (_measurement(table[name][0], table[f"{name}_err"][0]) for name in names)
        return f"  {label:34}{'  '.join(cells)}"

    return [
        "The disk's velocity ellipsoid, relative to the Sun (one bin gives no LSR)",
        row("mean x, y, z (km/s)", ["mean_x", "mean_y", "mean_z"]),
        row("variance xx, yy, zz (km^2/s^2)", ["var_xx", "var_yy", "var_zz"]),
        row("covariance xy, xz, yz (km^2/s^2)", ["var_xy", "var_xz", "var_yz"]),
    ]

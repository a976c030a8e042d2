"""What a run says when it ends."""

import textwrap
from pathlib import Path
from typing import Any

from velmix._run.files import read_arrays, read_json
from velmix.kinematics._support import LABELS, convergence_warnings


def summarize(folder: Path, current: set[str], outdated: list[str]) -> str:
    """``current`` holds the files, relative to ``folder``, that are up to date."""
    if "work/sample.json" not in current:
        return ""
    sample = read_json(folder / "work/sample.json")
    warnings, results = sample["warnings"], []
    if "work/tables/real/baseline.npz" in current:
        table = read_arrays(folder / "work/tables/real/baseline.npz")
        warnings = warnings + convergence_warnings("baseline", table)
        if len(table["bin"]) == 1:
            results += _ellipsoid(table)
    if "calibration.json" in current:
        calibration = read_json(folder / "calibration.json")
        shares = calibration["coverage"].items()
        covered = ", ".join(f"{name} {share:.0%}" for name, share in shares if share is not None)
        results += [f"In {calibration['n']} artificial data sets, the 68% errors cover: {covered}"]
    if "velocity_map.json" in current:
        scores = read_json(folder / "velocity_map.json")["held_out_log_likelihood"]
        results += [
            f"Held-out log-likelihood per star: map {scores['map']:.3f}, disk + halo "
            f"{scores['disk_halo']:.3f} (gain {scores['gain']:.3f} +- {scores['gain_err']:.3f})"
        ]
    if "lsr.json" in current and "baseline" in (lsr := read_json(folder / "lsr.json")):
        results += _solar_motion(lsr)
    for name in ("lsr.json", "calibration.json", "velocity_map.json", "radial_velocities.json"):
        if name in current:
            warnings = warnings + read_json(folder / name)["warnings"]
    if outdated:
        listed = ", ".join(outdated[:4]) + (", ..." if len(outdated) > 4 else "")
        warnings = [
            *warnings,
            f"{len(outdated)} files were made with other settings or code, and were not asked for "
            f"this time: {listed}. Run their targets again, or delete them.",
        ]

    bins = len(sample["bins"]["bin"])
    lines = ["", f"{sample['n_stars']:,} stars" + (f" in {bins} color bins" if bins > 1 else "")]
    lines += [wrapped("note", text) for text in sample["notices"]]
    lines += [wrapped("warning", text) for text in dict.fromkeys(warnings)]
    lines += ["", *results, ""] if results else [""]
    for label, name in (("Tables", "tables/"), ("Figures", "figures/"), ("Paper", "paper.pdf")):
        if any(path.startswith(name) for path in current):
            lines.append(f"{label + ':':9}{folder}/{name}")
    return "\n".join(lines)


def wrapped(kind: str, text: str) -> str:
    return textwrap.fill(f"{kind}: {text}", 100, subsequent_indent="  ", break_on_hyphens=False)


def _measurement(value: float | None, error: float | None) -> str:
    return f"{'not determined':>16}" if value is None else f"{value:8.2f} +- {error:<4.2f}"


def _solar_motion(lsr: dict[str, Any]) -> list[str]:
    lines = ["The Sun's motion relative to the LSR, km/s", f"{'U':>24}{'V':>16}{'W':>16}"]
    for key, label in LABELS.items():
        cells = (_measurement(lsr[key][name], lsr[key][f"{name}_err"]) for name in "UVW")
        lines.append(f"  {label:16}{''.join(cells)}")
    truth = "".join(f"{lsr['fake_truth'][name]:8.2f}{'':8}" for name in "UVW").rstrip()
    return [*lines, f"  {'  their input':16}{truth}", textwrap.fill(lsr["note"], 100)]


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

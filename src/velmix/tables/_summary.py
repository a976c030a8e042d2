"""The results in a few lines of text: what a run says when it ends, and what `Results` prints.

``products`` is a `Findings`; or the content of a run's files, by their paths in its folder.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from velmix._basics.doubts import STOPPING, Doubt, doubts_in
from velmix._basics.words import first_few
from velmix._folder.findings import Findings, as_findings
from velmix._folder.layout import FILES, SHORT_LSR, csv_file, file_of
from velmix.kinematics import LABELS, motions_in
from velmix.notation import OORT, other_questions, shown_error, wrapped

Products = Findings | Mapping[str, Any]

_WITH_WARNINGS = ("lsr", "calibration", "map_scores", "coverage")  # the records that hold warnings
_WHICH_IS_WHICH = (
    "The table parameters (result.parameters) is the baseline: the paper's method, uncorrected. "
    "The corrected analysis has parameters_corrected. Each figure's title names its analysis."
)
SUMMARIZED = (
    FILES["sample"],
    file_of("motion", "baseline"),
    *(csv_file("parameters", name) for name in ("baseline", "corrected")),
    *(FILES[kind] for kind in _WITH_WARNINGS),
)


def collect_warnings(products: Products, outdated: Sequence[str] = ()) -> list[Doubt]:
    """Every warning of a run, each once.

    Parameters
    ----------
    products
        The contents of a results folder's files, by their paths in it.
    outdated
        The files that were made with other settings than the rest.

    Returns
    -------
    list of str
        Each has a ``code``.
    """
    found, warnings = as_findings(products), []
    if found.lsr is None:  # which would have these
        warnings += doubts_in(found.sample)
        warnings += [d for d in doubts_in(found.motion.get("baseline")) if d.code in STOPPING]
    warnings += [doubt for kind in _WITH_WARNINGS for doubt in doubts_in(getattr(found, kind))]
    return list(dict.fromkeys(warnings + outdated_warnings(outdated)))


def outdated_warnings(outdated: Sequence[str]) -> list[Doubt]:
    outdated = [name for name in outdated if name != SHORT_LSR]  # it only stands in for lsr.json
    listed = first_few(outdated, 4)
    count = "1 file was" if len(outdated) == 1 else f"{len(outdated)} files were"
    text = (
        f"{count} made with other settings or code than the rest: {listed}. Run their targets "
        "again, or delete them."
    )
    return [Doubt("outdated-files", text)] if outdated else []


def summarize(products: Products, outdated: Sequence[str] = ()) -> str:
    """A run's result as text: the answer and its warnings, the checks, and the notices.

    Parameters
    ----------
    products
        The contents of a results folder's files, by their paths in it.
    outdated
        The files that were made with other settings than the rest.

    Returns
    -------
    str
        What ``velmix run`` prints.
    """
    found = as_findings(products)
    bins, by = len(found.sample["bins"]["bin"]), found.sample.get("bin_by", "color")
    count = f"{found.sample['n_stars']:,} stars" + (f" in {bins} {by} bins" if bins > 1 else "")
    notes = [found.lsr["note"]] if found.lsr and motions_in(found.lsr) else []
    if "parameters_corrected" in found.published:
        notes.append(_WHICH_IS_WHICH)
    parts = (
        [count, *answer_lines(found)],
        [wrapped("warning", text) for text in collect_warnings(found, outdated)],
        check_lines(found),
        [wrapped("note", text) for text in (*notes, *found.notices)],
        [other_questions("solar_motion")],
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def answer_lines(found: Findings) -> list[str]:
    """The main result: the Sun's motion and Oort's constants; or for one bin, its ellipsoid."""
    lsr, results = found.lsr, []
    if len(found.sample["bins"]["bin"]) == 1:
        if (table := found.published.get("parameters_corrected")) is not None:
            results += _ellipsoid(table, "corrected for rotation and parallax noise")
        elif (table := found.published.get("parameters")) is not None:
            results += _ellipsoid(table, "not corrected for rotation or parallax noise")
    if not lsr:
        return results
    if motions := motions_in(lsr):
        lead = next(iter(motions))
        results += ["The Sun's motion relative to the LSR, km/s", f"{'U':>24}{'V':>16}{'W':>16}"]
        results.append(_row(f"{LABELS[lead]:16}", motions[lead], "UVW"))
        if "jeans" in lsr:
            results.append(_row(f"{'by Jeans':16}", lsr["jeans"], "UV"))
    elif "jeans" in lsr:
        jeans = _measurement(lsr["jeans"], "V")
        results.append(f"The Sun's V from the Jeans equation, km/s {jeans}")
    if oort := lsr.get("oort"):
        held = "" if oort["fitted"] or oort["A"] is None else ", held at published values"
        results.append(f"Oort's constants, km/s/kpc{held}")
        results += [_row("", oort, OORT[:2], named=True), _row("", oort, OORT[2:], named=True)]
    if (offset := lsr.get("radial_velocity_offset")) and offset["err"] is not None:
        value = "{value:+.2f} +- {err:.2f}".format(**offset)
        results.append(f"The radial velocities' zero point: {value} km/s")
    return results


def check_lines(found: Findings) -> list[str]:
    """The results of the other analyses, of the calibration and of the velocity map."""
    others = list(motions_in(found.lsr).items())[1:]
    results = ["The Sun's motion in the other analyses"] if others else []
    results += [_row(f"{LABELS[key]:16}", motion, "UVW") for key, motion in others]
    if found.lsr and (truth := found.lsr.get("fake_truth")):
        values = (8 * " ").join(f"{truth[name]:8.2f}" for name in "UVW")
        results.append(f"  {'  their input':16}{values}")
    if calibration := found.calibration:
        results.append(f"In {calibration['n']} artificial data sets, the 68% errors cover:")
        records = {"corrected": calibration.get("corrected"), "baseline": calibration}
        for name, record in records.items():
            shares = record["coverage"].items() if record else ()
            if covered := [f"{key} {share:.0%}" for key, share in shares if share is not None]:
                results.append(f"  {name:16}{', '.join(covered)}")
    if found.map_scores:
        scores = found.map_scores["held_out_log_likelihood"]
        results += [
            f"Held-out log-likelihood per star: map {scores['map']:.3f}, disk + halo "
            f"{scores['disk_halo']:.3f} (gain {scores['gain']:.3f} +- {scores['gain_err']:.3f})"
        ]
    return results


def _measurement(entry: Mapping[str, Any], name: str) -> str:
    if name not in entry:
        return " " * 16
    if entry[name] is None:
        return f"{'not determined':>16}"
    return f"{entry[name]:8.2f} +- {shown_error(entry, name):<4.2f}"


def _row(label: str, entry: Mapping[str, Any], names: Sequence[str], named: bool = False) -> str:
    cells = ((f"{name:>4}" if named else "") + _measurement(entry, name) for name in names)
    return f"  {label}{''.join(cells)}".rstrip()


def _ellipsoid(table: Mapping[str, Any], kind: str) -> list[str]:
    bin = {name: table[name][0] for name in table if name.startswith(("mean", "var"))}
    return [
        f"The disk's velocity ellipsoid, relative to the Sun, {kind}",
        _row(f"{'mean x, y, z (km/s)':34}", bin, ["mean_x", "mean_y", "mean_z"]),
        _row(f"{'variance xx, yy, zz (km^2/s^2)':34}", bin, ["var_xx", "var_yy", "var_zz"]),
        _row(f"{'covariance xy, xz, yz (km^2/s^2)':34}", bin, ["var_xy", "var_xz", "var_yz"]),
    ]

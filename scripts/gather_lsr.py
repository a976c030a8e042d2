"""lsr.json: the Sun's motion from each analysis, and every reason to doubt it."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._support import LABELS, LOW_V, convergence_warnings, sampling_warnings


def main(
    sample: Path,
    analyses: list[str],
    tables: list[Path],
    motions: list[Path],
    scores: list[Path],
    bootstraps: int,
    lsr: Path,
) -> None:
    described = files.read_json(sample)
    result, warnings = {}, described["warnings"]
    for name, path in zip(analyses, tables, strict=True):
        warnings += convergence_warnings(LABELS[name], files.read_arrays(path))
    warnings += sampling_warnings(bootstraps, int(files.read_stacked(scores)["unconverged"].sum()))
    for name, path in zip(analyses, motions, strict=False):  # there are none if bins is 1
        result[name] = files.read_json(path)
        # The first clause says what is wrong. The other analyses mostly repeat the baseline's.
        known = {text.partition(":")[0] for text in warnings}
        new = [text for text in result[name].pop("warnings") if text.partition(":")[0] not in known]
        warnings += new if name == "baseline" else [f"({LABELS[name]}) {text}" for text in new]
    if motions:
        truth = result["fake"].pop("truth")
        result["fake_truth"] = {name: truth[name] for name in "UVW"}
    note = LOW_V if motions else "One bin gives no LSR."
    remarks = {"note": note, "warnings": warnings, "notices": described["notices"]}
    files.write_json(lsr, {"format_version": 1} | result | remarks)


if __name__ == "__main__":
    job.run(main)

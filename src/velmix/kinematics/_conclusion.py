"""The answer, with every reason to doubt it."""

from collections.abc import Iterable, Mapping

from velmix.kinematics._arrays import Columns, Record
from velmix.kinematics._support import LOW_V, sampling_warnings
from velmix.notation import LABELS, convergence_warnings
from velmix.settings import Settings


def conclude(
    description: Record,
    tables: Mapping[str, Columns],
    motions: Mapping[str, Record],
    scores: Iterable[Columns],
    settings: Settings,
) -> Record:
    """lsr.json, from the results of `gather_fits` by analysis, and those of `cross_validate`."""
    warnings = list(description["warnings"])
    for name, table in tables.items():
        warnings += convergence_warnings(LABELS[name], table)
    failed = sum(int(bin["unconverged"].sum()) for bin in scores)
    warnings += sampling_warnings(settings["bootstraps"], failed)
    binned = len(description["bins"]["bin"]) > 1
    result: Record = {"format_version": 1}
    for name, motion in motions.items() if binned else ():
        result[name] = {k: v for k, v in motion.items() if k not in ("warnings", "truth")}
        # The first clause says what is wrong. The other analyses mostly repeat the baseline's.
        known = {text.partition(":")[0] for text in warnings}
        new = [text for text in motion["warnings"] if text.partition(":")[0] not in known]
        warnings += new if name == "baseline" else [f"({LABELS[name]}) {text}" for text in new]
    if "fake" in result:
        result["fake_truth"] = {name: motions["fake"]["truth"][name] for name in "UVW"}
    note = LOW_V if binned else "One bin gives no LSR."
    return result | {"note": note, "warnings": warnings, "notices": description["notices"]}

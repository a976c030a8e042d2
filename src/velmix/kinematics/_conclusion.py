"""The answer, with every reason to doubt it."""

from collections.abc import Iterable, Mapping

from velmix.kinematics._arrays import Columns, Record
from velmix.kinematics._jeans import jeans_estimate
from velmix.kinematics._support import NOTE, disagreement_warnings, sampling_warnings
from velmix.notation import LABELS, convergence_warnings
from velmix.settings import Settings


def conclude(
    description: Record,
    tables: Mapping[str, Columns],
    motions: Mapping[str, Record],
    scores: Iterable[Columns],
    diagnosis: Record,
    settings: Settings,
) -> Record:
    """lsr.json, from `gather_fits` for each analysis, `cross_validate` and `diagnose`."""
    warnings = description["warnings"] + diagnosis["warnings"]
    for name, table in tables.items():
        warnings += convergence_warnings(LABELS[name], table)
    failed = sum(int(bin["unconverged"].sum()) for bin in scores)
    warnings += sampling_warnings(settings["bootstraps"], failed)

    binned = len(description["bins"]["bin"]) > 1
    lead = "baseline" if description["archived"] else "corrected"
    result: Record = {"format_version": 1}
    for name in sorted(motions, key=lambda name: name != lead) if binned else ():
        motion = motions[name]
        result[name] = {k: v for k, v in motion.items() if k not in ("warnings", "truth", "oort")}
        # The first clause says what is wrong. The other analyses mostly repeat the first one's.
        known = {text.partition(":")[0] for text in warnings}
        new = [text for text in motion["warnings"] if text.partition(":")[0] not in known]
        warnings += new if name == lead else [f"({LABELS[name]}) {text}" for text in new]
    if "fake" in result:
        result["fake_truth"] = {name: motions["fake"]["truth"][name] for name in "UVW"}

    result["oort"] = motions["corrected"]["oort"]
    result["jeans"] = jeans_estimate(tables["corrected"], settings)
    if description["refusal"]:
        result["jeans"] = dict.fromkeys(result["jeans"])
    if binned:
        warnings += disagreement_warnings(motions["baseline"], motions["corrected"], "UVW")
    else:
        means = [f"mean_{axis}" for axis in "xyz"]
        keys = [*means, *(f"{name}_err" for name in means)]
        rows = {name: {key: table[key][0] for key in keys} for name, table in tables.items()}
        warnings += disagreement_warnings(rows["baseline"], rows["corrected"], means)
    note = NOTE if binned else "One bin gives no line fit, and so no LSR."
    return result | {"note": note, "warnings": warnings, "notices": description["notices"]}

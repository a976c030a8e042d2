"""Selected stars -> observations per color bin, and whether they can support a fit."""

from pathlib import Path

import numpy as np

from velmix._run import files, job
from velmix._run.observing import observed_bins
from velmix._run.stars import read_stars
from velmix.catalog._photometry import from_b_v
from velmix.kinematics._bins import B_V_MARKS, describe_bins
from velmix.kinematics._support import bin_facts, judge_sample


def main(
    stars: Path, bins: int, radial_velocities: bool, geometry: Path, values: Path, sample: Path
) -> None:
    table = read_stars(stars)
    parallax, error = table.parallax.to_numpy(), table.parallax_error.to_numpy()
    fixed: dict[str, np.ndarray] = {}
    measured, members, facts = {}, [], []
    for bin, (rows, w, s, r) in enumerate(observed_bins(table, bins)):
        if not radial_velocities:
            w[:, 2] = np.nan
        fixed |= {f"rows_{bin}": rows, f"covariances_{bin}": s, f"projections_{bin}": r}
        measured[f"values_{bin}"] = w
        members.append(rows)
        facts.append(bin_facts(w, r, parallax[rows], error[rows]))
    warnings, refusal = judge_sample(facts)
    marks = {key: from_b_v(b_v, table.attrs["color_system"]) for key, b_v in B_V_MARKS.items()}
    files.write_arrays(geometry, fixed)
    files.write_arrays(values, measured)
    description = {
        "n_stars": len(table),
        "n_radial_velocities": sum(fact.radial_velocities for fact in facts),
        "bins": describe_bins(table.color.to_numpy(), members, marks["youngest"]),
        "marks": marks,
        "warnings": warnings,
        "refusal": refusal,
    }
    kept = {key: table.attrs[key] for key in ("color_system", "notices", "cuts")}
    files.write_json(sample, description | kept)


if __name__ == "__main__":
    job.run(main)

"""One parameter table -> the Sun's motion."""

from pathlib import Path

from velmix._run import files, job
from velmix.kinematics._artificial import TRUE_SLOPE, TRUE_SOLAR_MOTION
from velmix.kinematics._lsr import solar_motion
from velmix.kinematics._random import stream


def main(sample: Path, table: Path, dataset: str, seed: int, motion: Path) -> None:
    refusal = files.read_json(sample)["refusal"]
    result = solar_motion(files.read_arrays(table), stream(seed, "lsr", dataset), refusal)
    if dataset != "real":
        result["truth"] = TRUE_SOLAR_MOTION | {"slope": TRUE_SLOPE}
    files.write_json(motion, result)


if __name__ == "__main__":
    job.run(main)

"""Every result that the note quotes, as a LaTeX macro."""

from pathlib import Path

from velmix._run import files, job
from velmix.tables._note import macros


def main(
    provenance: Path, sample: Path, lsr: Path, baseline: Path, best: Path, latex: Path
) -> None:
    record, described, motion = map(files.read_json, (provenance, sample, lsr))
    text = macros(record, described, motion, files.read_arrays(baseline), files.read_arrays(best))
    files.write_text(latex, text)


if __name__ == "__main__":
    job.run(main)

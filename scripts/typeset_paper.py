"""paper/paper.tex, with the generated numbers, tables and figures -> paper.pdf."""

from pathlib import Path

from velmix._run import files, job
from velmix._run.settings import ROOT
from velmix.tables._typeset import typeset


def main(parts: list[Path], pdf: Path, transcript: Path) -> None:
    document, log = typeset(ROOT / "paper/paper.tex", parts)
    files.write_text(transcript, log)
    with files.writing(pdf) as partial:
        partial.write_bytes(document)


if __name__ == "__main__":
    job.run(main)

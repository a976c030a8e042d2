"""Running LaTeX."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

_INSTALL = (
    "Install LaTeX with AASTeX; on Debian or Ubuntu: apt-get install texlive-publishers "
    "texlive-latex-extra texlive-fonts-recommended texlive-plain-generic"
)


def typeset(source: Path, parts: list[Path]) -> tuple[bytes, str]:
    """Run pdflatex, in a temporary folder, so that no user's path reaches LaTeX."""
    if not shutil.which("pdflatex"):
        raise ValueError(f"the target paper needs pdflatex, which is not on the PATH. {_INSTALL}")
    with tempfile.TemporaryDirectory(prefix="velmix-") as folder:
        for path in (source, *parts):
            shutil.copyfile(path, Path(folder) / path.name)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
        for _ in range(3):  # references, and then the widths of the tables, must settle
            run = subprocess.run(
                [*command, source.name],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=os.environ | {"max_print_line": "1000"},
            )
            log = run.stdout.decode(errors="replace")
            if run.returncode:
                errors = (line for line in log.splitlines() if line.startswith("!"))
                cause = next(errors, log[-300:])
                remedy = _INSTALL if "not found" in cause or "not loadable" in cause else ""
                raise ValueError(f"LaTeX failed: {cause.lstrip('! ')} {remedy}".strip())
        return (Path(folder) / source.with_suffix(".pdf").name).read_bytes(), log

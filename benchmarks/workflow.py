"""The default analysis on 2 cores, beside that of another installation. Prints Markdown.

VELMIX_OTHER may name the Python of that installation. The Gaia file is under VELMIX_DATA.
"""

import os
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from common import heading, machine, row, timed_run

import velmix


def cpu_by_job(logs: Path) -> str:
    seconds: Counter[str] = Counter()
    for log in logs.rglob("*.log"):
        parts = log.relative_to(logs).with_suffix("").parts
        kind = parts[-2] if len(parts) > 1 else re.sub(r"fig.*|plot.*", "figures", parts[0])
        seconds[kind] += sum(
            round(10 * float(x)) for x in re.findall(r"CPU time (\S+)", log.read_text())
        )
    largest = ", ".join(f"{kind} {tenths / 10:.0f}" for kind, tenths in seconds.most_common(6))
    return f"{seconds.total() / 10:.0f}: {largest}"


def main() -> None:
    gaia = Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz").resolve()
    pythons = {"this": sys.executable, "other": os.environ.get("VELMIX_OTHER")}
    print(machine())
    heading("The default analysis", "catalog", "installation", "seconds", "the jobs' CPU seconds")
    for catalog in sys.argv[1:] or ("hip2", str(gaia)):
        for name, python in pythons.items():
            with tempfile.TemporaryDirectory() as folder:
                if python:
                    seconds = timed_run(Path(folder), [catalog, "--config", "name=run"], python)
                    jobs = cpu_by_job(Path(folder, "results/run/logs"))
                    row(Path(catalog).name, name, f"{seconds:.0f}", jobs)
    start = time.perf_counter()
    velmix.analyze("hip2", progress=False)
    print(f"\n`analyze` on hip2, with its imports: {time.perf_counter() - start:.1f} s.")


if __name__ == "__main__":
    main()

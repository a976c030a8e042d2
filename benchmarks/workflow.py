"""Whole analyses on 2 cores, beside those of another installation. Prints Markdown.

Name any of the parts (default, gaia, analyze, calibration) to run just those. VELMIX_OTHER may
name the Python of the other installation. The Gaia file is under VELMIX_DATA. VELMIX_SETS
shortens the calibration. That runs once, and the rest three times in turn, of which the median
counts.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median_low
from unittest import mock

from common import heading, machine, row, timed_run

GAIA = str(Path(os.environ["VELMIX_DATA"], "catalogs/gaia_dr3_bright_500pc.csv.gz").resolve())
RUNS = {"default": ["hip2"], "gaia": [GAIA], "calibration": ["hip2", "calibration"]}
SETTINGS = ["name=run", f"calibration_sets={os.environ.get('VELMIX_SETS', 200)}"]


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


def measure(part: str, python: str) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        if part in RUNS:
            seconds = timed_run(Path(folder), [*RUNS[part], "--config", *SETTINGS], python)
            return seconds, cpu_by_job(Path(folder, "results/run/logs"))
        start = time.perf_counter()
        program = "import sys, velmix; velmix.analyze(sys.argv[1], progress=False)"
        subprocess.run([python, "-W", "ignore", "-c", program, GAIA], check=True)
        return time.perf_counter() - start, ""


def first_runs() -> None:
    """With an empty cache of compiled code; with that cache; and with no compiler."""
    heading("`analyze`, seconds", "installation", "first run", "second run", "in numpy")
    for python in filter(None, (sys.executable, os.environ.get("VELMIX_OTHER"))):
        rounds = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                empty = {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}
                with mock.patch.dict(os.environ, empty):
                    times = [measure("analyze", python)[0] for _ in range(2)]
            with mock.patch.dict(os.environ, VELMIX_KERNEL="numpy"):
                rounds.append([*times, measure("analyze", python)[0]])
        medians = (f"{median_low(times):.1f}" for times in zip(*rounds, strict=True))
        row("this" if python == sys.executable else "the other", *medians)


def main() -> None:
    print(machine())
    first_runs()
    heading("Seconds, with imports", "work", "this", "the other", "ratio", "the jobs' CPU seconds")
    for part in sys.argv[1:] or ("default", "gaia", "analyze", "calibration"):
        other = os.environ.get("VELMIX_OTHER")
        rounds = [
            (measure(part, sys.executable), measure(part, other)[0] if other else float("nan"))
            for _ in range(1 if part == "calibration" else 3)
        ]
        (ours, jobs), theirs = map(median_low, zip(*rounds, strict=True))
        ratios = ", ".join(f"{each[0] / beside:.2f}" for each, beside in rounds)
        row(part, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f} ({ratios})", jobs)


if __name__ == "__main__":
    main()

"""`velmix run`: Snakemake on the packaged Snakefile, in this process."""

import re
import sys
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from velmix._run.console import Console
from velmix._run.job import ERROR_MARK, describe
from velmix._run.session import Run, clear_errors
from velmix._run.settings import ROOT

_TARGETS = ("all", "parameters", "paper", "calibration", "velocity_map")
# With these options the user wants to see what Snakemake says.
_TALKATIVE = ("verbose", "printshellcmds", "profile", "executor", "dryrun", "touch")


def launch(words: list[str], config: list[str]) -> int:
    """``words`` are the catalog, targets and Snakemake's options; ``config`` is KEY=VALUE."""
    console = Console(sys.stderr)
    with redirect_stderr(console):
        import snakemake.cli  # here, because its logger keeps the stream that it finds

        try:
            arguments, options = _arguments(snakemake.cli.get_argument_parser(), words, config)
            if any(getattr(options, name) for name in _TALKATIVE):
                console.release()
            Run.on_start = console.take  # type: ignore[assignment]
            snakemake.cli.main(arguments)
        except SystemExit as stop:
            status = stop.code
        except KeyboardInterrupt:
            status = "velmix: interrupted. Run the same command again to resume."
    held, run = console.take(), Run.current

    if isinstance(status, str):
        print(status, file=sys.stderr)
    elif status:
        print(*(run.causes() if run else []) or [_explain(held)], sep="\n", file=sys.stderr)
    elif run and (run.started or "Nothing to be done" in held) and not options.dryrun:
        if not run.started:
            print("Nothing to be done: the results are up to date.", file=sys.stderr)
        with clear_errors():
            print(run.summary())
    else:
        sys.stderr.write(held)
    return int(bool(status))


def _arguments(parser: Any, words: list[str], config: list[str]) -> tuple[list[str], Any]:
    options = parser.parse_args(words)
    words = list(words)
    positional = [word for word in words if word in options.targets]
    if positional:
        first = positional[0]
        is_target = first in _TARGETS or (
            first.startswith("results/") and not Path(first).is_file()
        )
        if not is_target or Path(first).is_file():
            if any(entry.startswith("catalog=") for entry in config):
                sys.exit(f"{ERROR_MARK}the catalog is given twice: as {first}, and in --config")
            words.remove(first)
            config = [*config, f"catalog={first}"]
    for target in positional[1:]:
        if "/" not in target and "." in target:
            sys.exit(f"{ERROR_MARK}{target} is not a target, and a run takes only one catalog")
    if "profiles/slurm" in words and not Path("profiles/slurm").exists():
        words[words.index("profiles/slurm")] = str(ROOT / "profiles/slurm")
    ours = ["--snakefile", str(ROOT / "Snakefile")]
    if not options.workflow_profile:
        ours += ["--workflow-profile", str(ROOT / "profiles/default")]
    if options.cores is None and options.jobs is None and not options.profile:
        ours += ["--cores", "all"]
    return [*(["--config", *config] if config else []), *ours, *words], options


def _explain(held: str) -> str:
    """For a failure that no job's log accounts for."""
    lines = held.splitlines()
    if match := re.search(r"\[Errno (\d+)\] (.*)", held):  # such as a full disk
        return ERROR_MARK + describe(OSError(int(match[1]), match[2]))
    if "MissingRuleException" in held:
        missing = next(line for line in lines if "No rule to produce" in line).split(" (")[0]
        return f"{ERROR_MARK}{missing}. The targets are: {', '.join(_TARGETS)}"
    return "\n".join(lines[-40:])

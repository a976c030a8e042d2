"""The run that the Snakefile is planning: its settings, its folder, and its start and end."""

import errno
import json
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import quote, unquote

from velmix._run import lock
from velmix._run.digests import code_digest, file_digest, text_digest
from velmix._run.files import PARTIAL, read_json, write_json
from velmix._run.job import ERROR_MARK, describe
from velmix._run.settings import NAMED_CATALOGS, PACKAGE, ROOT, bootstrap_blocks, resolve
from velmix._run.summary import summarize

_STATE = Path(".snakemake/velmix")
_FROZEN = "_frozen"
_SPECIAL = set("{}'\"$`\\!")  # to Snakemake in a path, or to the shell that submits a cluster job


@contextmanager
def clear_errors() -> Iterator[None]:
    """End the program with one line, not a traceback, on an error that the user can mend."""
    try:
        yield
    except (ValueError, OSError) as error:
        sys.exit(ERROR_MARK + describe(error))


def _encode(value: Any) -> str:
    return quote(json.dumps(value, separators=(",", ":")), safe="")


class Run:
    current: ClassVar["Run | None"] = None
    # Set by `velmix run`, which then reports the end itself, and may replace Snakemake's chatter.
    on_start: ClassVar[Callable[[], None] | None] = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self.started: float | None = None
        with clear_errors():
            if _FROZEN in config:
                self.settings, self.digests = json.loads(unquote(config[_FROZEN]))
            else:
                self.settings = resolve(config, workflow.config_settings.config_args or ())
                self.digests = {"catalog": file_digest(self._catalog_file)}
                self.digests["ids"] = file_digest(self.settings["ids"])
            # Cluster jobs read the Snakefile again. They get these settings and no others.
            frozen = _encode([self.settings, self.digests])
            workflow.config_settings.config_args = [f"{_FROZEN}={frozen}"]

            self.name: str = self.settings["name"]
            self.published = Path("results") / self.name
            key = text_digest(self.name)
            # The rules reach a folder with an awkward name through a link with a plain one.
            self.folder = str(_STATE / key if _SPECIAL & set(self.name) else self.published)
            # As old as Snakemake's records of this run. Results that predate it have no record of
            # their settings, so the first rule takes it as an input and they are made again.
            self.records = _STATE / f"{key}.since"
            if workflow.is_main_process:
                self._claim()
        Run.current = self

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    @property
    def _catalog_file(self) -> str | None:
        return None if self["catalog"] in NAMED_CATALOGS else self["catalog"]

    @property
    def catalog_mb(self) -> float:
        """Roughly, once decompressed."""
        path = self._catalog_file
        if path is None or not Path(path).exists():
            return 30.0
        return Path(path).stat().st_size / 1e6 * (4 if path.endswith((".gz", ".bz2", ".xz")) else 1)

    @property
    def blocks(self) -> list[str]:
        return bootstrap_blocks(self.settings)

    @property
    def uses_conda(self) -> bool:
        return "conda" in map(str, self._workflow.deployment_settings.deployment_method)

    @property
    def shell_prefix(self) -> str:
        """Defines the shell function ``job SCRIPT OPTION...``, for this very installation."""
        python = "python" if self.uses_conda else shlex.quote(sys.executable)
        script = f'{shlex.quote(str(ROOT / "scripts"))}/"$1".py "${{@:2}}"'
        text = f"set -euo pipefail; job() {{ VELMIX_PARENT=$PPID exec {python} -P {script}; }}; "
        return text.replace("{", "{{").replace("}", "}}")

    def job(self, script: str, *keys: str, also: Any = None, **values: Any) -> str:
        """The script and its options: these settings and ``values``, and a digest of its code.

        Snakemake reruns a job when this text changes. ``also`` only enters the digest.
        """
        code = code_digest(ROOT / "scripts" / f"{script}.py") + json.dumps(also)
        options = {key: self[key] for key in keys} | values
        words = [f"--{key.replace('_', '-')}={_encode(value)}" for key, value in options.items()]
        return " ".join([script, f"--code={text_digest(code)[:12]}", *words])

    def whole_code(self) -> str:
        rules = [ROOT / "Snakefile", *sorted(ROOT.glob("workflow/rules/*.smk"))]
        parts = [code_digest(*sorted(ROOT.glob("scripts/*.py")), PACKAGE / "cli.py")]
        parts += [str(file_digest(str(path))) for path in rules]
        return text_digest("".join(parts))

    def require_bins(self, target: str) -> None:
        if self["bins"] == 1:
            sys.exit(f"{ERROR_MARK}the target {target} needs an LSR, and so bins of 2 or more")

    def _claim(self) -> None:
        _STATE.mkdir(parents=True, exist_ok=True)
        if not self.records.exists():
            self.records.touch()
        if self.folder != str(self.published) and not Path(self.folder).is_symlink():
            Path(self.folder).symlink_to(Path("../..") / self.published)
        nearest = next(p for p in (self.published, *self.published.parents) if p.exists())
        if not nearest.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, "Not a directory", str(nearest))
        if not self._workflow.output_settings.dryrun:
            self._lock = lock.acquire(self.records, self.name, self.folder)

    def start(self) -> None:
        """Before the first job: check that results can be written, and tidy up after a kill."""
        with clear_errors():
            self.published.mkdir(parents=True, exist_ok=True)
            probe = self.published / f".probe{PARTIAL}"
            probe.write_bytes(bytes(4096))
            self.started = probe.stat().st_mtime
            for path in self.published.rglob(f".*{PARTIAL}"):
                path.unlink(missing_ok=True)
        if Run.on_start:
            Run.on_start()

    def causes(self) -> list[str]:
        """The distinct errors in the logs that this run wrote."""
        lines = []
        for log in sorted(self.published.glob("logs/**/*.log")):
            with suppress(OSError):
                if self.started is not None and log.stat().st_mtime >= self.started:
                    text = log.read_text(encoding="utf-8", errors="replace")
                    lines += [line for line in text.splitlines() if line.startswith(ERROR_MARK)]
        return list(dict.fromkeys(lines))[:3]

    def summary(self) -> str:
        prefix = f"{self.folder}/"
        outputs = (str(path) for job in self._workflow.dag.jobs for path in job.output)
        current = {path.removeprefix(prefix) for path in outputs}
        current = {path for path in current if (self.published / path).exists()}
        return summarize(self.published, current, self._outdated(current))

    def _outdated(self, current: set[str]) -> list[str]:
        """Files that this run did not ask for, and that were made from other settings or code."""
        unrelated = (
            "bootstraps_per_job",
            "calibration_sets",
            "map_components",
            "map_regularization",
        )
        settings = {key: value for key, value in self.settings.items() if key not in unrelated}
        state = json.dumps([settings, self.digests, self.whole_code()], sort_keys=True)
        stamp = text_digest(state)
        path = self.published / "work/stamps.json"
        old = read_json(path) if path.exists() else {}
        stamps = old | {name: stamp for name in current if not name.startswith("work/")}
        if stamps != old and path.parent.is_dir():
            write_json(path, stamps)
        return sorted(n for n, s in stamps.items() if s != stamp and (self.published / n).exists())

    def succeed(self) -> None:
        if not Run.on_start:
            with clear_errors():
                print(self.summary())

    def fail(self) -> None:
        if not Run.on_start:
            print(*self.causes(), sep="\n", file=sys.stderr)

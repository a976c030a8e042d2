"""The run that the Snakefile is planning: its settings, its folder, and its start and end."""

import re
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from velmix._basics.writing import PARTIALS
from velmix._folder.findings import as_findings
from velmix._folder.layout import FILES, SHORT_LSR, csv_file, work_folder
from velmix._folder.reading import lineages, read
from velmix.settings import (
    CELL_QUESTIONS,
    GAIA,
    NAMED_CATALOGS,
    ROOT,
    for_question,
    group_parts,
    is_in_parts,
    list_parts,
    resolve,
    skipped_parts,
    unused_settings,
)
from velmix.workflow import _lock, _ownership
from velmix.workflow._conda import conda_environment, require_environment
from velmix.workflow._digests import code_digest, file_digest, text_digest
from velmix.workflow._job import ERROR_MARK, clear_errors
from velmix.workflow._undocumented import as_typed, check_for_cluster, planned_files, uses_conda

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

_NO_FILES = (None, GAIA, *NAMED_CATALOGS)
_SIGNS = {  # a file that shows that each part of the work has been done
    "solar_motion": FILES["sample"],
    "wide_halo": csv_file("parameters", "wide_halo"),
    "best_k": FILES["lsr"],
    "calibration": FILES["calibration"],
    "velocity_map": FILES["map_scores"],
    **{question: f"{question}.json" for question in CELL_QUESTIONS},
}
_SPECIAL = re.compile(r"""[{}<>'"$`\\!]""")  # to Snakemake in a path, or to a cluster's shell


class _Params(dict[str, object]):
    """A rule's settings, whose text is safe in Snakemake's report, which does not escape it."""

    def __repr__(self) -> str:
        return super().__repr__().replace("<", "\\x3c")

    def __reduce__(self) -> tuple[type, tuple[dict[str, object]]]:
        """A script gets a plain dict."""
        return dict, (dict(self),)


def _as_inputs(paths: list[str]) -> list[str]:
    """Those of the ``paths`` that Snakemake can take as a rule's inputs."""
    return [path for path in paths if not _SPECIAL.search(path)]


class Run:
    """A run of the workflow. The Snakefile makes one from its ``config`` and its ``workflow``.

    It checks the settings, and ``run[key]`` then gives one. For a catalog in several files,
    ``groups`` has the paths that each reading job takes, by that group's name.
    """

    latest: ClassVar["Run | None"] = None  # for `velmix run`, if Snakemake finds nothing to do

    def __init__(self, config: Mapping[str, Any], workflow: "Workflow") -> None:
        with clear_errors():
            self.settings = resolve({**config, **as_typed(config, workflow)})
            name, catalog = self["name"], self["catalog"]
            named = catalog in _NO_FILES
            self._files = (
                [] if named else list_parts(catalog) if is_in_parts(catalog) else [catalog]
            )
            self.groups = group_parts(self._files) if not named and is_in_parts(catalog) else {}
            self._bytes = sum(Path(path).stat().st_size for path in self._files)
            self._published = Path("results", name).absolute()
            # The rules reach a folder with an awkward name through a link with a plain one.
            plain = _SPECIAL.sub("_", name)
            self.folder = "results/" + (name if plain == name else f"{plain}-{text_digest(name)}")
            # Snakemake trusts a file of which it has no record, whatever made it. So the first rule
            # takes this file as an input: it is as old as those records, and is deleted with them.
            self.records = f".snakemake/velmix/{text_digest(name)}.since"
            if not Path(self.records).exists():
                Path(self.records).parent.mkdir(parents=True, exist_ok=True)
                Path(self.records).touch()
        self._workflow = workflow
        self.uses_conda = uses_conda(workflow)
        self.conda_environment = conda_environment(self.uses_conda)
        self._digest = cache(self._compute_digest)
        Run.latest = self

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def pick(self, *keys: str) -> dict[str, Any]:
        """Some settings, as a rule's param ``settings``. The rule reruns when one of them changes.

        Parameters
        ----------
        *keys
            The settings' names.

        Returns
        -------
        dict
            Those settings.
        """
        return _Params({key: self[key] for key in keys})

    def digests(self, *names: str) -> Callable[[object], dict[str, str]]:
        """The param ``digests`` of a rule, which reruns it when one of these changes.

        A name is that of a setting that names a file; or a path in the workflow, such as a
        script's, which then covers the library code that it runs.

        Parameters
        ----------
        *names
            The files or settings to depend on.

        Returns
        -------
        callable
            From a job's wildcards to the checksums.
        """
        return lambda wildcards: {name: self._digest(name) for name in names}

    def file(self, key: str) -> list[str]:
        """The file that a setting names, if there is one and Snakemake can take it as an input.

        Parameters
        ----------
        key
            "catalog" or "ids".

        Returns
        -------
        list of str
            Its path, or nothing.
        """
        path = self[key]
        absent = path in _NO_FILES or (key == "catalog" and self.groups)
        return [] if absent else _as_inputs([path])

    def files_of(self, group: str) -> list[str]:
        """The files of one of the ``groups`` of a catalog in parts, as a rule's inputs.

        Parameters
        ----------
        group
            The group's name.

        Returns
        -------
        list of str
            Their paths.
        """
        return _as_inputs(self.groups[group])

    def settings_file(self, name: str) -> list[str]:
        """The output for the run's settings; or none, if a user's own file has that place.

        Parameters
        ----------
        name
            Such as "settings.yaml".

        Returns
        -------
        list of str
            Its path, or nothing.
        """
        by_hand = _ownership.is_typed_by_hand(self._published, name)
        return [] if by_hand else [f"{self.folder}/{name}"]

    def fetch_stamp(self, question: str) -> str:
        """An input of the rule that fetches. It changes when the kept slices have been deleted.

        Parameters
        ----------
        question
            Such as "solar_motion" or "ellipsoids".

        Returns
        -------
        str
            Its path.
        """
        from velmix.catalog import is_latest_fetch

        stamp = Path(f"{self.records}.{question}")
        parts = self._published / work_folder(question) / "gaia"
        settings = for_question(question, self.settings)
        if not stamp.exists() or (parts.exists() and not is_latest_fetch(parts, settings)):
            stamp.write_text(f"{time.time()}\n")
        return str(stamp)

    @property
    def catalog_mb(self) -> float:
        """The catalog's size in MB, roughly, once it is decompressed."""
        return 30.0 if self["catalog"] in _NO_FILES else self._megabytes(self._files)

    @staticmethod
    def _megabytes(paths: list[str]) -> float:
        packed = (".gz", ".bz2", ".xz", ".zip", ".xlsx")
        return sum(Path(p).stat().st_size / 1e6 * (4 if p.endswith(packed) else 1) for p in paths)

    def _compute_digest(self, name: str) -> str:
        if name.startswith("parts/"):
            paths = self.groups.get(name.removeprefix("parts/"), [])
            return text_digest(str([(path, file_digest(path, self._bytes)) for path in paths]))
        if name == "catalog" and self.groups:
            digests = [self._digest(f"parts/{group}") for group in self.groups]
            skipped, lost = skipped_parts(self["catalog"])
            return text_digest(str([*digests, *skipped, *lost]))
        if name not in self.settings:
            return code_digest(ROOT / name) if (ROOT / name).exists() else ""
        return "" if self[name] in _NO_FILES else file_digest(self[name])

    def start(self) -> None:
        """Before the first job: take the folder, and tidy up after a kill."""
        with clear_errors():
            check_for_cluster(self._workflow)
            if self.uses_conda:
                require_environment()
            (self._published / "logs").mkdir(parents=True, exist_ok=True)
            if not Path(self.folder).exists():
                Path(self.folder).symlink_to(self["name"])
            lock = self._published / "logs/.lock"
            self._lock = _lock.acquire(lock, f"results/{self['name']}")
            start = f"{self.folder}/"
            planned = [path for path in planned_files(self._workflow) if path.startswith(start)]
            _ownership.require_same_catalog(self._published, self["catalog"], self._files)
            _ownership.claim(
                self._published,
                [path.removeprefix(start) for path in planned],
                [*self._files, *filter(None, [self["ids"], self["style"]])],
            )
            self._started = lock.stat().st_mtime
            for path in self._published.rglob(PARTIALS):
                path.unlink(missing_ok=True)

    def succeed(self) -> None:
        """After the last job: free the folder, and print the results."""
        self._finish()
        self.report()

    def fail(self) -> None:
        """Show the distinct errors in the logs that this run wrote."""
        self._finish()
        lines = []
        for log in sorted(self._published.glob("logs/**/*.log")):
            with suppress(OSError):
                if log.stat().st_mtime >= self._started:
                    text = log.read_text(encoding="utf-8", errors="replace")
                    lines += [line for line in text.splitlines() if line.startswith(ERROR_MARK)]
        silent = (
            f"{ERROR_MARK}a job stopped and left no message. It may have been killed, as for lack "
            "of memory or space. Run again with fewer cores, or with --verbose to see more"
        )
        print(*list(dict.fromkeys(lines))[:3] or [silent], sep="\n", file=sys.stderr)

    def _finish(self) -> None:
        with suppress(OSError):  # on a full disk, the files stay claimed
            _ownership.seal(self._published)
        _lock.release(self._lock)

    def report(self) -> None:
        """Print the results that are up to date, and name the files that are not."""
        from velmix.tables import (
            SUMMARIZED,
            outdated_warnings,
            summarize,
            summarize_answer,
            summarize_ellipsoids,
        )

        current: list[str] = []
        outdated: list[str] = []
        with clear_errors():
            for name, made in lineages(self._published).items():
                same = made["settings"].items() <= self.settings.items() and all(
                    self._digest(key) == value for key, value in made["digests"].items()
                )
                (current if same else outdated).append(name)
            products = {name: read(self._published / name) for name in {*SUMMARIZED} & {*current}}
        outdated = [name for name in outdated if not name.startswith("work/")]
        if FILES["lsr"] not in current and SHORT_LSR in current:
            products[FILES["lsr"]] = read(self._published / SHORT_LSR)
        ran = {part for part, name in _SIGNS.items() if name in current} | {"workflow"}
        unused = unused_settings(self.settings, ran)
        if "solar_motion" in ran:
            print("\n" + summarize(replace(as_findings(products), unused=unused), outdated) + "\n")
            unused, outdated = [], []
        for question in (question for question in CELL_QUESTIONS if question in ran):
            record = read(self._published / f"{question}.json")
            table = read(self._published / f"tables/{question}.csv").assign(**record["labels"])
            record["notices"] += unused
            describe = (
                summarize_ellipsoids
                if question == "ellipsoids"
                else partial(summarize_answer, question)
            )
            print("\n" + describe(table, record, outdated_warnings(outdated)) + "\n")
            unused, outdated = [], []
        folder = self._published
        folder = folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
        places = {"Tables": "tables/", "Figures": "figures/", "Paper": "paper.pdf"}
        for label, start in places.items():
            if any(name.startswith(start) for name in current):
                print(f"{label + ':':9}{folder}/{start}")

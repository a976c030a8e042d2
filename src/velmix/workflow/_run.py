"""The run that the Snakefile is planning: its settings, its folder, and its start and end."""

import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from velmix._basics.writing import PARTIALS
from velmix.kinematics import Question
from velmix.settings import resolve
from velmix.workflow import _lock, _ownership
from velmix.workflow._conda import conda_environment, require_environment
from velmix.workflow._digests import Inputs, text_digest
from velmix.workflow._job import clear_errors
from velmix.workflow._printing import print_errors, print_results
from velmix.workflow._undocumented import as_typed, check_for_cluster, planned_files, uses_conda

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

_PACKED = (".gz", ".bz2", ".xz", ".zip", ".xlsx")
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
            self._inputs, name = Inputs(self.settings), self["name"]
            self.groups = self._inputs.groups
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
        Run.latest = self

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def pick(self, *keys: str) -> dict[str, Any]:
        """Some settings, as a rule's param ``settings``. The rule reruns when one changes."""
        return _Params({key: self[key] for key in keys})

    def digests(self, *names: str) -> Callable[[object], dict[str, str]]:
        """A rule's param ``digests``. The rule reruns when one of these changes.

        A name is "fitting" or "drawing", for that kind of code, or that of a setting with a file.
        """
        return lambda wildcards: {name: self._inputs.digest(name) for name in names}

    def file(self, key: str) -> list[str]:
        """The file that a setting names, if there is one and Snakemake can take it as an input."""
        return _as_inputs(self._inputs.files(key))

    def files_of(self, group: str) -> list[str]:
        """The files of one of the ``groups`` of a catalog in parts, as a rule's inputs."""
        return _as_inputs(self.groups[group])

    def settings_file(self, name: str) -> list[str]:
        """The output for the run's settings; or none, if a user's own file has that place."""
        by_hand = _ownership.is_typed_by_hand(self._published, name)
        return [] if by_hand else [f"{self.folder}/{name}"]

    def fetch_stamp(self, question: Question) -> str:
        """An input of the rule that fetches. It changes when the kept slices have been deleted."""
        from velmix.catalog import is_latest_fetch

        stamp = Path(f"{self.records}.{question.name}")
        parts = self._published / question.work_folder / "gaia"
        settings = question.own_settings(self.settings)
        if not stamp.exists() or (parts.exists() and not is_latest_fetch(parts, settings)):
            stamp.write_text(f"{time.time()}\n")
        return str(stamp)

    @property
    def catalog_mb(self) -> float:
        """The catalog's size in MB, roughly, once it is decompressed."""
        paths = self._inputs.catalog_files
        sizes = [Path(path).stat().st_size * (4 if path.endswith(_PACKED) else 1) for path in paths]
        return sum(sizes) / 1e6 if sizes else 30.0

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
            _ownership.require_same_catalog(
                self._published, self["catalog"], self._inputs.catalog_files
            )
            _ownership.claim(
                self._published,
                [path.removeprefix(start) for path in planned],
                [
                    *self._inputs.catalog_files,
                    *self._inputs.files("ids"),
                    *self._inputs.files("style"),
                ],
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
        print_errors(self._published, self._started)

    def _finish(self) -> None:
        with suppress(OSError):  # on a full disk, the files stay claimed
            _ownership.seal(self._published)
        _lock.release(self._lock)

    def report(self) -> None:
        """Print the results that are up to date, and name the files that are not."""
        with clear_errors():
            print_results(self._published, self.settings, self._inputs)

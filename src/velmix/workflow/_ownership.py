"""Which files of a results folder are ours to replace, and which catalog the folder is of.

A list in the folder has the checksum of each published file that velmix wrote. It has "" for one
that a run is about to write, and for work/ and logs/, which are ours as a whole from then on.
"""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from velmix._basics.arrays import Record
from velmix._basics.writing import writing
from velmix._folder.opening import LINEAGES
from velmix.kinematics import QUESTIONS, Question, question_of
from velmix.settings import Settings, sha256

_WRITTEN = ".written.json"
_WHOLE = ("work", "logs")


def claim(folder: Path, names: Sequence[str], inputs: Iterable[str]) -> None:
    """Take these files of the ``folder`` for a run to write, unless one holds a user's work.

    ``inputs`` are the paths of the files that the run reads.
    """
    written = _written(folder)
    present = [name for name in names if (folder / name).exists()]
    for path in (Path(path).resolve() for path in inputs):
        if any(path.is_relative_to((folder / name).resolve()) for name in present):
            raise ValueError(
                f"this run would overwrite its own input, {path}. Move that file, or give the run "
                "another folder with the setting name"
            )
    if foreign := [name for name in present if not _is_ours(folder, name, written)]:
        listed = ", ".join(sorted(foreign)[:5]) + (", ..." if len(foreign) > 5 else "")
        raise ValueError(
            f"this run would overwrite files in results/{folder.name} that velmix did not write, "
            f"or that were changed since: {listed}. Move or delete them, or give the run another "
            "folder with the setting name"
        )
    _store(folder, written | {_entry(name): "" for name in names})


def seal(folder: Path) -> None:
    """After a run, record what it wrote."""
    written = _written(folder)
    for name in [name for name, checksum in written.items() if not checksum and name not in _WHOLE]:
        if (folder / name).is_file():
            written[name] = sha256(folder / name)
        else:
            del written[name]
    _store(folder, written)


def is_typed_by_hand(folder: Path, name: str) -> bool:
    """Whether a settings file is there, and is not the one that its question's last run wrote."""
    try:
        text = (folder / name).read_bytes()
    except OSError:
        return False
    if _written(folder).get(name) == sha256(folder / name):
        return False
    settings = _provenance(folder, question_of(name)).get("settings")
    return text != settings_text(settings).encode()


def settings_text(settings: Settings | None) -> str:
    """The content of settings.yaml."""
    return yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)


def require_same_catalog(folder: Path, catalog: object, files: Sequence[str]) -> None:
    """Refuse a folder that has the results of another catalog. An edited or moved one is fine.

    ``files`` are those that the setting ``catalog`` names now.
    """
    paths = {str(Path(path).resolve()) for path in files}
    for question in QUESTIONS.values():
        record = _provenance(folder, question)
        if not record or record["settings"]["catalog"] == catalog:
            continue
        used = record["inputs"]["catalog"]
        parts = used.get("parts", [used])
        if paths & {part["path"] for part in parts}:
            continue
        if not files or {part.get("sha256") for part in parts} != {sha256(Path(p)) for p in files}:
            raise ValueError(
                f"results/{folder.name} holds the results of another catalog, {used['path']}. Give "
                "this run a folder of its own with the setting name, as in --config name=second; "
                "or delete that folder"
            )


def _entry(name: str) -> str:
    top = name.partition("/")[0]
    return top if top in _WHOLE else name


def _is_ours(folder: Path, name: str, written: dict[str, str]) -> bool:
    path, checksum = folder / name, written.get(_entry(name))
    if checksum == "" or (checksum and path.is_file() and checksum == sha256(path)):
        return True
    if name.startswith("logs/"):  # of a first run that failed: `job` starts a log in this way
        return bool(re.match(rb"\w+: results/", path.read_bytes()))
    # As a module of another workflow, we are not told of a run's start and end. Its jobs still
    # leave their lineage, after their outputs.
    lineage = folder / LINEAGES / f"{name}.json"
    return lineage.exists() and lineage.stat().st_mtime >= path.stat().st_mtime


def _written(folder: Path) -> dict[str, str]:
    """The list. If there is none, we take the files of the questions that were run here."""
    with suppress(FileNotFoundError, ValueError):
        return dict(json.loads((folder / _WRITTEN).read_bytes()))
    fetched = any((folder / own.work_folder / "gaia").exists() for own in QUESTIONS.values())
    ran = [own for own in QUESTIONS.values() if _provenance(folder, own)]
    published = [path for pattern in ("*.*", "*/*.*") for path in folder.glob(pattern)]
    names = [path.relative_to(folder).as_posix() for path in published]
    begun = ran or fetched or (folder / LINEAGES).exists()
    return dict.fromkeys(_WHOLE if begun else (), "") | {
        _entry(name): "" for name in names if question_of(name) in ran
    }


def _store(folder: Path, written: dict[str, str]) -> None:
    with writing(folder / _WRITTEN) as partial:
        partial.write_text(json.dumps(written, indent=0, sort_keys=True), encoding="utf-8")


def _provenance(folder: Path, question: Question) -> Record:
    """The record of a question's last run here, or {}."""
    with suppress(OSError, ValueError):
        record = json.loads((folder / question.files["provenance"]).read_bytes())
        if isinstance(record, dict) and {"settings", "inputs", "versions"} <= record.keys():
            return record
    return {}

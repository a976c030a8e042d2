"""The catalog `gaia`: fetched once into a folder that is named for its service and query."""

import fcntl
import hashlib
import json
import sys
import warnings
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Event
from typing import Any

from platformdirs import user_cache_path

from velmix._basics.arrays import Record
from velmix._basics.doubts import stored
from velmix._basics.progress import Progress
from velmix._basics.writing import PARTIAL, writing
from velmix.catalog.archive._answers import TooSlow
from velmix.catalog.archive._query import adql, build, identity, motion_warnings, table_name
from velmix.catalog.formats._source import MAX_ROWS
from velmix.settings import FETCHED, Settings

_WORKFLOWS = Path("downloads")  # beside results/, where a cluster's nodes see it
_PLAN, _JOBS = "_plan.json", "_jobs"
_BYTES_PER_ROW = 130  # in a binary VOTable
# In the words that ESA and DPAC ask for.
_ACKNOWLEDGMENT = (
    "This work has made use of data from the European Space Agency (ESA) mission Gaia "
    "(https://www.cosmos.esa.int/gaia), processed by the Gaia Data Processing and Analysis "
    "Consortium (DPAC, https://www.cosmos.esa.int/web/gaia/dpac/consortium). Funding for the DPAC "
    "has been provided by national institutions, in particular the institutions participating in "
    "the Gaia Multilateral Agreement."
)


def fetch_gaia(settings: Settings, for_workflow: bool = False, progress: bool = True) -> Path:
    """A folder with all of the parts, and their record. Either kind of user takes the other's."""
    wanted = identity(settings)
    name = "gaia-" + hashlib.sha256(json.dumps(wanted, sort_keys=True).encode()).hexdigest()[:16]
    cached, beside = user_cache_path("velmix") / name, _WORKFLOWS / name
    folders = (beside, cached) if for_workflow else (cached, beside)
    if found := next(filter(_is_whole, folders), None):
        return found
    (folders[0] / _JOBS).mkdir(parents=True, exist_ok=True)
    with (folders[0] / "_lock").open("a") as lock, warnings.catch_warnings(action="ignore"):
        with suppress(OSError):  # a file system without locks
            fcntl.flock(lock, fcntl.LOCK_EX)  # another run may be fetching the same
        if not _is_whole(folders[0]):
            _download(wanted, folders[0], progress)
    return folders[0]


def _load(path: Path) -> Any:
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())


def _save(path: Path, content: Record) -> None:
    with writing(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n")


def _is_whole(folder: Path) -> bool:
    sizes = {path.name: path.stat().st_size for path in folder.glob("slice_*.parquet")}
    return bool(record := _load(folder / FETCHED)) and record["bytes"] == sizes


def _download(wanted: dict[str, Any], folder: Path, progress: bool) -> None:
    from velmix.catalog.archive._service import Service  # here, because pyvo is slow to load
    from velmix.catalog.archive._slices import Fetcher, Slice, kept_slices

    def say(text: str) -> None:
        if progress:
            print(f"velmix: {text}", file=sys.stderr, flush=True)

    url = wanted["tap_url"]
    for path in folder.glob(f".*{PARTIAL}"):
        path.unlink()
    with closing(Service(url, folder / _JOBS, Event())) as service:
        columns = service.columns(table_name(wanted["tap_table"]))
        service.delete_abandoned()
        if not (plan := _load(folder / _PLAN)):
            say(f"counting the stars at {url}")
            _save(folder / _PLAN, plan := _plan(service, wanted, columns))
        limit = service.row_limit()
    total, had = plan["rows"], sum(kept_slices(folder).values())
    size = f"about {max(total - had, 0) * _BYTES_PER_ROW / 1e6:,.1f} MB"
    resumed = f", of which {had:,} are here" if had else ""
    say(f"fetching {total:,} stars{resumed} ({size}) into {folder}")
    fetcher = Fetcher(
        lambda stop: Service(url, folder / _JOBS, stop, True), plan["query"], folder, limit
    )
    with Progress(progress)("fetching", total) as bar:
        bar.update(had)
        fetcher.fetch(Slice(*plan["ends"]), total, bar.update)
    rows = kept_slices(folder)
    if sum(rows.values()) != total:
        raise ValueError(
            f"the slices hold {sum(rows.values()):,} rows, but {url} counted {total:,}. Its table "
            f"has changed, or {plan['query']['key']} has gaps. Delete {folder}, and run again"
        )
    record = {
        "service": url,
        "table": wanted["tap_table"],
        "query": adql(plan["query"]),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "rows": total,
        "slices": {path.name: count for path, count in rows.items()},
        "bytes": {path.name: path.stat().st_size for path in rows},
        "acknowledgment": _ACKNOWLEDGMENT,
        "notices": plan["notices"],
    }
    _save(folder / FETCHED, {**record, **stored(motion_warnings(wanted))})


def _plan(service: Any, wanted: dict[str, Any], columns: Any) -> Record:
    from velmix.catalog.archive._slices import survey

    try:
        query, notices = build(wanted, columns)
    except ValueError as error:
        raise ValueError(f"cannot use the table {wanted['tap_table']}: {error}") from None
    try:
        total, whole = survey(service, query)
    except TooSlow as error:
        raise ValueError(
            f"the service could not count the stars: {error}. Run again later"
        ) from None
    if not total:
        raise ValueError(
            f"no star meets {query['conditions']}. Raise max_distance or max_magnitude"
        )
    if total > MAX_ROWS:
        raise ValueError(
            f"{total:,} stars meet the query, and velmix holds at most {MAX_ROWS:,}. Take a random "
            "share: a tenth of Gaia's are --config 'where=random_index < 181000000'"
        )
    return {"query": query, "rows": total, "ends": whole[:2], "notices": notices}

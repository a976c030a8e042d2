"""The catalog `gaia`: fetched once into a folder that is named for its service and query."""

import hashlib
import json
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_cache_path

from velmix._basics.arrays import Record
from velmix._basics.diagnostics import enforce, stored
from velmix._basics.threads import quietly
from velmix._basics.writing import PARTIALS, locked, writing
from velmix.catalog.archive._answers import TooSlow
from velmix.catalog.archive._query import (
    adql,
    build,
    identity,
    is_random_index,
    motion_warnings,
    table_name,
)
from velmix.catalog.formats._source import Column
from velmix.settings import FETCHED, Settings

if TYPE_CHECKING:
    from velmix.catalog.archive._service import Service

_WORKFLOWS = Path("downloads")  # beside results/, where a cluster's nodes see it
_PLAN, _JOBS = "_plan.json", "_jobs"
# The first slice has so many values of a random index, which ESA answers within seconds. Of any
# other key, it is one part in so many.
_FIRST_WIDTH, _FIRST_SHARE = 1_000_000, 1024
# In the words that ESA and DPAC ask for.
_ACKNOWLEDGMENT = (
    "This work has made use of data from the European Space Agency (ESA) mission Gaia "
    "(https://www.cosmos.esa.int/gaia), processed by the Gaia Data Processing and Analysis "
    "Consortium (DPAC, https://www.cosmos.esa.int/web/gaia/dpac/consortium). Funding for the DPAC "
    "has been provided by national institutions, in particular the institutions participating in "
    "the Gaia Multilateral Agreement."
)


def _folders(settings: Settings, for_workflow: bool) -> tuple[Path, Path]:
    """Where this query's slices go; and where they would be if the other front had fetched them.

    The workflow keeps them beside its results, and the Python functions in the user's cache.
    """
    wanted = json.dumps(identity(settings), sort_keys=True)
    name = "gaia-" + hashlib.sha256(wanted.encode()).hexdigest()[:16]
    cached, beside = user_cache_path("velmix") / name, _WORKFLOWS / name
    return (beside, cached) if for_workflow else (cached, beside)


def is_latest_fetch(parts: Path, settings: Settings) -> bool:
    """Whether the workflow's copy ``parts`` is of the fetch that is kept for these settings."""
    kept = next(filter(_is_whole, _folders(settings, True)), None)
    return kept is not None and _load(kept / FETCHED) == _load(parts / FETCHED)


def fetch_gaia(settings: Settings, for_workflow: bool = False, progress: bool = True) -> Path:
    """Fetch the stars unless that has been done, and return the folder of their Parquet parts."""
    wanted, folders = identity(settings), _folders(settings, for_workflow)
    waived = settings.get("waived", ())
    enforce(
        (each for each in motion_warnings(wanted) if each.code not in waived), settings["accept"]
    )
    if found := next(filter(_is_whole, folders), None):
        return found
    (folders[0] / _JOBS).mkdir(parents=True, exist_ok=True)
    with locked(folders[0] / "_lock"), quietly(alone=False):  # another run may be fetching the same
        if not _is_whole(folders[0]):
            _download(wanted, folders[0], progress)
    return folders[0]


def _load(path: Path) -> Record:
    """A JSON file's content; or nothing, if it is absent or damaged."""
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    return {}


def _save(path: Path, content: Record) -> None:
    with writing(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n")


def _is_whole(folder: Path) -> bool:
    """Whether a fetch has finished, and its slices still have the sizes that it recorded."""
    sizes = {path.name: path.stat().st_size for path in folder.glob("slice_*.parquet")}
    return bool(record := _load(folder / FETCHED)) and record["bytes"] == sizes


def _download(wanted: Record, folder: Path, progress: bool) -> None:
    """Log in, plan the query unless an earlier run has, and fetch what is missing."""
    from velmix.catalog.archive._service import Service  # here, because pyvo is slow to load
    from velmix.catalog.archive._session import Login

    def say(text: str) -> None:
        if progress:
            print(f"velmix: {text}", file=sys.stderr, flush=True)

    for path in folder.glob(PARTIALS):
        path.unlink()
    login = Login.from_environment(wanted["tap_url"])
    try:
        with closing(Service(wanted["tap_url"], folder / _JOBS, login, say)) as service:
            service.log_in()
            columns = service.columns(table_name(wanted["tap_table"]))
            service.delete_abandoned()
            service.read_limits()
            if not (plan := _load(folder / _PLAN)):
                _save(folder / _PLAN, plan := _plan(service, wanted, columns))
            rows = _fill(service, plan, folder, say)
    except ValueError as error:
        raise ValueError(login.censor(str(error))) from None
    _record(wanted, plan, rows, folder)


def _fill(
    service: "Service", plan: Record, folder: Path, say: Callable[[str], None]
) -> dict[Path, int]:
    """Fetch the slices that are missing. Returns all of them, with their rows."""
    from velmix.catalog.archive._forecast import Forecast
    from velmix.catalog.archive._limits import SliceWidth
    from velmix.catalog.archive._slices import Slice, fetch_slices, kept_slices, missing

    whole, had = Slice(*plan["ends"]), sum(kept_slices(folder).values())
    gaps, even = missing(folder, whole), is_random_index(plan["query"]["key"])
    first_width = _FIRST_WIDTH if even else whole.width // _FIRST_SHARE + 1
    widths = SliceWidth(**plan.get("pace", {"width": first_width}))
    widths.row_limit = min(widths.row_limit, service.limits.rows or widths.row_limit)
    resumed = f"; {had:,} are here already" if had else ""
    say(f"fetching stars from {service.url} into {folder}{resumed}")
    forecast = Forecast(whole.width, whole.width - sum(gap.width for gap in gaps), had, say)
    with closing(fetch_slices(service, plan["query"], gaps, widths, folder)) as slices:
        for width, rows in slices:
            _save(folder / _PLAN, plan | {"pace": asdict(widths)})
            forecast.add(width, rows, even)
    return kept_slices(folder)


def _record(wanted: Record, plan: Record, rows: dict[Path, int], folder: Path) -> None:
    """Write the record that marks a fetch as complete. ``rows`` counts those of each slice."""
    url, total = wanted["tap_url"], sum(rows.values())
    if not total:
        raise ValueError(
            f"no star meets {plan['query']['conditions']}. Raise max_distance or max_magnitude"
        )
    if total != plan.get("rows", total):  # a plan of velmix 0.3 has the count of all stars
        raise ValueError(
            f"the slices hold {total:,} rows, but {url} counted {plan['rows']:,}. Its table has "
            f"changed. Delete {folder}, and run again"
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


def _plan(service: "Service", wanted: Record, columns: list[Column]) -> Record:
    """The query and the range of its key. They are stored, so that a rerun asks for the same."""
    from velmix.catalog.archive._slices import whole_range

    try:
        query, notices = build(wanted, columns)
    except ValueError as error:
        raise ValueError(f"cannot use the table {wanted['tap_table']}: {error}") from None
    try:
        return {"query": query, "ends": whole_range(service, query), "notices": notices}
    except TooSlow as error:
        raise ValueError(
            f"the service could not give the range of {query['key']}: {error}. Run again later"
        ) from None

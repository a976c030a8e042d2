"""A catalog in many files: which they are, and which are read together."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FETCHED = "_fetched.json"  # among the parts of the catalog `gaia`: where and when they are from
# What Spark, HATS and the archives put beside the data.
_NO_DATA = re.compile(
    r"[._].*|(readme|license|(md5|sha\d*)sums?|checksums?)(\..*)?|(.*\.)?properties"
    r"|.*\.(crc|md5|sha\d*|md|log|html?|png|jpe?g|pdf)"
    r"|(partition(_join)?|catalog|provenance)_info\.\w+|(point_map|skymap[.\d]*)\.fits"
    r"|(data_thumbnail|per_\w+_statistics)\.parquet",
    re.IGNORECASE,
)
_OURS = (Path("results"), Path("downloads"))  # for a catalog that is the working folder
_MOST_FILES, _MOST_BYTES = 150, 2**28  # in a group
_FEWEST_BITS = 3  # of the hash: so even a few files make several groups


def is_in_parts(catalog: Any) -> bool:
    """Whether it is a list of paths, a folder, or a pattern."""
    if isinstance(catalog, list | tuple):
        return bool(catalog) and all(isinstance(each, str | os.PathLike) for each in catalog)
    if not isinstance(catalog, str | os.PathLike) or Path(catalog).is_file():
        return False
    return Path(catalog).is_dir() or bool(re.search(r"[*?[]", os.fspath(catalog)))


def list_parts(catalog: Any) -> list[str]:
    """Each file once, in the order of their paths."""
    found: dict[str, str] = {}
    for entry in map(os.fspath, catalog if isinstance(catalog, list | tuple) else [catalog]):
        pattern = os.path.expanduser(entry)  # noqa: PTH111
        paths = [entry] if Path(entry).exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
        if not paths:
            raise ValueError(f"there is no such file as {entry}. Mend the path or the pattern")
        found |= {os.path.realpath(file): file for path in paths for file in _files(path)}
    if not found:
        raise ValueError(f"there is no table in {catalog}, only metadata or hidden files")
    return sorted(map(os.path.normpath, found.values()))


def _files(path: str) -> Iterator[str]:
    if not Path(path).is_dir():
        if not _NO_DATA.fullmatch(Path(path).name):
            yield path
        return
    for entry in os.scandir(path):
        ours = Path(entry.path, "logs/.lock").exists() or Path(entry.path) in _OURS
        if not (ours or _NO_DATA.fullmatch(entry.name)):
            yield from _files(entry.path)


def group_parts(paths: list[str]) -> dict[str, list[str]]:
    """By the leading bits of their names' hashes, so a new part upsets no group but its own."""
    sizes = {path: Path(path).stat().st_size for path in paths}
    bits = {p: f"{int.from_bytes(hashlib.sha256(os.fsencode(p)).digest()[:8]):064b}" for p in paths}
    groups, waiting = {}, [("", paths)]
    while waiting:
        name, own = waiting.pop()
        size = sum(sizes[path] for path in own)
        large = len(own) > _MOST_FILES or (len(own) > 1 and size > _MOST_BYTES)
        if large or len(name) < _FEWEST_BITS:
            waiting += [(name + bit, [p for p in own if bits[p][len(name)] == bit]) for bit in "10"]
        elif own:
            groups[name] = own
    return groups

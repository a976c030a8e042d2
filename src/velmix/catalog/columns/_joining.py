"""The parts of a catalog -> one table."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from velmix._basics.arrays import Array
from velmix.catalog.columns._kept import recode
from velmix.catalog.columns._raw import RawTable
from velmix.catalog.formats._ids import Ids
from velmix.catalog.formats._source import require_rows

# The columns that some parts may lack, since no star needs them.
_MAY_LACK = re.compile(r"radial_velocity.*|.*_corr|(ra|dec)_error|kept:velmix_.*")
_COUNTED = re.compile(r"([\d,]+)( .*)", re.DOTALL)  # a notice that starts with a count


def join_parts(parts: Iterable[RawTable]) -> RawTable | None:
    """Join tables one below the other, with only one in memory beside the result. None for none."""
    whole, count = None, 0
    arrays: dict[str, Array] = {}
    ids, notices, cut, formats = [], [], Counter[str](), dict[str, None]()
    for part in parts:
        whole = whole or replace(part, arrays=arrays, ids=None, texts={})
        own = _keys(part)
        for key in sorted(own ^ _keys(whole)) if count else ():
            has, lacks = (part, whole) if key in own else (whole, part)
            text = (
                f"{lacks.origin} has no column for {key}, but {has.origin} has {has.names.get(key)}"
            )
            if not _MAY_LACK.fullmatch(key):
                raise ValueError(f"{text}. Give all parts the same columns, or leave that one out")
            notices.append(f"Some parts have no column for {key}.")
        _share_codes(whole, part)
        first, count = count, count + len(part.arrays["ra"])
        require_rows(count)
        for key in {*arrays, *part.arrays} if first else part.arrays:
            column = arrays.setdefault(key, np.full(0 if key in arrays else first, np.nan))
            column.resize(count, refcheck=False)  # done without a copy
            column[first:] = part.arrays.get(key, np.nan)
        whole.names, whole.faults = part.names | whole.names, part.faults | whole.faults
        if not whole.release or part.other_release:
            whole.release, whole.other_release = part.release, part.other_release
        whole.units = part.units | whole.units
        whole.sizes, whole.parts = whole.sizes | part.sizes, whole.parts | part.parts
        ids.append(part.ids)
        notices += part.notices
        cut.update(part.cut)
        formats |= dict.fromkeys(part.format.split(", "))
    if whole is None:
        return None
    return replace(
        whole, format=", ".join(formats), ids=_ids(ids), notices=_merged(notices), cut=dict(cut)
    )


def _keys(table: RawTable) -> set[str]:
    return {*table.arrays, "id"} if "id" in table.names else {*table.arrays}


def _share_codes(whole: RawTable, part: RawTable) -> None:
    """Give the part's columns of text the codes that the same texts have in the earlier parts."""
    for key in {*whole.texts, *part.texts} & {*part.arrays}:
        numeric = whole if key not in whole.texts else part if key not in part.texts else None
        if numeric and np.isfinite(numeric.arrays.get(key, np.nan)).any():
            raise ValueError(
                f"column {part.names[key]} holds numbers in {numeric.origin}, but text in another "
                "part. Make the parts alike"
            )
        common = whole.texts.setdefault(key, [])
        part.arrays[key] = recode(part.arrays[key], part.texts.get(key, []), common)


def _ids(given: list[Ids | None]) -> Ids | None:
    """The parts' ids as one array: integers if all are, and else text. None if a part has none."""
    parts = [part for part in given if part is not None]
    if len(parts) < len(given):
        return None
    if all(part.dtype == np.int64 for part in parts):
        return np.concatenate([np.asarray(part) for part in parts])
    if all(part.dtype.kind == "i" for part in parts):
        return pd.concat([pd.Series(part, dtype="Int64") for part in parts]).array
    return np.array([None if pd.isna(id) else str(id) for part in parts for id in part], object)


def _merged(notices: list[str]) -> list[str]:
    """The parts' notices, each once. Those that start with a count get the sum of their counts."""
    counts: Counter[str] = Counter()
    for text in notices:
        match = _COUNTED.fullmatch(text)
        counts[match[2] if match else text] += int(match[1].replace(",", "")) if match else 0
    return [f"{count:,}{text}" if count else text for text, count in counts.items()]

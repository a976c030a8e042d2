"""The stars that a file of ids names."""

import re
from pathlib import Path

import pandas as pd

from velmix._basics.arrays import Flags
from velmix._basics.words import first_few
from velmix.catalog._names import FIELDS, simplified
from velmix.catalog._stars import Stars
from velmix.catalog.formats._encoding import text_lines
from velmix.catalog.formats._numbers import bare


def listed(stars: Stars, path: str, notices: list[str]) -> Flags:
    """Flag the stars whose ids are in the file. Any that it lacks are added to the ``notices``."""
    if not stars.has_ids:
        raise ValueError(
            "ids is set, but the catalog has no usable ids. Name their column in columns"
        )
    with text_lines(Path(path)) as file:
        lines = [bare(line.partition("#")[0].strip().rstrip(",;")) for line in file]
    wanted = [line for line in lines if line]
    if wanted and simplified(wanted[0]) in FIELDS["id"].names.split():
        wanted = wanted[1:]  # a header
    if stars.rows.id.dtype.kind == "i":  # "HIP 23" and "Gaia DR3 123" are numbers too
        number = re.compile(r"(?:HIP\s*|Gaia\s+E?DR\d\s+)?0*(\d+)(?:\.0)?", re.IGNORECASE)
        wanted = [match[1] if (match := number.fullmatch(line)) else line for line in wanted]
    distinct = pd.Series(list(dict.fromkeys(wanted)), dtype=object)
    known = stars.rows.id.astype(str)
    absent = distinct[~distinct.isin(known)]
    if len(absent) == len(distinct):
        raise ValueError(
            f"none of the {len(distinct):,} ids in {path} is in the catalog. The file needs one "
            f"id per line, like {known.iloc[0]}"
        )
    if len(absent):
        notices.append(
            f"{len(absent):,} of the {len(distinct):,} listed ids are not in the catalog: "
            f"{first_few(absent.tolist(), 5)}."
        )
    return known.isin(distinct).to_numpy()

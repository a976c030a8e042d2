"""A column that is none of ours, but that the user asked for. It may hold numbers or text."""

import numpy as np
import pyarrow
import pyarrow.compute as pc

from velmix._basics.arrays import Array
from velmix.catalog.formats._numbers import bare, is_number
from velmix.catalog.formats._source import Cells


class TextCoder:
    """Gives each distinct text of a column a number, so that the column can be held as numbers."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def encode(self, cells: Cells) -> Array:
        """Each cell's number; NaN where it is empty."""
        texts = cells if isinstance(cells, pyarrow.Array) else pyarrow.array(cells, "string")
        coded = pc.dictionary_encode(texts.fill_null(""))
        words = map(bare, coded.dictionary.to_pylist())
        codes = [self._codes.setdefault(w, len(self._codes)) if w else np.nan for w in words]
        return np.array(codes, float)[coded.indices.to_numpy()]

    @property
    def texts(self) -> list[str]:
        return list(self._codes)


def holds_text(cells: Cells) -> bool | None:
    """Whether half of the distinct cells or more are no numbers. None if all are empty."""
    if isinstance(cells, np.ndarray):
        return False
    texts = cells if isinstance(cells, pyarrow.Array) else pyarrow.array(cells, "string")
    distinct = (bare(text or "") for text in pc.unique(texts)[:200].to_pylist())
    numeric = [is_number(text) for text in distinct if text]
    return 2 * sum(numeric) <= len(numeric) if numeric else None


def recode(codes: Array, texts: list[str], common: list[str]) -> Array:
    """Turn ``codes`` for ``texts`` into codes for ``common``, which gains what it lacks."""
    places = {text: place for place, text in enumerate(common)}
    for text in texts:
        if places.setdefault(text, len(common)) == len(common):
            common.append(text)
    lookup = np.array([*(places[text] for text in texts), np.nan])
    return lookup[np.nan_to_num(codes, nan=-1).astype(int)]

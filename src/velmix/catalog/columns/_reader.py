"""A source's blocks of cells -> an array of numbers for each wanted column."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from velmix._basics.arrays import Array, Table
from velmix.catalog._names import FIELDS, may_go_unused
from velmix.catalog._units import unit_factor
from velmix.catalog.columns._kept import TextCoder, holds_text
from velmix.catalog.columns._raw import KEPT
from velmix.catalog.formats._ids import are_no_ids, parse_ids
from velmix.catalog.formats._numbers import NumberParser, as_text, is_filled, is_number, is_true
from velmix.catalog.formats._source import NO_ROWS, Block, Cells, Column, Source, require_rows
from velmix.catalog.formats.text._hipparcos import HIP2, WEIGHTS, hip2_correlations

SPARE_ID = "spare id"  # the key of a second column of ids
_FLAGS = ("multiplicity_flag", "hip")  # of these, only whether a cell is filled matters
_DECIMAL = re.compile(r"\d[.,]\d")  # in a cell such as "0.97 mag"


class Reader:
    """Converts a source's blocks of cells to numbers, and collects them in ``arrays``."""

    def __init__(
        self,
        source: Source,
        found: dict[str, int],
        units: dict[str, str],
        mapped: frozenset[str],
        forms: dict[str, str],
        by: Mapping[str, object],
    ) -> None:
        self.count, self.is_hip2, self.mapped = 0, source.format == HIP2, mapped
        self.columns = {key: source.columns[i] for key, i in found.items()}
        self.factors = {
            key: unit_factor(key, self.columns[key].name, units[key])
            for key in found
            if key in FIELDS and key not in ("ra", "dec") and forms.get(key) != "ratio"
        }
        self.forms, self.room = forms, source.about_rows
        self.first_name = ""
        self.parser = NumberParser(source.place)
        self.arrays: Table = {}
        self.texts: dict[str, list[Cells]] = defaultdict(list)
        self.markers: dict[str, dict[int, str]] = defaultdict(dict)
        # Of the kept columns; None if they are numbers. ``by`` has their splits, by key.
        self.coders: dict[str, TextCoder | None] = {
            key: TextCoder()
            for key, column in self.columns.items()
            if by.get(key) == "each" or (by.get(key, 0) is None and column.classes)
        }
        self.faults: dict[str, str] = {}  # in columns that may turn out not to be needed

    def add(self, block: Block) -> None:
        require_rows(self.count + len(block.places))
        values = {"place": np.asarray(block.places)}
        for (key, column), cells in zip(self.columns.items(), block.cells, strict=True):
            if key == "id" or (key == SPARE_ID and self._lacks_ids):
                self.texts[key].append(cells.copy() if isinstance(cells, np.ndarray) else cells)
            if key in _FLAGS:
                values[key] = 1.0 * is_filled(cells)
            elif key == "designation":
                self.first_name = self.first_name or "".join(as_text(cells[:1]))
            elif key == "unreliable_astrometry":
                values[key] = is_true(cells)
            elif key.startswith(KEPT) and (coder := self._coder(key, cells)):
                values[key] = coder.encode(cells)
            elif key not in ("id", SPARE_ID):
                with np.errstate(all="ignore"):
                    numbers = _as_stored(self._numbers(key, cells, block), column)
                    if self.forms.get(key) == "ivar":
                        numbers = np.where(numbers > 0, numbers**-0.5, np.nan)
                    values[key] = numbers * self.factors.get(key, 1)
        if self.is_hip2:
            values |= hip2_correlations(values)
        first, self.count = self.count, self.count + len(block.places)
        for key in (key for key in values if key not in WEIGHTS):
            if key not in self.arrays:
                self.arrays[key] = np.empty(self.room, int if key == "place" else float)
            if self.count > self.room:
                self.arrays[key].resize(self.count, refcheck=False)  # done without a copy
            self.arrays[key][first : self.count] = values[key]

    @cached_property
    def _lacks_ids(self) -> bool:
        """In the first block. Only then are the spare ones kept."""
        return are_no_ids(parse_ids(self.texts["id"]))

    def _coder(self, key: str, cells: Cells) -> TextCoder | None:
        """A kept column's first cells that are filled decide whether it is one of text."""
        if key not in self.coders and (is_text := holds_text(cells)) is not None:
            self.coders[key] = TextCoder() if is_text else None
        return self.coders.get(key)

    def _numbers(self, key: str, cells: Cells, block: Block) -> Array:
        name = self.columns[key].name
        if key in ("ra", "dec"):
            values, markers = self.parser.parse_angles(name, cells, block)
            self.markers[key] |= {self.count + row: marker for row, marker in markers.items()}
            return values
        try:
            return self.parser.parse(name, cells, block)
        except ValueError as error:
            if not may_go_unused(key, self.mapped):
                raise
            self.faults.setdefault(key, str(error))
            numeric = [is_number(text) or bool(_DECIMAL.search(text)) for text in as_text(cells)]
            return np.where(numeric, 0.5, np.nan)  # the values are never used, only their presence

    def finish(self) -> dict[str, Array]:
        if not self.count:
            raise ValueError(NO_ROWS)
        self.parser.finish()
        for array in self.arrays.values():
            array.resize(self.count, refcheck=False)
        return self.arrays


def _as_stored(values: Array, column: Column) -> Array:
    """The values at their column's declared precision, with NaN for its declared null."""
    narrow = column.dtype.type if column.dtype is not None and column.dtype.kind == "f" else float
    values = values.astype(narrow, copy=False)
    if column.null is not None:
        values = np.where(values == narrow(column.null), np.nan, values)
    return values.astype(float, copy=False)

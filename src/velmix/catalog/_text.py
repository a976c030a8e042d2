"""Delimited text: CSV, TSV, space-separated, ECSV, VizieR exports and the Hipparcos files.

Rows go through the csv module, not pandas: it tells the number of fields and the line of every
row, where pandas shifts or pads a row of the wrong length without a word.
"""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

from velmix.catalog._cells import bare, is_number
from velmix.catalog._columns import count_known, parse_unit, units_from_yaml
from velmix.catalog._encoding import text_lines
from velmix.catalog._hipparcos import native_layout
from velmix.catalog._source import BLOCK_ROWS, MAX_ROW_BYTES, Block, Source, require_rows

_FORMATS = {"\t": "TSV", ";": "semicolon-separated", ",": "CSV", "|": "bar-separated", " ": "text"}
_PREAMBLE_CHARACTERS = 2**22  # the header must start within this many
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
_NEXT_TABLE = ("#Table", "#RESOURCE")  # how VizieR starts one


@dataclass(frozen=True)
class _Layout:
    format: str
    delimiter: str
    names: list[str]
    first_line: int  # of the data, from 1
    units: list[str] = field(default_factory=list)


def open_delimited(path: Path, mapping: Mapping[str, str]) -> Source:
    _require_few_enough_lines(path)
    preamble, size = [], 0
    for line in _lines(path):
        preamble.append(line)
        size += len(line) + 100
        if size > _PREAMBLE_CHARACTERS:
            break
    layout = _find_layout(preamble, mapping)
    if preamble[0].startswith("# %ECSV"):
        layout = _with_ecsv_units(layout, preamble)
    units = (layout.units + [""] * len(layout.names))[: len(layout.names)]
    notices: list[str] = []
    blocks = partial(_blocks, path, layout, notices)
    return Source(layout.format, layout.names, units, blocks, "line", notices)


def _require_few_enough_lines(path: Path) -> None:
    """Counting is a hundred times quicker than parsing, and so is the refusal."""
    feeds = returns = 0
    with path.open("rb") as file:
        while piece := file.read(2**22):
            feeds += piece.count(b"\n")
            returns += 0 if feeds else piece.count(b"\r")
            require_rows(max(feeds, returns) - 1)


def _lines(path: Path) -> Iterator[str]:
    with text_lines(path) as file:
        for number, line in enumerate(iter(partial(file.readline, MAX_ROW_BYTES), ""), 1):
            if len(line) == MAX_ROW_BYTES or "\0" in line:
                raise ValueError(
                    f"line {number} is binary, or longer than the limit of {MAX_ROW_BYTES:,} "
                    "characters. Save the table as CSV, VOTable, FITS or Parquet"
                )
            yield line


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:
        return []


def _find_layout(lines: list[str], mapping: Mapping[str, str]) -> _Layout:
    """The header is the line that names our columns, nearest above the first row of numbers."""
    best: tuple[bool, int, str, list[str]] | None = None
    unknown: _Layout | None = None
    previous = 0
    for index, line in enumerate(lines):
        comment = _is_comment(line)
        if not line.strip(' \t\n;,|"') or (comment and len(line) < 20):
            continue
        splits = {d: _split(line.lstrip("# "), d) for d in _FORMATS if d in line}
        if not comment:
            if best is None and (native := native_layout(line)):
                return _Layout(
                    native.format, native.delimiter, native.names, index + 1, native.units
                )
            if best and sum(map(is_number, splits.get(best[2], []))) >= 2:
                return _below_header(lines, *best[1:])
        known = {d: count_known(cells, mapping) for d, cells in splits.items()}
        if known and max(known.values()) >= 3:
            delimiter = max(known, key=lambda d: known[d] - 2 * (d == " "))
            # A comment may quote the query, but it does not displace a plain header.
            if best is None or best[0] or not comment:
                best = (comment, index, delimiter, splits[delimiter])
        elif unknown is None and not comment:
            for delimiter, cells in splits.items():
                if sum(map(is_number, cells)) >= 5 and unknown is None:
                    names = _split(lines[previous].lstrip("# "), delimiter)
                    unknown = _Layout(_FORMATS[delimiter], delimiter, names, index + 1)
        if unknown and not best and index > unknown.first_line + 100:
            break
        previous = index
    if best:
        return _below_header(lines, *best[1:])
    if unknown and not any(map(is_number, unknown.names)):
        return unknown  # so that the error can list the names that it has
    raise ValueError(
        "no line of it names the columns. It needs a header with ra, dec, parallax, pmra, pmdec "
        "and their errors, by their Gaia or VizieR names, above rows of numbers"
    )


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith("#") and not line.startswith(_SPREADSHEET_ERRORS)


def _below_header(lines: list[str], header: int, delimiter: str, names: list[str]) -> _Layout:
    """Take in a row of units and a row of dashes, if they follow the header."""
    layout = _Layout(_FORMATS[delimiter], delimiter, names, header + 2)
    for index in range(header + 1, min(header + 6, len(lines))):
        cells = _split(lines[index].lstrip("#"), delimiter)
        words = [cell for cell in cells if bare(cell)]
        if "-" in lines[index] and not "".join(cells).strip("-"):
            kind = "VizieR export" if layout.units else layout.format
            return replace(layout, format=kind, first_line=index + 2)
        if not words:
            continue
        is_units = not any(map(is_number, words)) and sum(map(bool, map(parse_unit, words))) >= 2
        if layout.units or not is_units:
            break
        if len(cells) != len(names) and delimiter == " ":
            raise ValueError(
                f"line {index + 1} gives {len(cells)} units for {len(names)} columns. Write - "
                "for each column that has none"
            )
        layout = replace(layout, units=cells, first_line=index + 2)
    return layout


def _with_ecsv_units(layout: _Layout, lines: list[str]) -> _Layout:
    header = [line[2:].rstrip("\n") for line in lines[: layout.first_line] if line.startswith("# ")]
    units = units_from_yaml(header)
    declared = [units.get(name, "") for name in layout.names]
    return replace(layout, format="ECSV", units=declared)


def _blocks(path: Path, layout: _Layout, notices: list[str], wanted: list[int]) -> Iterator[Block]:
    number = layout.first_line - 1
    width = len(layout.names)

    def data_lines() -> Iterator[str]:
        nonlocal number
        hidden = 0
        for line in islice(_lines(path), number, None):
            number += 1
            if line.startswith(_NEXT_TABLE):
                notices.append(f"Only the first table is read; another starts at line {number}.")
                break
            if not _is_comment(line):
                yield line
            elif len(_split(line.lstrip("# "), layout.delimiter)) == width:
                hidden += 1
        if hidden:
            notices.append(f"{hidden:,} rows start with # and are skipped as comments.")

    pick, usual = itemgetter(*wanted), 0
    rows: list[tuple[str, ...]] = []
    places: list[int] = []
    try:
        for cells in _reader(data_lines(), layout.delimiter):
            if not (cells and cells[0].strip()) and not "".join(cells).strip():
                continue
            usual = usual or len(cells)
            if len(cells) != width or usual != width:
                cells = _fit_to_header(cells, layout.names, usual, number)
            if cells[wanted[1]] == layout.names[wanted[1]]:  # the header again, in joined files
                if [cell.strip() for cell in cells] == layout.names:
                    continue
                raise ValueError(f"line {number} is a second, different header. Keep one table")
            rows.append(pick(cells))
            places.append(number)
            if len(rows) == BLOCK_ROWS:
                yield Block(list(zip(*rows, strict=True)), places)
                rows, places = [], []
    except csv.Error as error:
        raise ValueError(f"line {number} is damaged ({error}). Look for a stray quote") from None
    if rows:
        yield Block(list(zip(*rows, strict=True)), places)


def _fit_to_header(cells: list[str], names: list[str], usual: int, number: int) -> list[str]:
    """Forgive a delimiter at the end of every row, and nothing else."""
    if "".join(cells[len(names) :] + names[len(cells) :]).strip() or len(cells) != usual:
        first = f" and the first row has {usual} fields" * (usual not in (len(cells), len(names)))
        raise ValueError(
            f"line {number} has {len(cells)} fields, but the header names {len(names)} columns"
            f"{first}. Restore the right header, or mend or delete that line"
        )
    return (cells + [""] * len(names))[: len(names)]

"""A file with several tables: which one is read, and which others go beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from velmix._basics.words import first_few
from velmix.catalog._names import FIELDS, count_known, read_name
from velmix.catalog.formats._source import Block, Source

_ENOUGH = sum(field.required for field in FIELDS.values())  # of our columns, for a table of stars


class Listed(NamedTuple):
    """One of a file's tables."""

    number: int  # in FITS, that of its extension; otherwise from 1
    name: str
    columns: Sequence[str]
    has_rows: bool

    def __str__(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)


def choose_table(tables: Sequence[Listed], wanted: str | None) -> Listed:
    """The one that the user names; or the first with rows that has the most of our columns."""
    if wanted is None:
        return max(tables, key=lambda t: (min(count_known(t.columns, {}), _ENOUGH), t.has_rows))
    for table in tables:
        if wanted.lower().strip("/") in (table.name.lower().strip("/"), str(table.number)):
            return table
    raise ValueError(f"the setting table is {wanted!r}, but its tables are: {_listing(tables)}")


def notice_of(tables: Sequence[Listed], read: Sequence[Listed], wanted: str | None) -> list[str]:
    others = [table for table in tables if table.has_rows and table not in read]
    notices = [f"Its tables {_listing(read)} are joined, row for row."] if len(read) > 1 else []
    if others and wanted is None:
        notices.append(
            f"Only table {_listing(read)} of its {len(tables)} is read. The setting table chooses "
            f"another: {_listing(others)}."
        )
    return notices


def _listing(tables: Sequence[Listed]) -> str:
    return first_few(tables, 12)


def adds_to(have: Sequence[str], other: Sequence[str]) -> bool:
    """Whether the ``other`` columns hold a place, motion or color, and none that we ``have``."""
    measured = {"parallax", "pmra", "pmdec", "radial_velocity"}
    ours, theirs = ({read_name(name)[:2] for name in names} for names in (have, other))
    new, repeated = ({key for key, _ in keys} for keys in (theirs - ours, theirs & ours))
    return bool(new & {*measured, "ra", "bp_rp", "bp", "b_v"}) and not repeated & measured


def side_by_side(first: Source, second: Source) -> Source:
    """Join two tables that have as many rows. Of a name that both have, the first's is taken."""
    added = [i for i, name in enumerate(second.names) if name not in first.names]
    count = len(first.columns)

    def blocks(wanted: list[int]) -> Iterator[Block]:
        left = [i for i in wanted if i < count]
        right = [i for i in wanted if i >= count]
        streams = first.blocks(left), second.blocks([added[i - count] for i in right])
        for one, other in _in_step(*streams):
            cells = dict(zip([*left, *right], [*one.cells, *other.cells], strict=True))
            yield Block([cells[i] for i in wanted], one.places)

    columns = [*first.columns, *(second.columns[i] for i in added)]
    return replace(first, columns=columns, blocks=blocks)


def _in_step(first: Iterator[Block], second: Iterator[Block]) -> Iterator[tuple[Block, Block]]:
    """Pairs of blocks that are cut to the same rows."""
    other = Block([], [])
    for block in first:
        while len(block.places):
            other = other if len(other.places) else next(second)
            size = min(len(block.places), len(other.places))
            yield _cut(block, slice(size)), _cut(other, slice(size))
            block, other = _cut(block, slice(size, None)), _cut(other, slice(size, None))


def _cut(block: Block, rows: slice) -> Block:
    return Block([cells[rows] for cells in block.cells], block.places[rows])

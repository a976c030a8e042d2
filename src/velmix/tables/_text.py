"""Tables and pages as plain text."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np


def aligned(columns: Mapping[str, Sequence[str]]) -> list[str]:
    """The lines of a table, from the cells under each heading."""
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    return [
        " ".join(f"{cell:>{width}}" for cell, width in zip(line, widths, strict=True))
        for line in (columns, *zip(*columns.values(), strict=True))
    ]


def formatted(values: Iterable[float], style: str) -> list[str]:
    """Each number in this ``style``, with a dash for a gap."""
    return [format(value, style) if math.isfinite(value) else "-" for value in values]


def cell_label(value: object) -> str:
    """A cell's value in a column of the setting ``by``, in a few characters."""
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if float(value).is_integer() else f"{value:.4g}"
    return "".join(filter(str.isprintable, str(value)))[:30]


def literal_page(title: str, text: str) -> str:
    """A page of reStructuredText, with the ``text`` as a literal block, which holds no markup."""
    lines = [f"**{title}**", "", "::", "", *(f"    {line}" for line in text.splitlines())]
    return "\n".join(lines) + "\n"

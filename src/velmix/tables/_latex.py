"""Text, numbers and tables in LaTeX."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

SPEED = r"$\mathrm{km\,s^{-1}}$"
VARIANCE = r"$\mathrm{km^2\,s^{-2}}$"

# Math that LaTeX and matplotlib both understand.
SYMBOLS = {f"mean_{a}": rf"\bar{{v}}_{a}" for a in "xyz"}
SYMBOLS |= {f"var_{ab}": f"V_{{{ab}}}" for ab in ("xx", "yy", "zz", "xy", "xz", "yz")}
SYMBOLS |= {"halo_fraction": r"\alpha_\mathrm{halo}"}
UNITS = {name: {"m": SPEED, "v": VARIANCE, "h": ""}[name[0]] for name in SYMBOLS}
COLORS = {"B-V": "B-V", "BP-RP": r"G_\mathrm{BP}-G_\mathrm{RP}"}

_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}


def escape(text: str) -> str:
    """Any text, for the typewriter font, which has a glyph at every ASCII code."""

    def one(character: str) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", character))
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        if re.fullmatch(r"[A-Za-z0-9]", character):
            return character
        if character == " ":
            return r"\ "
        if character.isascii() and character.isprintable():
            return f"\\symbol{{{ord(character)}}}\\allowbreak{{}}"
        return f"U+{ord(character):04X}\\allowbreak{{}}"

    pieces = [one(character) for character in text]
    return r"\allowbreak{}".join("".join(pieces[i : i + 12]) for i in range(0, len(pieces), 12))


def number(value: float, decimals: int) -> str:
    """With no minus sign on a zero."""
    return f"{value:z.{decimals}f}"


def with_error(value: float | None, error: float | None, decimals: int | None = None) -> str:
    """Math, rounded to ``decimals``, or else to two digits of the error."""
    if value is None or not math.isfinite(value):
        return r"\cdots"
    if error is None or not math.isfinite(error):
        return f"{value:g}"
    if decimals is None:
        decimals = min(max(1 - math.floor(math.log10(max(error, 1e-12))), 0), 5)
    return rf"{number(value, decimals)} \pm {number(error, decimals)}"


def deluxetable(
    columns: str,
    caption: str,
    label: str,
    heads: Sequence[str],
    rows: Iterable[Sequence[str]],
    comments: str,
) -> str:
    """An AASTeX table."""
    lines = [
        rf"\begin{{deluxetable}}{{{columns}}}",
        r"\tabletypesize{\scriptsize}",
        r"\tablewidth{0pt}",
        rf"\tablecaption{{{caption}\label{{{label}}}}}",
        r"\tablehead{" + " & ".join(rf"\colhead{{{head}}}" for head in heads) + "}",
        r"\startdata",
        " \\\\\n".join(" & ".join(row) for row in rows),
        r"\enddata",
        rf"\tablecomments{{{comments}}}",
        r"\end{deluxetable}",
    ]
    return "\n".join(lines) + "\n"

"""The first page of the report."""

import re
from collections.abc import Mapping, Sequence

from velmix._basics.arrays import Columns
from velmix._folder.findings import Findings
from velmix.kinematics import Description, Lsr
from velmix.tables._summary import answer_lines, check_lines, collect_warnings


def first_page(sample: Description, tables: Mapping[str, Columns], lsr: Lsr) -> str:
    """The first page of the workflow's report: the result, the warnings and the notices.

    Parameters
    ----------
    sample
        The ``description`` of the `velmix.kinematics.Sample`.
    tables
        By analysis: its table, from `velmix.kinematics.gather_fits`.
    lsr
        The content of lsr.json, from `velmix.kinematics.conclude`.

    Returns
    -------
    str
        The page, in reStructuredText.
    """
    products = Findings(sample, published={"parameters_corrected": tables["corrected"]}, lsr=lsr)
    results = "\n".join(answer_lines(products) + check_lines(products)).splitlines()
    lines = [f"**The result, from {sample['n_stars']:,} stars**", "", "::", ""]
    lines += [f"    {line}" for line in results]
    lines += ["", _plain(lsr["note"])]
    lines += _section("Warnings", collect_warnings(products) or ["None."])
    lines += _section("Notices", products.notices or ["None."])
    return "\n".join(lines) + "\n"


def literal_page(question: str, summary: str) -> str:
    """A question's summary as a literal block, which holds no markup."""
    title = question.replace("_", " ").capitalize()
    lines = [f"**{title}**", "", "::", "", *(f"    {line}" for line in summary.splitlines())]
    return "\n".join(lines) + "\n"


def _section(title: str, items: Sequence[str]) -> list[str]:
    return ["", f"**{title}**", "", *(f"- {_plain(item)}" for item in items)]


def _plain(text: str) -> str:
    """On one line, and with nothing in it that is markup."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(text.split()))

"""All that a run has found, whether it is in memory or in a folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

from velmix._basics.arrays import Columns, Record
from velmix._folder.layout import FILES, file_of
from velmix.kinematics import ANALYSES, Description, Lsr, Solution

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class Findings:
    """The results of a run, in memory or from a folder. What was not run is None, or absent."""

    sample: Description
    table: dict[str, Columns] = field(default_factory=dict)  # of bins, by analysis
    motion: dict[str, Solution] = field(default_factory=dict)  # likewise
    published: dict[str, Any] = field(default_factory=dict)  # tables: arrays by name, or DataFrames
    lsr: Lsr | None = None
    stars: Columns | None = None  # the color-magnitude diagram's
    check: Columns | None = None  # measured against predicted radial velocities
    coverage: Record | None = None  # of those predictions
    calibration: Record | None = None
    mixture: Record | None = None  # the velocity map
    map_scores: Record | None = None
    unused: list[str] = field(default_factory=list)  # notices of settings for what was not run

    @property
    def notices(self) -> list[str]:
        return (self.lsr or self.sample).get("notices", []) + self.unused

    def get(self, kind: str, analysis: str) -> object:
        """The field ``kind``. Where that is by analysis, this one's entry."""
        found = getattr(self, kind)
        return found.get(analysis) if kind in ("table", "motion") else found


def as_findings(files: Findings | Mapping[str, Any]) -> Findings:
    """`Findings` from the contents of a folder's files, which are given by their paths."""
    if isinstance(files, Findings):
        return files
    found: dict[str, Any] = {kind: files.get(path) for kind, path in FILES.items()}
    for kind in ("table", "motion"):
        found[kind] = {a: files[file_of(kind, a)] for a in ANALYSES if file_of(kind, a) in files}
    tables = {PurePosixPath(path).stem: files[path] for path in files if path.endswith(".csv")}
    return Findings(**found, published=tables)

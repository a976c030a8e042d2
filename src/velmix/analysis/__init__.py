"""Each question in one process, and the results of a finished run."""

from velmix.analysis._analyze import analyze
from velmix.analysis._ellipsoids import ellipsoids
from velmix.analysis._open_results import open_results
from velmix.analysis._results import Results
from velmix.analysis._running import AnalysisWarning
from velmix.analysis._structure import moving_groups, populations

__all__ = [
    "AnalysisWarning",
    "Results",
    "analyze",
    "ellipsoids",
    "moving_groups",
    "open_results",
    "populations",
]

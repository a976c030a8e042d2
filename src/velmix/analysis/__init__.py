"""The whole analysis in one process, and the results of a finished run."""

from velmix.analysis._analyze import analyze
from velmix.analysis._open_results import open_results
from velmix.analysis._results import AnalysisWarning, Results

__all__ = ["AnalysisWarning", "Results", "analyze", "open_results"]

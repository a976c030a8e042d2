"""Finished numbers -> CSV columns, LaTeX and text. Fits nothing, and loads numpy only."""

from velmix.tables._answers import summarize_answer as summarize_answer
from velmix.tables._ellipsoids import ellipsoids_table as ellipsoids_table
from velmix.tables._ellipsoids import fitted_columns as fitted_columns
from velmix.tables._ellipsoids import summarize_ellipsoids as summarize_ellipsoids
from velmix.tables._first_page import first_page
from velmix.tables._first_page import literal_page as literal_page
from velmix.tables._literature import comparison, comparison_columns, comparison_table
from velmix.tables._note import macros
from velmix.tables._parameters import covariance_columns, parameter_columns, table_1
from velmix.tables._summary import SUMMARIZED, collect_warnings, summarize
from velmix.tables._summary import outdated_warnings as outdated_warnings
from velmix.tables._typeset import typeset

__all__ = [
    "SUMMARIZED",
    "collect_warnings",
    "comparison",
    "comparison_columns",
    "comparison_table",
    "covariance_columns",
    "first_page",
    "macros",
    "parameter_columns",
    "summarize",
    "table_1",
    "typeset",
]

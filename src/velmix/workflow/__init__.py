"""What the Snakefile and its jobs need: files, logs, and a run's start and end. No science.

Snakemake is never imported here, and a job loads numpy only unless its files need more.
"""

from velmix._folder.layout import ANSWER_FILES as ANSWER_FILES
from velmix._folder.layout import ELLIPSOID_FILES as ELLIPSOID_FILES
from velmix._folder.layout import PROVENANCE as PROVENANCE
from velmix._folder.layout import SHORT_LSR as SHORT_LSR
from velmix._folder.layout import csv_file, motion_file, table_file
from velmix._folder.layout import work_folder as work_folder
from velmix._folder.reading import made_differently, plain, read
from velmix.kinematics import DECLARED_ANALYSES as DECLARED_ANALYSES
from velmix.plots import BINNED_FIGURES, FIGURES
from velmix.plots import DECLARED_FIGURES as DECLARED_FIGURES
from velmix.settings import ROOT
from velmix.workflow._archive import make_archive as make_archive
from velmix.workflow._files import link_files as link_files
from velmix.workflow._files import write
from velmix.workflow._job import ERROR_MARK, clear_errors, explain, job
from velmix.workflow._ownership import settings_text as settings_text
from velmix.workflow._provenance import provenance
from velmix.workflow._resources import grows
from velmix.workflow._run import Run

SNAKEFILE = str(ROOT / "Snakefile")

__all__ = [
    "BINNED_FIGURES",
    "ERROR_MARK",
    "FIGURES",
    "SNAKEFILE",
    "Run",
    "clear_errors",
    "csv_file",
    "explain",
    "grows",
    "job",
    "made_differently",
    "motion_file",
    "plain",
    "provenance",
    "read",
    "table_file",
    "write",
]

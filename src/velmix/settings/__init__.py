"""The settings: checked against their schema, which declares them, and what follows from them."""

from velmix.settings._cells import PLACES as PLACES
from velmix.settings._cells import for_question as for_question
from velmix.settings._cells import require_few_cells as require_few_cells
from velmix.settings._cells import splits as splits
from velmix.settings._codes import relevant as relevant
from velmix.settings._cuts import CELL_CUTS as CELL_CUTS
from velmix.settings._cuts import LEAST_DISTANCE_RATIO as LEAST_DISTANCE_RATIO
from velmix.settings._cuts import cuts_to_make as cuts_to_make
from velmix.settings._effects import changed as changed
from velmix.settings._effects import no_effect as no_effect
from velmix.settings._effects import unused_settings as unused_settings
from velmix.settings._parts import FETCHED as FETCHED
from velmix.settings._parts import Parts as Parts
from velmix.settings._parts import group_parts as group_parts
from velmix.settings._parts import is_in_parts as is_in_parts
from velmix.settings._parts import list_parts as list_parts
from velmix.settings._parts import skipped_parts as skipped_parts
from velmix.settings._resolve import FILE_SETTINGS as FILE_SETTINGS
from velmix.settings._resolve import GAIA as GAIA
from velmix.settings._resolve import LINDEGREN as LINDEGREN
from velmix.settings._resolve import (
    NAMED_CATALOGS,
    TEXT_SETTINGS,
    bootstrap_blocks,
    resolve,
    sha256,
)
from velmix.settings._schema import CELL_QUESTIONS as CELL_QUESTIONS
from velmix.settings._schema import ROOT, Settings
from velmix.settings._schema import keys_for as keys_for
from velmix.settings._schema import keys_of as keys_of
from velmix.settings._templates import Template as Template
from velmix.settings._templates import template_of as template_of

__all__ = [
    "NAMED_CATALOGS",
    "ROOT",
    "TEXT_SETTINGS",
    "Settings",
    "bootstrap_blocks",
    "resolve",
    "sha256",
]

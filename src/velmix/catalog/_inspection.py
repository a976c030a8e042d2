"""`velmix inspect`: what velmix makes of a file."""

from velmix._basics.words import wrapped
from velmix.catalog._names import FIELDS
from velmix.catalog._stars import COLUMNS
from velmix.catalog.columns._survey import describe_survey
from velmix.catalog.selection._in_parts import load_catalog
from velmix.catalog.selection._select import select
from velmix.settings import Settings, resolve


def inspect_catalog(settings: Settings) -> str:
    """The format, columns, units and cuts of the catalog that ``settings`` names.

    Parameters
    ----------
    settings
        As in config.yaml, such as ``{"catalog": "stars.fits", "cuts": False}``.

    Returns
    -------
    str
        What ``velmix inspect`` prints.

    Raises
    ------
    ValueError
        If the catalog cannot be read.
    """
    settings = resolve(settings)
    catalog = load_catalog(settings["catalog"], settings)
    stars, selected = catalog.rows, select(catalog, settings)
    names, units = catalog.origin.columns, catalog.origin.units
    lines = [f"format: {catalog.origin.format}", f"rows:   {selected.cuts[0].remaining:,}"]
    lines += [f"survey: {describe_survey(catalog.survey, settings['survey'])[1]}", ""]
    lines.append(f"{'column':23}{'in the file':36}{'unit':20}{'values':>10}{'median':>12}  why")
    for key in ("id", *COLUMNS, *(key for key in stars if key in FIELDS and "distance" in key)):
        if key in names or stars[key].notna().any():
            ours = FIELDS[key].unit if key in FIELDS else ""
            unit = units.get(key) or (f"{ours} (assumed)" if ours not in ("", "mag") else ours)
            if key == "color":
                unit = f"mag, {selected.survey.color_system}"
            known = stars[key].dropna()
            median = f"{known.median():.5g}" if key != "id" and len(known) else ""
            row = f"{key:23}{names.get(key, '(derived)'):35} {unit:19} {len(known):10,}{median:>12}"
            lines.append(f"{row}  {catalog.origin.reasons.get(key, '')}".rstrip())
    lines += [f"{key:22} {name}" for key, name in catalog.origin.auxiliary.items()]
    lines += ["", f"{'cut':25}{'removed':>12}{'remaining':>12}"]
    lines += [f"{name:25}{removed:12,}{left:12,}" for name, removed, left in selected.cuts]
    notices = [*selected.warnings, *selected.notices]
    if stars.color.isna().all() and settings["bin_by"] == "color":
        notices.append("The file has no color, so it needs --config bins=1, or bin_by=COLUMN.")
    photometric = ("color", "main sequence")
    if any(cut.removed for cut in selected.cuts if cut.name in photometric):
        notices.append("The target ellipsoids makes no cut on color or luminosity.")
    if notices:
        lines += ["", *(wrapped("note", text) for text in notices)]
    return "\n".join(lines)

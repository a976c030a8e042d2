"""`velmix inspect`: what velmix makes of a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from velmix._run.session import clear_errors
from velmix._run.settings import TEXT_SETTINGS, resolve
from velmix._run.stars import open_catalog
from velmix._run.summary import wrapped
from velmix.catalog._columns import FIELDS
from velmix.catalog._selection import select_stars
from velmix.catalog._standardize import COLUMNS


def inspect_catalog(settings: Mapping[str, Any]) -> str:
    stars = open_catalog(settings["catalog"], settings["columns"], settings["units"])
    keys = ("cuts", "ids", "color_system", "min_parallax_snr", "max_ruwe")
    flow = select_stars(stars, binned=settings["bins"] > 1, **{key: settings[key] for key in keys})
    names, units = stars.attrs["columns"], stars.attrs["units"]
    lines = [f"format: {stars.attrs['format']}", f"rows:   {len(stars):,}", ""]
    lines.append(f"{'column':23}{'in the file':36}{'unit':20}{'values':>10}{'median':>12}")
    for key in ("id", *COLUMNS):
        if key in names or stars[key].notna().any():
            ours = FIELDS[key].unit if key in FIELDS else ""
            unit = units.get(key) or (f"{ours} (assumed)" if ours not in ("", "mag") else ours)
            if key == "color":
                unit = f"mag, {flow.color_system}"
            known = stars[key].dropna()
            median = f"{known.median():.5g}" if key != "id" and len(known) else ""
            lines.append(
                f"{key:23}{names.get(key, '(derived)'):35} {unit:19} {len(known):10,}{median:>12}"
            )
    lines += ["", f"{'cut':25}{'removed':>12}{'remaining':>12}"]
    lines += [f"{name:25}{removed:12,}{left:12,}" for name, removed, left in flow.rows]
    notices = flow.notices
    if stars.color.isna().all():
        notices.append("The file has no color, so it can be run only with --config bins=1.")
    return "\n".join([*lines, *[""] * bool(notices), *(wrapped("note", text) for text in notices)])


def inspect_file(file: str, configfile: str | None, config: list[str]) -> int:
    with clear_errors():
        try:
            given = yaml.safe_load(Path(configfile).read_bytes()) if configfile else {}
            pairs = (entry.split("=", 1) for entry in config)
            given |= {key: yaml.safe_load(text) for key, text in pairs if key not in TEXT_SETTINGS}
        except (yaml.YAMLError, TypeError) as error:
            raise ValueError(f"the settings are not a valid YAML mapping: {error}") from None
        print(inspect_catalog(resolve(given, [*config, f"catalog={file}"])))
    return 0

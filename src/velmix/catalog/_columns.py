"""Which column of a file is which of ours, and in what unit."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import astropy.units as u
from astropy.table import meta


@dataclass(frozen=True)
class Field:
    """``names`` are in order of preference, spelled as `simplified` gives them.

    With ``unique``, a file that has two of them is ambiguous: it is usually a cross-match, and
    the two come from different surveys.
    """

    unit: str
    names: str
    required: bool = False
    unique: bool = False


_RA = "ra raicrs radeg rarad raj2000 _raicrs _raj2000 rahms"
_DEC = "dec deicrs decicrs dedeg decdeg derad dej2000 decj2000 de _deicrs _dej2000 dedms"
FIELDS = {
    "id": Field("", "sourceid source gaiadr3 gaiaedr3 gaiadr2 designation dr3name hip id name"),
    "ra": Field("deg", _RA, required=True),
    "dec": Field("deg", _DEC, required=True),
    "parallax": Field("mas", "parallax plx", True, True),
    "pmra": Field("mas/yr", "pmra pmracosdec", True, True),
    "pmdec": Field("mas/yr", "pmdec pmde", True, True),
    "ra_error": Field("mas", "raerror eraicrs eradeg erarad"),
    "dec_error": Field("mas", "decerror edeicrs ededeg ederad"),
    "parallax_error": Field("mas", "parallaxerror eplx", True, True),
    "pmra_error": Field("mas/yr", "pmraerror epmra", True, True),
    "pmdec_error": Field("mas/yr", "pmdecerror epmde epmdec", True, True),
    "parallax_pmra_corr": Field("", "parallaxpmracorr plxpmracor pmraplx"),
    "parallax_pmdec_corr": Field("", "parallaxpmdeccorr plxpmdecor pmdeplx"),
    "pmra_pmdec_corr": Field("", "pmrapmdeccorr pmrapmdecor pmdepmra"),
    "radial_velocity": Field("km/s", "radialvelocity rv dr2radialvelocity rvdr2", unique=True),
    "radial_velocity_error": Field(
        "km/s", "radialvelocityerror erv rverror dr2radialvelocityerror ervdr2", unique=True
    ),
    "ruwe": Field("", "ruwe"),
    "color": Field("mag", "color colour"),
    "magnitude": Field("mag", "magnitude"),
    "bp_rp": Field("mag", "bprp"),
    "bp": Field("mag", "photbpmeanmag bpmag"),
    "rp": Field("mag", "photrpmeanmag rpmag"),
    "g": Field("mag", "photgmeanmag gmag"),
    "b_v": Field("mag", "bv"),
    "b_v_error": Field("mag", "ebv"),
    "b": Field("mag", "bmag"),
    "v": Field("mag", "vmag"),
    "hp": Field("mag", "hpmag"),
    "solution_type": Field("", "sn"),
    "components": Field("", "nc ncomp"),
    "multiplicity_flag": Field("", "multflag"),
}
_HIPPARCOS_ONLY = ("solution_type", "components", "multiplicity_flag")
_KNOWN = {name: key for key, field in FIELDS.items() for name in field.names.split()}
_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))")
_COPY_SUFFIX = re.compile(r"[_.](\d+|[xy])$", re.IGNORECASE)  # as TOPCAT and pandas add them
_UNIT_SPELLINGS = {"°": "deg", "degrees": "deg", "radians": "rad", "---": "", "-": "", "?": ""}


def simplified(name: str) -> str:
    """Lower case, letters and digits only. VizieR's leading _ marks a computed column: it stays."""
    name = name.strip().lower()
    return "_" * name.startswith("_") + re.sub(r"[\W_]", "", name)


def split_unit(name: str) -> tuple[str, str]:
    """``Plx [mas]`` -> ``Plx``, ``mas``. But ``RA(ICRS)`` is a name of its own."""
    match = _UNIT_IN_NAME.fullmatch(name.strip())
    if match and simplified(name) not in {"raicrs", "deicrs", "raj2000", "dej2000", "decj2000"}:
        return match[1], match[2] or match[3] or ""
    return name, ""


def count_known(names: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How many of our columns ``names`` seems to hold: this is how a header is found."""
    plain = {simplified(_COPY_SUFFIX.sub("", split_unit(name)[0])) for name in names}
    own = {simplified(name) for name in mapping.values()} & {simplified(name) for name in names}
    return len({_KNOWN[name] for name in plain if name in _KNOWN}) + len(own)


def match_columns(names: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The position in ``names`` of each of our columns that the file has."""
    plain = [simplified(split_unit(name)[0]) for name in names]
    stems = [simplified(_COPY_SUFFIX.sub("", name.strip())) for name in names]
    found = {
        key: find_column(wanted, names, f"the setting columns maps {key} to")
        for key, wanted in mapping.items()
        if wanted.lower() != "none" or FIELDS[key].required
    }
    taken, ambiguous = set(found.values()), {}
    for key, field in FIELDS.items():
        if key in mapping or (key in _HIPPARCOS_ONLY and "hip" not in plain):
            continue
        aliases = field.names.split()
        hits = [i for alias in aliases for i, name in enumerate(plain) if name == alias]
        hits = [i for i in hits if i not in taken]
        copies = [i for i, stem in enumerate(stems) if stem in aliases and i not in (*hits, *taken)]
        if hits and not field.unique:
            rivals = [i for i in hits if plain[i] == plain[hits[0]]]
            if len(rivals) > 1 and not field.required:  # Gaia's Gmag beside SDSS's gmag
                rivals = [i for i in rivals if names[i][0].isupper()] or rivals
        else:
            rivals = sorted(hits + copies)
        if len(rivals) == 1:
            found[key] = rivals[0]
        elif rivals:
            ambiguous[key] = [names[i] for i in rivals]
    _require_complete(found, ambiguous, names)
    return found


def find_column(wanted: str, names: Sequence[str], purpose: str = "bin_by or keep names") -> int:
    """The position of the column that the user named, exactly or nearly."""
    plain = simplified(split_unit(wanted)[0])
    hits = [i for i, name in enumerate(names) if name == wanted]
    hits = hits or [i for i, name in enumerate(names) if simplified(split_unit(name)[0]) == plain]
    if len(hits) != 1:
        raise ValueError(
            f"{purpose} {wanted!r}, but the file has {len(hits) or 'no'} columns of that name. "
            f"Its columns are: {_listing(names)}"
        )
    return hits[0]


def _require_complete(
    found: Mapping[str, int], ambiguous: Mapping[str, list[str]], names: Sequence[str]
) -> None:
    if ambiguous:
        choices = "; ".join(f"{key} could be {' or '.join(r)}" for key, r in ambiguous.items())
        example = ", ".join(f"{key}: {rivals[0]}" for key, rivals in ambiguous.items())
        raise ValueError(
            f"its columns are ambiguous: {choices}. Choose with the setting columns, for example "
            f"--config 'columns={{{example}}}'"
        )
    if absent := [key for key, field in FIELDS.items() if field.required and key not in found]:
        raise ValueError(
            f"it has no column for {', '.join(absent)}. Add them to your query, or name them with "
            f"the setting columns, for example --config 'columns={{{absent[0]}: MY_NAME}}'. "
            f"Its columns are: {_listing(names)}"
        )


def _listing(names: Sequence[str]) -> str:
    return ", ".join(name[:40] for name in names[:60]) + (", ..." if len(names) > 60 else "")


def parse_unit(text: str) -> u.UnitBase | None:
    """Read the generic, VOTable and VizieR spellings. None if it is no unit at all."""
    text = text.strip().strip("[]'")
    text = _UNIT_SPELLINGS.get(text.lower(), text).replace("year", "yr")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for spelling in (text, text.lower()):
            for style in ("generic", "vounit", "cds"):
                try:
                    unit = u.Unit(spelling, format=style)
                except ValueError:
                    continue
                # VOUnit makes up a unit for any word that it does not know.
                if style != "vounit" or set(unit.decompose().bases) <= {u.m, u.s, u.rad}:
                    return unit
    return None


def units_from_yaml(lines: list[str]) -> dict[str, str]:
    """The declared units in the header that astropy writes into ECSV and Parquet files."""
    if any(re.search(r"<<\s*:", line) for line in lines):
        raise ValueError(
            "its header has YAML merge keys, which can expand without limit. Remove them"
        )
    try:
        columns = meta.get_header_from_yaml(lines)["datatype"]
        return {c["name"]: c["unit"] for c in columns if isinstance(c.get("unit"), str)}
    except (meta.YamlParseError, AttributeError, KeyError, TypeError):
        raise ValueError("its YAML header is damaged. Download or save it again") from None


def unit_factor(key: str, name: str, declared: str) -> float:
    """What multiplies the file's column ``name`` to give our unit."""
    ours = FIELDS[key].unit
    if ours == "mag" or (not ours and not key.endswith("corr")):
        return 1.0
    if key == "ra" and declared.strip("\"'").lower() in ("h", "hr", "hour", "hours", "h:m:s"):
        return 15.0
    if key in ("ra", "dec") and declared.strip("\"'").lower() == "d:m:s":
        return 1.0
    unit = parse_unit(declared)
    if unit == u.dimensionless_unscaled:
        return 1.0
    if unit is None or not unit.is_equivalent(ours):
        raise ValueError(
            f"column {name} has the unit {declared!r}, which does not convert to "
            f"{ours or 'a plain number'}. Give its real unit with --config 'units={{{key}: UNIT}}'"
        )
    return float(unit.to(ours))

"""Which column of a file is which of ours."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """``names`` are in order of preference, spelled as `simplified` gives them.

    With ``unique``, a file that has two of them is ambiguous: it is usually a cross-match, and
    the two come from different surveys. ``others`` count only if it has none of them.
    """

    unit: str
    names: str
    required: bool = False
    unique: bool = False
    others: str = ""


_ID = "sourceid source gaiadr4 gaiadr3 gaiaedr3 gaiadr2 designation dr3name hip hipnumber id name"
_RA = "ra raicrs radeg rarad raj2000 _raicrs _raj2000 rahms"
_DEC = "dec deicrs decicrs dedeg decdeg derad dej2000 decj2000 de _deicrs _dej2000 dedms"
FIELDS = {
    "id": Field("", _ID, others="mainid"),
    "ra": Field("deg", _RA, required=True),
    "dec": Field("deg", _DEC, required=True),
    "parallax": Field("mas", "parallax plx", True, True, "plxvalue"),
    "pmra": Field("mas/yr", "pmra pmracosdec", True, True),
    "pmdec": Field("mas/yr", "pmdec pmde", True, True),
    "ra_error": Field("mas", "raerror eraicrs eradeg erarad"),
    "dec_error": Field("mas", "decerror edeicrs ededeg ederad"),
    "parallax_error": Field("mas", "parallaxerror eplx", True, True, "plxerr plxerror"),
    "pmra_error": Field("mas/yr", "pmraerror epmra", True, True, "pmracosdecerror"),
    "pmdec_error": Field("mas/yr", "pmdecerror epmde epmdec", True, True),
    "parallax_pmra_corr": Field("", "parallaxpmracorr plxpmracor pmraplx crlpmraplx"),
    "parallax_pmdec_corr": Field("", "parallaxpmdeccorr plxpmdecor pmdeplx crlpmdecplx"),
    "pmra_pmdec_corr": Field("", "pmrapmdeccorr pmrapmdecor pmdepmra crlpmdecpmra"),
    "radial_velocity": Field(
        "km/s",
        "radialvelocity rv dr2radialvelocity rvdr2",
        unique=True,
        others="adoptedrv rvzradvel rvvalue",
    ),
    "radial_velocity_error": Field(
        "km/s",
        "radialvelocityerror erv rverror dr2radialvelocityerror ervdr2",
        unique=True,
        others="adoptedrverror rvzerr rvzerror",
    ),
    "ruwe": Field("", "ruwe"),
    "color": Field("mag", "color colour"),
    "magnitude": Field("mag", "magnitude"),
    "bp_rp": Field("mag", "bprp"),
    "bp": Field("mag", "photbpmeanmag bpmag"),
    "rp": Field("mag", "photrpmeanmag rpmag"),
    "g": Field("mag", "photgmeanmag gmag"),
    "b_v": Field("mag", "bv bvcolor"),
    "b_v_error": Field("mag", "ebv bvcolorerror"),
    "b": Field("mag", "bmag"),
    "v": Field("mag", "vmag"),
    "hp": Field("mag", "hpmag hipmag"),
    "hip": Field("", "hip hipnumber hipid"),
    "solution_type": Field("", "sn"),
    "components": Field("", "nc ncomp ccdmncomp"),
    "multiplicity_flag": Field("", "multflag dblmultannex"),
    "pm_error_angle": Field("deg", "pmerrangle"),
}
# Elsewhere, B may be a latitude and V a velocity. SIMBAD gives the proper motion an error ellipse.
_SIMBAD = {"b": "b fluxb", "v": "v fluxv", "g": "g fluxg"}
_SIMBAD |= {"pmra_error": "pmerrmaj pmerrmaja", "pmdec_error": "pmerrmin pmerrmina"}
_HIPPARCOS_ONLY = ("solution_type", "components")
_HIPPARCOS_NAMES = {n for k in ("hip", "hp", "multiplicity_flag") for n in FIELDS[k].names.split()}
_KNOWN = {
    name: key
    for key, field in reversed(FIELDS.items())
    for name in f"{field.names} {field.others}".split()
}
_BRACKETS = re.compile(r"(.+?)\s*(?:\[([^\]]*)\]|\(([^)]*)\))")
_ORDINARY_FRAME = re.compile(
    r"\b(ICRS|ICRF|FK5|J2000(\.0)?|(ep(och)?\W*|J)[\d.]{4,})", re.IGNORECASE
)
_OTHER_FRAME = re.compile(r"[\[(, ](FK4|B1[89]\d\d)", re.IGNORECASE)
_COPY_SUFFIX = re.compile(r"[_.](\d+|[xy])$", re.IGNORECASE)  # as TOPCAT and pandas add them
_ABSOLUTE = re.compile(r"(G|V|B|BP|RP|Hp)(MAG|Mag)")  # at VizieR; Gmag is the apparent one


def simplified(name: str) -> str:
    """Lower case, letters and digits only. VizieR's leading _ marks a computed column: it stays."""
    name = name.strip().lower()
    return "_" * name.startswith("_") + re.sub(r"[\W_]", "", name)


def split_unit(name: str) -> tuple[str, str]:
    """``Plx [mas]`` -> ``Plx``, ``mas``. A frame, as in ``RA (ICRS) [deg]``, is no unit."""
    stem, units = name.strip(), []
    while len(stem) < 200 and (match := _BRACKETS.fullmatch(stem)):
        stem, inside = match[1], match[2] or match[3] or ""
        units.append(_ORDINARY_FRAME.sub("", inside).strip(" ,;/"))
    if units == [""] and simplified(name) in _KNOWN:  # RA(ICRS) ranks as RA_ICRS does
        return name, ""
    return stem, next(filter(None, units), "")


def named_frame(name: str) -> str:
    """The coordinate system in a name like ``RA (B1950)``, unless it is an ordinary one."""
    return match[1] if (match := _OTHER_FRAME.search(name)) else ""


def count_known(names: Sequence[str], mapping: Mapping[str, str], only: str = "") -> int:
    """How many of our columns ``names`` seems to hold: this is how a header is found."""
    plain = {simplified(_COPY_SUFFIX.sub("", split_unit(name)[0])) for name in names}
    own = {simplified(name) for name in mapping.values()} & {simplified(name) for name in names}
    known = {_KNOWN[name] for name in plain if name in _KNOWN}
    return len(known & {only}) if only else len(known) + len(own)


def match_columns(names: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """The position in ``names`` of each of our columns that the file has."""
    plain = [simplified(split_unit(name)[0]) for name in names]
    stems = [simplified(_COPY_SUFFIX.sub("", name.strip())) for name in names]
    found = {
        key: find_column(wanted, names, f"the setting columns maps {key} to")
        for key, wanted in mapping.items()
        if wanted.lower() != "none" or FIELDS[key].required
    }
    # An id may be the HIP number as well.
    taken, ambiguous = {i for key, i in found.items() if key != "id"} | _outranked(names), {}
    for key, field in FIELDS.items():
        if key in mapping or (key in _HIPPARCOS_ONLY and _HIPPARCOS_NAMES.isdisjoint(plain)):
            continue
        simbad = _SIMBAD.get(key, "") if "plxvalue" in plain else ""
        for aliases in (field.names.split(), f"{field.others} {simbad}".split()):
            hits = [i for alias in aliases for i, name in enumerate(plain) if name == alias]
            hits = [i for i in hits if i not in taken and names[i] not in ("b", "v", "g")]
            copies = [i for i, s in enumerate(stems) if s in aliases and plain[i] not in aliases]
            if hits and not field.unique:
                rivals = [i for i in hits if plain[i] == plain[hits[0]]]
                if len(rivals) > 1 and not field.required:  # Gaia's Gmag beside SDSS's gmag
                    rivals = [i for i in rivals if names[i][0].isupper()] or rivals
            else:
                rivals = sorted({*hits, *copies} - taken)
            if len(rivals) == 1 or (rivals and key == "hip"):
                found[key] = rivals[0]
            elif rivals:
                ambiguous[key] = [names[i] for i in rivals]
            if rivals:
                break
    _require_complete(found, ambiguous, names)
    return found


def _outranked(names: Sequence[str]) -> set[int]:
    """Columns that are spelled like ours, but are something else."""
    cased = any(name != name.upper() for name in names)
    return {
        i
        for i, name in enumerate(names)
        if (name == "pm_ra" and "pm_ra_cosdec" in names)
        or (name == "GMAG" and cased)
        or (_ABSOLUTE.fullmatch(name) and f"{name[:-3]}mag" in names)
    }


def may_go_unused(key: str, mapped: Collection[str]) -> bool:
    """Whether a fault in this column can wait until the photometry has been chosen."""
    return key in FIELDS and FIELDS[key].unit == "mag" and key not in mapped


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

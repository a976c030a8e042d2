"""Which column of a table is which of ours: by a well-known name, by rule, or by its UCD."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from velmix.catalog._names import (
    COPY_SUFFIX,
    FIELDS,
    GALACTIC,
    NOT_MEASURED,
    Reading,
    read_name,
    simplified,
    split_unit,
)
from velmix.catalog._stars import CORRELATIONS
from velmix.catalog.columns import _distances
from velmix.catalog.columns._raw import ZERO_POINT_INPUTS
from velmix.catalog.formats._source import Column

# Elsewhere, B may be a latitude and V a velocity. SIMBAD gives the proper motion an error ellipse.
_SIMBAD = {"b": "b fluxb", "v": "v fluxv", "g": "g fluxg"}
_SIMBAD |= {"pmra_error": "pmerrmaj pmerrmaja", "pmdec_error": "pmerrmin pmerrmina"}
_HIPPARCOS_ONLY = ("solution_type", "components")
_HIPPARCOS_NAMES = {n for k in ("hip", "hp", "multiplicity_flag") for n in FIELDS[k].names.split()}
_ABSOLUTE = re.compile(r"(G|V|B|BP|RP|Hp)(MAG|Mag)")  # at VizieR; Gmag is the apparent one
_GAIA = re.compile(r"(gaia)?(e?dr\d)?|source")
_COLORS, _BANDS = ("bp_rp", "bp", "rp", "b_v", "color"), ("g", "v", "hp", "magnitude")
_MOTIONS = (("pmra", "pmdec"), ("pm_l_cosb", "pm_b"))
_PARALLAX = ("parallax", "parallax_error")
_MEASURED = ("parallax", *_MOTIONS[0], *_MOTIONS[1])
_FOR_ZERO_POINT = (*ZERO_POINT_INPUTS, "ref_epoch", "designation")
_SECONDARY = (*GALACTIC, *_FOR_ZERO_POINT)  # two of one of these are no reason to refuse a table
_LETTERS = ("b", "v", "g")  # in lower case, no magnitudes
_FORMS = {"ivar": "an inverse variance", "ratio": "a ratio"}
_UCDS = {
    "id": r"meta\.id;meta\.main",
    "ra": r"pos\.eq\.ra",
    "dec": r"pos\.eq\.dec",
    "l": r"pos\.galactic\.lon",
    "glat": r"pos\.galactic\.lat",
    "parallax": r"pos\.parallax(\.trig)?",
    "pmra": r"pos\.pm;pos\.eq\.ra",
    "pmdec": r"pos\.pm;pos\.eq\.dec",
    "pm_l_cosb": r"pos\.pm;pos\.galactic\.lon",
    "pm_b": r"pos\.pm;pos\.galactic\.lat",
    "radial_velocity": r"(?!.*pos\.(lsr|galactoc))"
    r"(spect\.dopplerveloc|phys\.veloc;pos\.(helio|bary)).*",
    "b_v": r"phot\.color;em\.opt\.b;em\.opt\.v",
    "color": r"phot\.color(;em\.opt\.b;em\.opt\.r)?",
}
_UCDS |= {f"{key}_error": rf"stat\.error;{_UCDS[key]}" for key in (*_MEASURED, "radial_velocity")}


@dataclass
class Match:
    """By our key: each column's position, and why it was taken."""

    names: list[str]
    mapping: Mapping[str, str]
    found: dict[str, int] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    forms: dict[str, str] = field(default_factory=dict)  # of errors that are "ivar" or "ratio"
    galactic: list[str] = field(default_factory=list)  # the keys that hold Galactic stand-ins
    ambiguous: dict[str, list[int]] = field(default_factory=dict)
    halves: dict[str, str] = field(default_factory=dict)  # of Galactic pairs: what is absent, or ""
    present: set[str] = field(default_factory=set)  # of astrometry that is found, but incomplete
    notices: list[str] = field(default_factory=list)

    def take(self, key: str, rivals: Sequence[int], reason: str) -> None:
        """Unless the user has spoken. Of several, none is taken."""
        if key not in self.mapping and len(rivals) == 1:
            self.found[key], self.reasons[key] = rivals[0], reason
            self.ambiguous.pop(key, None)

    def values(self, key: str) -> list[int]:
        readings = map(read_name, self.names)
        return [i for i, reading in enumerate(readings) if reading[:2] == (key, "")]

    def error_of(self, index: int) -> list[int]:
        """The column with the same words and the mark of an error; a plain error comes first."""
        own, readings = read_name(self.names[index]), list(map(read_name, self.names))
        values = {reading.words for reading in readings if not reading.form}

        def belongs(error: Reading) -> bool:
            alike = bool(own.key) and (error.key, error.source) == (own.key, own.source)
            return error.words == own.words or (alike and error.words not in values)

        hits = [i for i, reading in enumerate(readings) if reading.form and belongs(reading)]

        def rank(i: int) -> tuple[bool, str, int, bool]:
            error = readings[i]
            side = ("", "upper", "lower").index(error.side)
            return error.words != own.words, error.form, side, self.names[i].startswith("E_")

        return sorted(hits, key=rank)[:1]

    def other_sides(self) -> dict[str, int]:
        """By key, for an error that is one of a pair: the other."""
        pairs = {}
        for key, index in self.found.items():
            if key.endswith("_error") and key not in self.mapping:
                own = read_name(self.names[index])
                for i, name in enumerate(self.names):
                    lower = own.side == "upper" and read_name(name) == own._replace(side="lower")
                    if lower or (i != index and self.are_sides(i, index)):
                        pairs[key] = i
        return pairs

    def are_sides(self, *indices: int) -> bool:
        """VizieR's lower and upper errors are e_X and E_X, which a program may have recased."""
        names = [self.names[i].strip() for i in indices]
        alike = len({read_name(name) for name in names}) == 1
        return alike and len(names) == 2 and all(re.match(r"[eE][\W_]", name) for name in names)

    def add_errors(self, *keys: str) -> None:
        for key in (key for key in keys if key in self.found and f"{key}_error" not in self.found):
            self.take(f"{key}_error", self.error_of(self.found[key]), f"the error of {key}")

    def has(self, *pairs: tuple[str, ...], suffix: str = "") -> bool:
        return any(all(key + suffix in self.found for key in pair) for pair in pairs)

    def has_any(self, *keys: str) -> bool:
        return any(key in self.found for key in keys)

    @property
    def has_astrometry(self) -> bool:
        kinds = [("parallax", *pair) for pair in _MOTIONS]
        return self.has(*kinds) and self.has(*kinds, suffix="_error")


def match_columns(columns: Sequence[Column], mapping: Mapping[str, str]) -> Match:
    match = Match([column.name for column in columns], mapping)
    _by_known_names(match)
    _errors_follow_values(match)
    by_distance = _wants_distances(match)
    if by_distance:
        match.ambiguous = {k: v for k, v in match.ambiguous.items() if k not in _PARALLAX}
    if not match.ambiguous:
        match.add_errors(*_MEASURED, "radial_velocity")
        source = () if match.has_astrometry else _astrometry_by_rule(match)
        _others_by_rule(match, source)
        _radial_velocity_by_rule(match, source)
        _by_ucds(match, columns)
    if "nu_eff_used_in_astrometry" not in match.found:  # the others are of no use without it
        for key in _FOR_ZERO_POINT:
            match.found.pop(key, None)
    if by_distance or not {*_PARALLAX} & {*match.found, *match.ambiguous}:
        _distance_for_parallax(match)
    _stand_in(match)
    _require_complete(match)
    match.present = set()
    _require_complete(match)  # a distance or a UCD may have filled that source's gaps
    for key, index in match.found.items():
        form = read_name(match.names[index]).form
        if key.endswith("_error") and form in _FORMS:
            match.forms[key] = form
            match.reasons[key] += f", as {_FORMS[form]}"
    return match


def _by_known_names(match: Match) -> None:
    names, mapping = match.names, match.mapping
    plain = [simplified(split_unit(name)[0]) for name in names]
    stems = [simplified(COPY_SUFFIX.sub("", name.strip())) for name in names]
    for key, wanted in mapping.items():
        if wanted.lower() != "none" or (FIELDS[key].required and key not in _PARALLAX):
            match.found[key] = find_column(wanted, names, f"the setting columns maps {key} to")
            match.reasons[key] = "the setting columns"
    # An id may be the HIP number as well.
    taken = {i for key, i in match.found.items() if key != "id"} | _outranked(names)
    for key, own in FIELDS.items():
        if key in mapping or (key in _HIPPARCOS_ONLY and _HIPPARCOS_NAMES.isdisjoint(plain)):
            continue
        simbad = _SIMBAD.get(key, "") if "plxvalue" in plain else ""
        for aliases in (own.names.split(), f"{own.others} {simbad}".split()):
            hits = [i for alias in aliases for i, name in enumerate(plain) if name == alias]
            hits = [
                i for i in hits if i not in taken and (names[i] not in _LETTERS or key == "glat")
            ]
            copies = [i for i, s in enumerate(stems) if s in aliases and plain[i] not in aliases]
            if hits and not own.unique:
                rivals = [i for i in hits if plain[i] == plain[hits[0]]]
                if len(rivals) > 1 and not own.required:  # Gaia's Gmag beside SDSS's gmag
                    cased = [i for i in rivals if names[i][0].isupper() != (key in GALACTIC)]
                    rivals = cased or rivals
            else:
                rivals = sorted({*hits, *copies} - taken)
            match.take(key, rivals[:1] if key == "hip" else rivals, "its name")
            if rivals and key not in match.found and key not in _SECONDARY:
                match.ambiguous[key] = rivals
            if rivals:
                break


def _errors_follow_values(match: Match) -> None:
    """A value's own error outranks one that is only known by name, and may be another's."""
    for key in (*_MEASURED, "radial_velocity"):
        error = f"{key}_error"
        if key in match.ambiguous and all(map(match.error_of, match.ambiguous[key])):
            match.ambiguous.pop(error, None)  # the choice of the value will settle it
        if key not in match.found or not (own := match.error_of(match.found[key])):
            continue
        reading = read_name(match.names[own[0]])
        equals = [i for i in match.ambiguous.get(error, ()) if read_name(match.names[i]) == reading]
        if len(equals) > 1 and not match.are_sides(*equals):
            continue
        if own != [match.found.get(error)]:
            match.take(error, own, f"the error of {key}")
        # With two measurements in the table, a correlation is that of the one whose name it has.
        if any(match.error_of(i) not in ([], own) for i in match.values(key)):
            reading = read_name(match.names[match.found[key]])
            word = "".join(word for word in reading.words if word not in reading.source)
            for corr in {*CORRELATIONS} & {*match.found} - {*match.mapping}:
                if key in corr and word not in simplified(match.names[match.found[corr]]):
                    del match.found[corr]


def _astrometry_by_rule(match: Match) -> tuple[str, ...]:
    """Take it all from the one source that has all of it, and return that source's words."""
    offers: dict[tuple[str, ...], Match] = {}
    for key in _MEASURED:
        for index in match.values(key):
            source = read_name(match.names[index]).source
            offers.setdefault(source, Match(match.names, {})).found.setdefault(key, index)
    chosen = {match.found[key] for key in _MEASURED if key in match.mapping and key in match.found}
    for offer in offers.values():
        offer.add_errors(*_MEASURED)
    whole = {s: o for s, o in offers.items() if o.has_astrometry and chosen <= {*o.found.values()}}
    if len(whole) > 1:
        match.ambiguous["parallax"] = [offer.found["parallax"] for offer in whole.values()]
    if offers and not whole:
        best = max(offers.values(), key=lambda offer: len(offer.found))
        if not match.has_any(*_MEASURED):  # then the refusal names only what that source lacks
            match.present = {*best.found}
    if len(whole) != 1:
        return ()
    ((source, offer),) = whole.items()
    astrometry = {*_MEASURED, *(f"{key}_error" for key in _MEASURED), *CORRELATIONS}
    for key in astrometry - {*match.mapping}:
        match.found.pop(key, None)
    for key, index in offer.found.items():
        match.take(key, [index], f"by rule, from {'_'.join(source)}")
    return source


def _others_by_rule(match: Match, source: tuple[str, ...]) -> None:
    """From the astrometry's source, before all else; or for want of any other, from Gaia."""
    has_color = match.has(("bp_rp",), ("bp", "rp"), ("b_v",), ("b", "v"), ("color",))
    skipped = {*_MEASURED, "radial_velocity", "hip", *_HIPPARCOS_ONLY, *(_COLORS * has_color)}
    skipped |= {*_BANDS} if match.has_any(*_BANDS) else set()
    for key in (key for key in FIELDS if key not in skipped and not key.endswith("_error")):
        offers = {i: read_name(match.names[i]).source for i in match.values(key)}
        if key == "id":  # a survey's own ids count its spectra
            offers = {i: s for i, s in offers.items() if "sourceid" in simplified(match.names[i])}
        same = [i for i in offers if source and offers[i] == source]
        match.take(key, same, "by rule, from the same source")
        gaia = [i for i, words in offers.items() if words and all(map(_GAIA.fullmatch, words))]
        if key not in match.found and not key.endswith("corr"):
            latest = sorted(gaia, key=lambda i: offers[i])[-1:]
            match.take(key, latest if key == "id" else gaia, "by rule, from Gaia")
    if not match.has(("ra", "dec"), ("l", "glat")):  # such as DESI's TARGET_RA
        decs = {read_name(match.names[i]).source: i for i in match.values("dec")}
        ras = [i for i in match.values("ra") if read_name(match.names[i]).source in decs]
        if len(ras) > 1:
            ras = [i for i in ras if "target" in read_name(match.names[i]).source] or ras
        match.take("ra", ras, "by rule")
        match.take("dec", [decs[read_name(match.names[i]).source] for i in ras], "by rule")


def _radial_velocity_by_rule(match: Match, source: tuple[str, ...]) -> None:
    """A survey's own comes before Gaia's, which such a table only quotes."""
    key, own, gaia = "radial_velocity", list[int](), list[int]()
    if key in match.mapping:
        return
    for index in match.values(key):
        reading = read_name(match.names[index])
        errors = [match.names[i] for i in match.error_of(index)]
        # APOGEE's verr is that of whichever radial velocity its table has.
        paired = any(read_name(e).words == reading.words or e.lower() == "verr" for e in errors)
        if paired and not any(map(NOT_MEASURED.fullmatch, {*reading.source} - {*source})):
            quoted = reading.source and all(map(_GAIA.fullmatch, reading.source))
            of_dr2 = not reading.source and "dr2" in "".join(reading.words)
            (gaia if quoted or of_dr2 else own).append(index)
    if key not in match.found or (match.found[key] in gaia and len(own) == 1):
        match.take(key, own or gaia, "by rule")
        if key in match.found and f"{key}_error" not in match.mapping:
            match.found.pop(f"{key}_error", None)
        match.add_errors(key)
    match.notices += [
        f"{match.names[match.found[key]]} is the radial velocity. To use {match.names[i]} instead: "
        f"--config 'columns={{{key}: {match.names[i]}}}'."
        for i in (*gaia, *own)[:3]
        if match.found.get(key, i) != i
    ]


def _by_ucds(match: Match, columns: Sequence[Column]) -> None:
    taken = {*match.found.values()}
    unknown = {i: c.ucd.lower() for i, c in enumerate(columns) if c.ucd and i not in taken}
    for key, ucd in _UCDS.items():
        if key in match.found or (key in _COLORS and match.has_any(*_COLORS, "b")):
            continue
        hits = [i for i in unknown if re.fullmatch(f"{ucd}(;meta.main)?", unknown[i])]
        hits = [i for i in hits if "meta.main" in unknown[i]] or hits
        if FIELDS[key].required and len(hits) > 1 and key not in match.mapping:
            match.ambiguous[key] = hits
        known = any(read_name(match.names[i]).key for i in hits)
        if FIELDS[key].required or key in GALACTIC or not known:
            match.take(key, hits, "its UCD")


def _wants_distances(match: Match) -> bool:
    """Whether the user has chosen them over any parallax."""
    if "parallax" in match.mapping and "parallax" in match.found:
        if _distances.is_distance(name := match.names[match.found["parallax"]]):
            raise ValueError(
                f"the setting columns takes {name} for the parallax, but that is a distance, whose "
                f"noise is of another kind. {_distances.as_distance(name)}"
            )
        return False
    return "parallax" in match.mapping or match.has_any(*_distances.NAMES)


def _distance_for_parallax(match: Match) -> None:
    """The first that has bounds or an error."""
    named = [(key, match.found[key]) for key in _distances.NAMES if key in match.found]
    for key, index in named or _distances.candidates(match.names):
        if not (match.has_any(f"{key}_error") or match.has(("distance_lower", "distance_upper"))):
            if key == "distance" and (bounds := _distances.bounds_of(index, match.names)):
                for end, bound in zip(("lower", "upper"), bounds, strict=True):
                    match.take(f"distance_{end}", [bound], "a bound of the distance")
            else:
                match.take(f"{key}_error", match.error_of(index), "the error of the distance")
        if match.has_any(f"{key}_error") or match.has(("distance_lower", "distance_upper")):
            match.take(key, [index], "its name, for want of a parallax")
            match.found = {k: i for k, i in match.found.items() if k not in _PARALLAX}
            return
    if named:
        raise ValueError(
            f"it has no error for the distance {match.names[named[0][1]]}. Name it with the "
            f"setting columns, as {named[0][0]}_error, or as distance_lower and distance_upper"
        )


def _stand_in(match: Match) -> None:
    """Galactic positions, motions or errors take the place of equatorial ones that are absent."""
    keys = list(GALACTIC)
    for group in (keys[:2], keys[2:4], keys[4:]):  # errors and correlations go together
        ours = [GALACTIC[key][0] for key in group]
        wanted = not match.has(tuple(ours[:2])) or any(key in match.mapping for key in group)
        if wanted and match.has(tuple(group[:2])):
            for key, other in zip(group, ours, strict=True):
                match.found.pop(other, None)
                match.ambiguous.pop(other, None)
                if key in match.found:
                    match.found[other] = match.found[key]
                    match.reasons[other] = f"{match.reasons[key]}; Galactic, converted"
                    match.galactic.append(other)
        elif ours[0] != "ra" and match.has_any(*group[:2]) and not match.has_any(*ours):
            match.halves |= {GALACTIC[key][0]: "" if key in match.found else key for key in group}
    match.found = {
        key: match.found[key] for key in FIELDS if key in match.found and key not in keys
    }


def _outranked(names: Sequence[str]) -> set[int]:
    """Columns that are spelled like ours, but are something else."""
    cased = any(name != name.upper() for name in names)
    return {
        i
        for i, name in enumerate(names)
        if (name == "pm_ra" and "pm_ra_cosdec" in names)
        or (name == "GMAG" and cased)
        or (name.startswith("E_") and f"e{name[1:]}" in names)
        or (_ABSOLUTE.fullmatch(name) and f"{name[:-3]}mag" in names)
    }


def find_column(
    wanted: str, names: Sequence[str], purpose: str = "by, bin_by or keep names"
) -> int:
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


def _require_complete(match: Match) -> None:
    names, faults = match.names, []
    if ambiguous := {key: [names[i] for i in rivals] for key, rivals in match.ambiguous.items()}:
        choices = "; ".join(f"{key} could be {' or '.join(r)}" for key, r in ambiguous.items())
        example = ", ".join(f"{key}: {rivals[0]}" for key, rivals in ambiguous.items())
        faults.append(
            f"its columns are ambiguous: {choices}. Choose with the setting columns, for example "
            f"--config 'columns={{{example}}}'"
        )
    there = {*match.found, *match.present, *(_PARALLAX * match.has_any(*_distances.NAMES))}
    if ambiguous:  # the rules have not been tried, so whatever they may find counts
        readings = map(read_name, names)
        keys = {reading.key + "_error" * bool(reading.form) for reading in readings}
        there |= {*ambiguous, *keys, *(GALACTIC[key][0] for key in keys & {*GALACTIC})}
    lacking = [key for key in FIELDS if FIELDS[key].required and key not in there]
    if absent := [name for key in lacking if (name := match.halves.get(key, key))]:
        faults.append(
            f"it has no column for {', '.join(absent)}. Add them to your query, or name them with "
            f"the setting columns, for example --config 'columns={{{absent[0]}: MY_NAME}}'. "
            f"Its columns are: {_listing(names)}"
        )
    if faults:
        raise ValueError(". Also, ".join(faults))


def _listing(names: Sequence[str]) -> str:
    return ", ".join(name[:40] for name in names[:60]) + (", ..." if len(names) > 60 else "")

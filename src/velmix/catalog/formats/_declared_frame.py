"""The coordinate frame that a table's metadata declare."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from velmix.catalog.formats._source import Motion, foreign_frame

if TYPE_CHECKING:
    from astropy.coordinates import BaseCoordinateFrame

_MOVING = ("lsr", "lsrk", "lsrd", "galacticlsr")  # astropy's, whose origin is not at rest


def declared_frame(meta: Mapping[Any, Any]) -> tuple[str, Motion | None]:
    """The name of a frame that velmix cannot use, or ""; and the frame's motion, if it has one.

    FITS names its frame in RADESYS, and ``SkyCoord.to_table`` in ``frame``.
    """
    known = {str(key).lower(): value for key, value in meta.items()}
    name, equinox = _text(known.get("frame")).lower(), _text(known.get("equinox"))
    if not name or name == "galactic":
        return foreign_frame(_text(known.get("radesys", known.get("radecsys"))), equinox), None
    from astropy.coordinates import frame_transform_graph  # here, because it is slow to load

    if (frame := frame_transform_graph.lookup_name(name)) is None:  # the word means something else
        return declared_frame(known | {"frame": None})
    if name not in _MOVING:
        return foreign_frame(name, equinox), None
    own = {"v_bary": known["v_bary"]} if hasattr(known.get("v_bary"), "d_xyz") else {}
    return "", _motion_of(frame(**own))


def _motion_of(frame: "BaseCoordinateFrame") -> Motion:
    from astropy import units
    from astropy.coordinates import ICRS, CartesianDifferential, CartesianRepresentation

    at_rest = CartesianDifferential([0, 0, 0] * units.km / units.s)
    star = CartesianRepresentation([1, 0, 0] * units.pc, differentials=at_rest)
    x, y, z = frame.realize_frame(star).transform_to(ICRS()).velocity.d_xyz.to_value("km/s")
    return Motion(frame.name, (float(x), float(y), float(z)))


def _text(value: object) -> str:
    """An equinox may be an astropy Time."""
    return str(value) if isinstance(value, str | int | float) or hasattr(value, "jyear") else ""

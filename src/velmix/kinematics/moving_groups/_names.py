"""The published moving groups."""

from typing import NamedTuple

import numpy as np

from velmix._basics.arrays import Array

_BOVY = "Bovy, Hogg & Roweis (2009, ApJ 700, 1794)"
_ANTOJA = "Antoja et al. (2012, MNRAS 426, L1)"
_DEHNEN = "Dehnen (1998, AJ 115, 2384)"
_NEAR = 10.0  # km/s: published places of one group differ by as much


class Published(NamedTuple):
    name: str
    U: float  # km/s, heliocentric
    V: float
    source: str


_PUBLISHED = (
    Published("Pleiades", -15, -20, _BOVY),
    Published("Hyades", -40, -20, _BOVY),
    Published("Sirius", 9, 4, _BOVY),
    Published("Coma Berenices", -10, -5, _BOVY),
    Published("NGC 1901", -23, -10, _BOVY),
    Published("Arcturus", 0, -105, _BOVY),
    Published("Hyades", -30, -13, _ANTOJA),
    Published("Hercules", -28, -50, _ANTOJA),
    Published("Hercules", -57, -48, _ANTOJA),
    Published("Wolf 630", 28, -21, _ANTOJA),
    Published("HR 1614", 15, -60, _DEHNEN),
)


def published_near(place: Array) -> Published | None:
    distances = [np.hypot(group.U - place[0], group.V - place[1]) for group in _PUBLISHED]
    return _PUBLISHED[int(np.argmin(distances))] if min(distances) <= _NEAR else None

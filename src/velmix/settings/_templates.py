"""The setting ``template``: the populations' shares and velocities, published or the user's own."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from velmix.settings._schema import Settings


class Population(TypedDict):
    """A Gaussian in U, V and W, in km/s and relative to the LSR."""

    fraction: float
    mean: list[float]
    sigma: list[float]


class Template(NamedTuple):
    source: str
    populations: dict[str, Population]
    solar_motion: list[float]  # km/s, relative to the LSR


def _population(fraction: float, mean: list[float], sigma: list[float]) -> Population:
    return {"fraction": fraction, "mean": mean, "sigma": sigma}


_DEHNEN_BINNEY_1998, _SCHOENRICH_2010 = [10.0, 5.25, 7.17], [11.1, 12.24, 7.25]
_PUBLISHED = {
    "bensby2003": Template(
        "Bensby, Feltzing & Lundström (2003, A&A 410, 527)",
        {
            "thin": _population(0.94, [0, -15, 0], [35, 20, 16]),
            "thick": _population(0.06, [0, -46, 0], [67, 38, 35]),
            "halo": _population(0.0015, [0, -220, 0], [160, 90, 90]),
        },
        _DEHNEN_BINNEY_1998,
    ),
    "bensby2014": Template(
        "Bensby, Feltzing & Oey (2014, A&A 562, A71)",
        {
            "thin": _population(0.85, [0, -15, 0], [35, 20, 16]),
            "thick": _population(0.09, [0, -46, 0], [67, 38, 35]),
            "halo": _population(0.0015, [0, -220, 0], [160, 90, 90]),
            "hercules": _population(0.06, [-40, -50, 0], [26, 9, 17]),
        },
        _SCHOENRICH_2010,
    ),
}
_EXAMPLE = "{cold: {fraction: 0.9, mean: [0, -10, 0], sigma: [30, 20, 15]}, hot: {...}}"


def template_of(settings: Settings) -> Template:
    given = settings["template"]
    own = (
        _PUBLISHED[given] if isinstance(given, str) else Template("yours", given, _SCHOENRICH_2010)
    )
    return own._replace(solar_motion=settings["solar_motion"] or own.solar_motion)


def checked_template(template: object) -> str | dict[str, Population]:
    """The setting ``template``, checked and in plain types."""
    if isinstance(template, str) and template.lower() in _PUBLISHED:
        return template.lower()
    if not isinstance(template, Mapping) or len(template) < 2:
        raise ValueError(
            f"the setting template is {template!r:.80}, but must be {' or '.join(_PUBLISHED)}, or "
            f"two or more populations like {_EXAMPLE}"
        )
    return {str(name): _checked_population(str(name), own) for name, own in template.items()}


def _checked_population(name: str, given: Any) -> Population:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise ValueError(f"in the setting template, name {name!r} with letters, digits, _ and -")
    try:
        fraction = float(given["fraction"])
        mean, sigma = ([float(speed) for speed in given[key]] for key in ("mean", "sigma"))
        sound = len(given) == len(mean) == len(sigma) == 3 and min(fraction, *sigma) > 0
    except (KeyError, IndexError, TypeError, ValueError):
        sound = False
    if not (sound and math.isfinite(fraction + sum(mean) + sum(sigma))):
        raise ValueError(
            f"in the setting template, {name} needs just a fraction above 0, and a mean and a "
            f"sigma above 0 for each of U, V and W, as plain km/s: {_EXAMPLE}"
        )
    return _population(fraction, mean, sigma)

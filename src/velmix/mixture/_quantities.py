"""Tables and quantities as plain arrays. astropy and pandas are known by their attributes only."""

from typing import TYPE_CHECKING, Any

import numpy as np

from velmix._basics.arrays import Array

if TYPE_CHECKING:
    from astropy.units import Unit


def plain_numbers(value: Any) -> Array:
    """A float64 array, without units, and with NaN for whatever is masked or missing."""
    if (columns := _columns(value)) is not None:
        return np.stack([plain_numbers(column) for column in columns], axis=1)
    if hasattr(value, "isna") and hasattr(value, "to_numpy"):
        has_gaps = value.isna().to_numpy().any()
        value = value.to_numpy(na_value=np.nan) if has_gaps else value.to_numpy()
    if np.iscomplexobj(value):
        raise TypeError("it is complex")
    if hasattr(value, "mask") and hasattr(value, "filled"):
        return np.where(value.mask, np.nan, np.asarray(getattr(value, "unmasked", value), float))
    try:
        return np.asarray(value, dtype=float)
    except TypeError:
        gaps = np.frompyfunc(lambda x: np.nan if type(x).__name__ == "NAType" else x, 1, 1)
        return np.asarray(gaps(np.array(value, dtype=object)), dtype=float)


def _columns(value: Any) -> list[Any] | None:
    """The columns of an astropy Table or a record array; None for anything else."""
    names = getattr(value, "colnames", None) if hasattr(value, "itercols") else None
    names = names or getattr(getattr(value, "dtype", None), "names", None)
    return [value[name] for name in names] if names else None


def _unit(value: object) -> "Unit | None":
    unit = getattr(value, "unit", None)
    return unit if hasattr(unit, "is_equivalent") else None


def _units(name: str, value: object) -> "list[Unit]":
    """The unit of each column of a table, or a list of one for an array. None is "no unit"."""
    if (columns := _columns(value)) is not None:
        units = [_unit(column) for column in columns]
    elif isinstance(value, list | tuple):
        units = list({_unit(item) for item in value}) or [None]
    else:
        return [_unit(value)]
    known = {unit for unit in units if unit is not None}
    for one, other in ((a, b) for a in known for b in known if a != b):
        if columns is None or one.is_equivalent(other):
            raise ValueError(f"{name} mixes the units {one} and {other}: convert them to one")
    return units if columns is not None else [known.pop() if known else None]


def common_unit(name: str, value: object) -> "Unit | None":
    """The one unit of all of ``value``, or None."""
    units = set(_units(name, value))
    return units.pop() if len(units) == 1 else None


def require_same_order(name: str, table: object, other_name: str, other: object) -> None:
    """Raise if two tables have the same columns in another order: they are matched by place."""
    own, others = (list(getattr(each, "columns", ())) for each in (table, other))
    if own != others and set(own) == set(others):
        raise ValueError(
            f"{name} has the columns {own}, but {other_name} has {others}: reorder them"
        )


def in_squared_units(
    name: str, value: object, numbers: Array, other_name: str, other: object
) -> Array:
    """Convert (co)variances to the square of the units of the values that they belong to.

    ``value`` is the (co)variances as the user gave them, and ``numbers`` the same as a plain array.
    ``other`` is the values. The two names are for an error message.
    """
    own, units = _units(name, value), _units(other_name, other)
    if all(unit is None for unit in own) or None in units:
        return numbers
    dim = numbers.shape[-1]
    own, units = (each * dim if len(each) == 1 else each for each in (own, units))
    factors = np.ones((dim, dim))
    for a, b in np.ndindex(dim, dim):
        if own[a] is not None and (a == b or numbers.ndim == 3):
            if not own[a].is_equivalent(units[a] * units[b]):
                raise ValueError(
                    f"{name} has the unit {own[a]}, but {other_name} needs {units[a] * units[b]}. "
                    "Pass variances, not standard deviations"
                )
            factors[a, b] = own[a].to(units[a] * units[b])
    if (factors == 1).all():
        return numbers
    converted = numbers * (factors if numbers.ndim == 3 else factors.diagonal())
    converted.flags.writeable = False
    return converted

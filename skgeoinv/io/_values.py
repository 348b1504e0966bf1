"""From a table's values to SI, and what they are values of."""

import re

import numpy as np

from skgeoinv._utils.types import FloatArray
from skgeoinv.io._columns import Column
from skgeoinv.io._labels import BASE_UNITS
from skgeoinv.io._units import ACCELERATION, ANGLE, UNIT_EXAMPLES, UNITS, Unit, find_unit

_MENTIONS_UNIT = re.compile(r"(?i)\b(m|milli|u|\xb5|\u03bc|micro)gals?\b|\be[o\xf6]tv[o\xf6]s\b")
# From the poles to a survey aircraft over the equator.
_EARTH_GRAVITY = (9.7, 9.9)


def _is_absolute_gravity(values: FloatArray, size: float = 1.0) -> bool:
    return (
        _EARTH_GRAVITY[0]
        < size * float(np.percentile(values, 50, method="lower"))
        < _EARTH_GRAVITY[1]
    )


def value_unit(column: Column, option: str | None) -> Unit:
    """The unit of the values: from the option or the label or, where that is safe, by default."""
    label = column.label
    si = Unit(BASE_UNITS.get(label.quantity or "", ""), 1.0)
    labelled = si if label.unit == "si" else UNITS.get(label.unit)
    stated = None if option is None else find_unit(option) or si
    if (
        stated
        and labelled
        and (stated.size != labelled.size or stated.base not in ("", labelled.base))
    ):
        raise column.error(f"contradicts units={option!r}.")
    unit = labelled or stated or (None if label.unit else _default_unit(column, si))
    if unit is None:
        problem = "has a unit that is not known" if label.unit else "does not say its unit"
        raise column.error(f"{problem}. Give units={UNIT_EXAMPLES}.")
    if unit.base == ANGLE or si.base not in ("", unit.base):
        raise column.error(f"cannot be in {option or label.unit}. Check it, and the option units.")
    return unit


def _default_unit(column: Column, si: Unit) -> Unit | None:
    label = column.label
    if label.quantity == "gravity":
        units = (unit for unit in UNITS.values() if unit.base == ACCELERATION)
        return next(
            (unit for unit in units if _is_absolute_gravity(column.numbers, unit.size)), None
        )
    if label.quantity == "potential":
        return si
    is_generic = label.quantity is None and (label.role == "value" or label.name == "y")
    return si if is_generic and not _MENTIONS_UNIT.search(column.table.preamble) else None


def observable_of(column: Column, unit: Unit) -> str | None:
    """What the values are, if their label, or their unit and size, say so."""
    quantity = column.label.quantity
    if unit.base == ACCELERATION and quantity in (None, "gravity"):
        return "gravity" if _is_absolute_gravity(column.numbers, unit.size) else None
    return quantity or next((name for name, base in BASE_UNITS.items() if base == unit.base), None)


def weights(columns: dict[str, Column], unit: Unit) -> FloatArray | None:
    """One over the variances in SI, or the table's own weights, or None."""
    if "weight" in columns:
        column = columns["weight"]
        column.refuse(column.numbers < 0, "is negative.")
        return column.numbers
    if "std" not in columns:
        return None
    column = columns["std"]
    own = UNITS.get(column.label.unit) if column.label.unit else unit
    if own is None or unit.base not in ("", own.base):
        raise column.error(
            "is not in a unit of the values. Leave it out with columns={'std': None}, "
            "or relabel it with names."
        )
    if not unit.base and own.size != 1:
        raise columns["value"].error(
            f"does not say its unit, though {column.label.text!r} does. Give units={UNIT_EXAMPLES}."
        )
    with np.errstate(over="ignore", divide="ignore"):
        result = column.scaled(own.size) ** -2.0
    usable = (column.numbers > 0) & (result > 0) & np.isfinite(result)
    column.refuse(~usable, "is not a usable standard deviation, which is above zero.")
    return result

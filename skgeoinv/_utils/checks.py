"""Checks of scalar arguments, with messages that name the argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


def check_real(
    value: Any, name: str, *, low: float = 0.0, high: float = math.inf, strict: bool = False
) -> float:
    """Return `value` as a finite float within the bounds, which `strict` excludes."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        number = float(value)
        if low < number < high or (not strict and number in (low, high)):
            return number
    if high == math.inf:
        expected = f"{'>' if strict else '>='} {low:g}"
    else:
        expected = f"in ({low:g}, {high:g})" if strict else f"in [{low:g}, {high:g}]"
    raise ValueError(f"{name} must be a finite number {expected}, got {value!r}.")


def check_integer(value: Any, name: str, *, low: int = 0, high: float = math.inf) -> int:
    """Return `value` as an int within the bounds."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    expected = f">= {low}" if high == math.inf else f"from {low} to {high:g}"
    raise ValueError(f"{name} must be an integer {expected}, got {value!r}.")


def check_option(value: Any, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}.")

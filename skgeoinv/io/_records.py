"""A scanner for lines that hold a keyword and then numbers, as gravity models do.

`numpy.loadtxt` and pandas take neither Fortran's D exponents nor rows of several lengths, lose
the line numbers, and are several times slower.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from skgeoinv._utils.jit import jit
from skgeoinv._utils.memory import require_memory
from skgeoinv._utils.types import BoolArray, FilePath, FloatArray, IntArray
from skgeoinv.exceptions import FileFormatError
from skgeoinv.io._text import file_error

_SPACE, _NEWLINE, _HASH, _PLUS, _MINUS, _POINT, _ZERO, _NINE, _D, _E = b" \n#+-.09de"
_LOWER_CASE = 0x20
_LEAST_POWER, _GREATEST_POWER = -324, 280
_FULL_MANTISSA = 10**17
_LEAST_NUMBERS = 4


def _code(keyword: str) -> int:
    return int.from_bytes(keyword.encode(), "big")


_COMMENT = _code("cmmnt")


@dataclass(frozen=True)
class Records:
    """The rows of a file: their keywords, leading numbers, counts of those, and offsets."""

    path: FilePath
    data: bytes
    keywords: IntArray
    numbers: FloatArray
    counts: IntArray
    offsets: IntArray

    def named(self, *keywords: str) -> BoolArray:
        """Which rows start with one of the keywords, given in lower case."""
        return np.logical_or.reduce([self.keywords == _code(keyword) for keyword in keywords])

    def words(self, row: int) -> list[str]:
        start = int(self.offsets[row])
        return self.data[start : start + 400].split(b"\n")[0].decode(errors="replace").split()

    def error(self, row: int, message: str) -> FileFormatError:
        return file_error(self.path, message, self.data.count(b"\n", 0, self.offsets[row]) + 1)

    def refuse(self, bad: BoolArray, cause: str) -> None:
        """Raise for the first row that is `bad`, quoting it."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{cause}: {' '.join(self.words(row))!r}.")

    def require_counts(self, expected: IntArray | int) -> None:
        """Raise for the first row that does not hold the expected count of numbers."""
        wrong = self.counts != expected
        if not wrong.any():
            return
        row = int(wrong.argmax())
        found, needed = self.counts[row], np.broadcast_to(expected, wrong.shape)[row]
        rest = self.words(row)[1 + found :]
        if found < needed and rest:
            raise self.error(row, f"{rest[0]!r} is not a finite number.")
        cut = found < needed and b"\n" not in self.data[self.offsets[row] :].rstrip()
        cause = "the file is cut short: its last" if cut else "the"
        raise self.error(row, f"{cause} row has {found} numbers where {needed} belong.")

    def require_whole_last_number(self) -> None:
        """Raise if the file ends within a number, as the rows above it show."""
        last = len(self.counts) - 1
        if b"\n" in self.data[self.offsets[last] :]:
            return
        alike = np.flatnonzero(self.keywords == self.keywords[last])[-20:]
        *above, final = (len((self.words(row) or [""])[-1].lstrip("+-")) for row in alike)
        numeric = len(self.words(last)) == 1 + self.counts[last]
        if numeric and len(set(above)) == 1 and final < above[0]:
            raise self.error(last, "the file is cut short within its last number.")


def scan_records(path: FilePath, text: str, start: int, width: int) -> Records:
    """The rows from character `start` on, with up to `width` numbers of each.

    Empty lines and comments are skipped. The scan stops after a row with under four numbers.
    """
    data = text.encode()
    start = len(text[:start].encode())
    characters = np.frombuffer(data, np.uint8)
    n_lines = int(np.count_nonzero(characters == _NEWLINE))
    capacity = min(n_lines, len(data) // (2 * _LEAST_NUMBERS)) + 2
    require_memory(capacity * (width + 3), f"Reading {path}", "Use a model of lower degree.")
    keywords, counts, offsets = np.empty((3, capacity), np.int64)
    numbers = np.zeros((capacity, width), order="F")  # columns never written cost no memory
    n_rows = _scan(characters, start, _powers_of_ten(), keywords, numbers, counts, offsets)
    if n_rows == 0:
        raise file_error(path, "the file is cut short: no coefficients follow the header.")
    rows = slice(n_rows)
    return Records(path, data, keywords[rows], numbers[rows], counts[rows], offsets[rows])


def header_number(path: FilePath, name: str, word: str | None) -> float:
    """The finite number, perhaps with a Fortran exponent, that a header gives for `name`."""
    if word is None:
        raise file_error(path, f"the header gives no {name}.")
    plain = word.lower().replace("d", "e")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", plain) or np.isinf(float(plain)):
        raise file_error(path, f"the header's {name}, {word!r}, is not a finite number.")
    return float(plain)


@cache
def _powers_of_ten() -> FloatArray:
    """Each power as the sum of two floats."""
    exact = [Fraction(10) ** power for power in range(_LEAST_POWER, _GREATEST_POWER + 1)]
    return np.array([(float(power), float(power - Fraction(float(power)))) for power in exact])


@jit
def _halves(value: float) -> tuple[float, float]:
    scaled = (2.0**27 + 1) * value
    high = scaled - (scaled - value)
    return high, value - high


@jit
def _times_power(mantissa: int, power_high: float, power_low: float) -> float:
    """The product to twice the working precision (Dekker 1971), so that it is rounded once."""
    high = float(mantissa)
    low = float(mantissa - int(high))
    product = high * power_high
    a, b = _halves(high)
    c, d = _halves(power_high)
    lost = ((a * c - product) + a * d + b * c) + b * d
    return product + (lost + (high * power_low + low * power_high))


@jit
def _at(text: IntArray, position: int) -> Any:
    return np.int64(text[np.uint64(position)]) if position < len(text) else _NEWLINE


@jit
def _skip_blanks(text: IntArray, position: int) -> int:
    while _at(text, position) <= _SPACE and _at(text, position) != _NEWLINE:
        position += 1
    return position


@jit
def _digits(text: IntArray, position: int, value: int) -> tuple[int, int, int]:
    """`value` with the next digits appended, how many of them did not fit, and their end."""
    n_dropped = 0
    while _ZERO <= _at(text, position) <= _NINE:
        if value < _FULL_MANTISSA:
            value = 10 * value + (_at(text, position) - _ZERO)
        else:
            n_dropped += 1
        position += 1
    return value, n_dropped, position


@jit
def _number(text: IntArray, position: int) -> tuple[int, int, int]:
    """The unsigned number at `position` as mantissa and power of ten, and its end, or -1."""
    mantissa, n_dropped, end = _digits(text, position, 0)
    n_digits, power, position = end - position, n_dropped, end
    if _at(text, position) == _POINT:
        mantissa, n_dropped, end = _digits(text, position + 1, mantissa)
        n_decimals = end - position - 1
        n_digits, power, position = n_digits + n_decimals, power + n_dropped - n_decimals, end
    if n_digits and _D <= _at(text, position) | _LOWER_CASE <= _E:
        sign = _at(text, position + 1)
        position += 2 if sign in (_PLUS, _MINUS) else 1
        exponent, _, end = _digits(text, position, 0)
        n_digits, position = end - position, end
        power += -exponent if sign == _MINUS else exponent
    valid = n_digits > 0 and _at(text, position) <= _SPACE and power <= _GREATEST_POWER
    return mantissa, power, position if valid else -1


@jit
def _scan(
    text: IntArray,
    position: int,
    powers: FloatArray,
    keywords: IntArray,
    numbers: FloatArray,
    counts: IntArray,
    offsets: IntArray,
) -> int:
    row = 0
    while position < len(text):
        position = start = _skip_blanks(text, position)
        keyword = 0
        while _at(text, position) > _SPACE:
            if position - start < 7:
                keyword = keyword << 8 | _at(text, position) | _LOWER_CASE
            position += 1
        if position > start and _at(text, start) != _HASH and keyword != _COMMENT:
            count = 0
            while True:
                position = _skip_blanks(text, position)
                sign = _at(text, position)
                mantissa, power, end = _number(text, position + (sign in (_PLUS, _MINUS)))
                if end < 0:
                    break
                if count < numbers.shape[1] and power >= _LEAST_POWER:
                    index = power - _LEAST_POWER
                    value = _times_power(mantissa, powers[index, 0], powers[index, 1])
                    numbers[row, count] = -value if sign == _MINUS else value
                count += 1
                position = end
            keywords[row], counts[row], offsets[row] = keyword, count, start
            row += 1
            if count < _LEAST_NUMBERS:
                break
        while _at(text, position) != _NEWLINE:
            position += 1
        position += 1
    return row

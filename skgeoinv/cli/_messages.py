"""Errors and warnings as single lines that name the command's flags."""

import re
import sys
from collections.abc import Collection

# An argument as the library's messages spell it: columns={'std': None}, names=['a'] or height=0.
# So is the subject of "units must be".
_ARGUMENT = re.compile(r"(?:(?<![^\s(])(?=\w+=)|^(?=\w+ must ))([a-z_]+)[= ](\{.*?\}|\[.*?\]|)")
_PAIR = re.compile(r"'(\w+)': ('.*?'|\".*?\"|[^,}]+)")


def complain(kind: str, message: str) -> None:
    """Write one line to standard error, clear of any progress bar."""
    from tqdm import tqdm

    tqdm.write(f"skgeoinv: {kind}: {' '.join(message.split())}", file=sys.stderr)


def describe_error(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        path = error.filename2 or error.filename
        return f"{path}: {error.strerror}." if path else f"{error.strerror}."
    if isinstance(error, MemoryError) and not str(error):
        return "There is not enough memory."
    return str(error)


def with_flags(message: str, options: Collection[str]) -> str:
    """The message, with each Python argument that is among `options` spelled as its flag."""

    def spell(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name not in options:
            return match.group()
        if value.startswith("{"):
            value = " ".join(f"{key}={item}" for key, item in _PAIR.findall(value))
        elif value.startswith("["):
            value = value[1:-1].replace("', ", "' ")
        return f"--{name.replace('_', '-')} {value}"

    return _ARGUMENT.sub(spell, message)

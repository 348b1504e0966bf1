"""The `skgeoinv` command."""

from skgeoinv.cli._main import main

__all__ = ["main"]

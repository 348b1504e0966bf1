"""Reference models, the papers' test problems, and noise."""

from skgeoinv.datasets._egm2008 import load_egm2008

__all__ = [
    "load_egm2008",
]

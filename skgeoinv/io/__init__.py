"""Reading and writing gravity models, observations, grids and regions."""

from skgeoinv.io._coefficients import read_coefficients, write_coefficients

__all__ = ["read_coefficients", "write_coefficients"]

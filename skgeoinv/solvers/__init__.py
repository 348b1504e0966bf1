"""Numerical solvers: arrays in, arrays out. Nothing here is public."""

"""Atoms, dictionaries and fields. Import them from `skgeoinv`."""

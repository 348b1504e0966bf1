"""Plumbing that every layer may import. Nothing here is public."""

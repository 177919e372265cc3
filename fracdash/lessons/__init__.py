"""Guided lessons, as data files."""

"""Lessons, and the tools for presenting."""

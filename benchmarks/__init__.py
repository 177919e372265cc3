"""Benchmarks. Each module has `measure()`, which yields rows of (work, measured, target)."""

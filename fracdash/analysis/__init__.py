"""Equilibria, R0, stability and verdicts."""

"""Plotly figures, built as plain dicts: graph objects would take longer than the solving."""

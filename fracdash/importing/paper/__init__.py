"""The front end for papers: LaTeX, text copied from a PDF, and the editor's own syntax, which is like it."""

"""The five papers' figures and claims, as data, and the code that recomputes them."""

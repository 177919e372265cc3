"""The methods, the memory sums they share, and the reference solution."""

"""The Stability page: a module for each of its panels."""

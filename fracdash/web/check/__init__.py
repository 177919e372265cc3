"""Checking a paper of the user's own, on the Papers page."""

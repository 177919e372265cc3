"""The schedule of treatment that costs least."""

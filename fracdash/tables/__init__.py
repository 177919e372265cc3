"""Reading tables of data, and choosing series of them in time."""

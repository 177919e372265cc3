"""Reading tables of data, and fitting models to them."""

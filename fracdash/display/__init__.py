"""How results show themselves: as text, as HTML, as data frames and as figures. It knows no result."""

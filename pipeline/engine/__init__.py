"""The one mechanism by which a table is supplied or computed, checked, published and kept current."""

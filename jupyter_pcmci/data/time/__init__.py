"""Finding the time stamps of a table, and laying its rows on an even axis."""

"""Users' values for items, from long and wide tables, arrays and set cover files."""

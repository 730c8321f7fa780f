"""A shop's list of items, from a table or an XML product feed."""

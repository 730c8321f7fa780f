"""A reader for each format in which graphs are published, and how each is recognised."""

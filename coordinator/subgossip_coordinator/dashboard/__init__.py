"""The dashboard's pages, scripts and example experiments."""

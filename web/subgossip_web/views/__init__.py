"""A run's record as the API, the page and the report show it."""

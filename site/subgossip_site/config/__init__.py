"""A site's keys, and the files that they name."""

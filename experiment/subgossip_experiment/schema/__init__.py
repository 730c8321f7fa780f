"""The keys of an experiment file, and the checks on them."""

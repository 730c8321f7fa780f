"""From an experiment's checked keys and its data to a problem that can be run."""

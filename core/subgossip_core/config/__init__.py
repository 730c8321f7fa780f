"""From an experiment file to a problem that is ready to run."""

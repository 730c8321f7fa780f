"""Turns an experiment's validated settings and data into a `BuiltExperiment` that can be run."""

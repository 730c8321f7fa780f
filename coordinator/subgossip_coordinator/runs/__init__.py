"""The queue of runs, and each run from its first round to its stored result."""

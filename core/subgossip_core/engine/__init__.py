"""Playing a problem: the adversary, faults, scoring, the run and its store."""

"""Faults: the plan of them over time, and what each does to a link."""

"""Injected faults: when each is active, and what it does to links and agents."""

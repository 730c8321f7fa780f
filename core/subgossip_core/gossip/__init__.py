"""Sums and averages over links: the objects through which learners hear their neighbours."""

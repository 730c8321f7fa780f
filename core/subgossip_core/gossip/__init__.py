"""Sums, averages and maxima over links: how learners hear their neighbours."""

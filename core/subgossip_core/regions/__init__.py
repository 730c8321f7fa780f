"""Convex sets of decisions, one file for each kind."""

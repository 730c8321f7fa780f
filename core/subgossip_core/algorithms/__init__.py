"""Reductions and learners, the catalogue that names them, and what is proved of each pair."""

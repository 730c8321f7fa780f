"""Scoring: the reward of the plays, and the best fixed decision that they are compared with."""

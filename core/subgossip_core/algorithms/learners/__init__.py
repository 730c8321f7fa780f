"""Algorithms that minimise linear losses over the network."""

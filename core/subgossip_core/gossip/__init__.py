"""Gossip: computing sums, averages and maxima by exchanging messages with neighbours."""

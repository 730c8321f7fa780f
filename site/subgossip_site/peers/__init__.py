"""Gossip without rounds. Only `streams` touches a socket or a clock."""

"""The adversary, the barrier and the dashboard. Private: use `subgossip coordinator`."""

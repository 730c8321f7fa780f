"""The service that drives runs and serves the dashboard. Private: use `subgossip coordinator`."""

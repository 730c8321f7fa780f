"""An experiment, from its file to its results. Private: use `subgossip`."""

"""A learner for real visitors, which gossips with its peers. Private: use `subgossip.Site`."""

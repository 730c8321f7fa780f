"""The gRPC service that hosts learners. Private: use `subgossip agent`."""

"""Who plays a run's rounds: arrays in this process, or agent processes over gRPC."""

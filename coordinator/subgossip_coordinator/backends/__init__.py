"""What plays a run's rounds: the simulator, or agent services over gRPC."""

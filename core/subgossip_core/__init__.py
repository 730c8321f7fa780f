"""The algorithms and the engine, with no gRPC, asyncio or clock. Private: use `subgossip`."""

VERSION = "0.3.0"

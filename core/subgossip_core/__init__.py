"""The mathematics and the run, with no gRPC, no asyncio and no clock. Private: use `subgossip`."""

VERSION = "0.3.0"

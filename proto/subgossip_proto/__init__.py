"""gRPC messages, streams, tokens and TLS. Private, apart from the .proto files."""

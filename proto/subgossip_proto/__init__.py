"""What crosses the network, and how. Private, apart from the .proto files."""

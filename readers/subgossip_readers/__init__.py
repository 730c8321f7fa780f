"""Readers of users' files: tables, ratings, graphs, catalogues, YAML. Private: use `subgossip`."""

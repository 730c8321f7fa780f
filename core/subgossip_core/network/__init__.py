"""The graph of agents: topologies, gossip weights, packing into processes, and a layout."""

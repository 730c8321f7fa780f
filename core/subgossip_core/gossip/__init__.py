"""The network, and the objects through which learners mix with their neighbours."""

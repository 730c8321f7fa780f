"""DR-submodular rewards, one file for each kind."""

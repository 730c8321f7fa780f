"""Playing a game: the adversary, the oracles, the learners of one process, and the round."""

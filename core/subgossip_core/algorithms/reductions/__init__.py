"""Ways to turn submodular rewards into linear losses for a learner."""

"""What plays earn, and the best fixed decision that they are measured against."""

"""From requests to counted events: checking them, logging them and committing them."""

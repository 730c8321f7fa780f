"""Each figure is a ratio to a baseline that runs in turn with it. See docs/internals/performance.md."""

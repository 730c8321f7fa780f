"""Benchmarks, each a ratio to a baseline in the same run. See docs/internals/performance.md."""

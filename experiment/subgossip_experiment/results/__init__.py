"""The run directory: its formats, writing and reading it, summaries, tables and replay."""

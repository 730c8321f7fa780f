"""What a site knows and how it chooses. Nothing here does I/O or reads a clock."""

"""Message filters, which alter, compress or delay what agents send to each other."""

"""A grid of settings and seeds, simulated on Dask."""

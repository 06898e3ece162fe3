"""The only code that knows the HDF5 layout, which docs/results.md describes."""

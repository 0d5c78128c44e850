"""The order of the processing steps. No lower layer accesses the whole `State`."""

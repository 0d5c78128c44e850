"""The order of the processing steps. Only this folder accesses the whole `State`."""

"""The compiled loops of the optimal search, on plain, writable, C-contiguous arrays."""

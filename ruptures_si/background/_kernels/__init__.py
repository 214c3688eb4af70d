"""The compiled loops of the background, on plain, writable, C-contiguous arrays."""

"""The compiled loops of the checks, on plain, writable, C-contiguous arrays."""

"""Compiled loops on plain arrays. They import nothing from the layers above.

Numba checks no bounds and compiles once per argument type, so callers pass writable,
C-contiguous arrays of exactly the annotated types.
"""

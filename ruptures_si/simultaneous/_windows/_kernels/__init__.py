"""Compiled loops over the samples of a window."""

"""Compiled scans over the splits of a window."""

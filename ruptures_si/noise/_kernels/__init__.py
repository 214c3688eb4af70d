"""Compiled robust fits."""

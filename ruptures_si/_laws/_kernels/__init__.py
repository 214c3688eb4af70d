"""Compiled tails of permutation laws."""

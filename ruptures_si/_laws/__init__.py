"""Probability laws, and the correction for multiple testing."""

"""The compiled loops of the default noise."""

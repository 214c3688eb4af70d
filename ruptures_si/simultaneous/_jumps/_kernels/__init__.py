"""The compiled loops of the jump test."""

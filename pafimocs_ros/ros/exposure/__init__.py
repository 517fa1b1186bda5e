"""The exposure node."""

"""Explanations of a frame: where they come from, and how they are weighed against each other."""

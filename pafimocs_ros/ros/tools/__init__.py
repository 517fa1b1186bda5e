"""Nodes that serve the command line."""

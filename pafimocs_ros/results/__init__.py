"""The files that users keep: tracks, ground truth, result bags, settings."""

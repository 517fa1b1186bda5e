"""The parent of the modules that have gone to `imaging`, `illumination`, `cues` and `networks`."""

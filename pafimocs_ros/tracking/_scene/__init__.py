"""Every face in view: where it is, whose it is, and where it looks."""

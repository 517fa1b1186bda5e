"""`GuidedTrack`, which settles the box before its filter runs, and its models."""

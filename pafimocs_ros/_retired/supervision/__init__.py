"""`FaceSupervisor`, which holds a `GuidedTrack` to a face by vetoes, and its parts."""

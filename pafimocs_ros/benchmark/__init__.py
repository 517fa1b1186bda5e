"""Speed measurements. Contestants take turns, so that a busy moment slows them all alike."""

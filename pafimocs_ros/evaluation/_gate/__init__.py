"""The parts of the replay check: what is run, how it differs, and what chance explains."""
